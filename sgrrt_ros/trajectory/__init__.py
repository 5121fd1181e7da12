"""Timed motions: the spline that a controller follows, and how a path becomes one.

`spline` has `Trajectory`. `kernels.blended_timing` times a planned path, and `sampled_timing` a Cartesian one.
`braking` stops a motion on its own path, and `resampling` adds points without changing the curve.
"""
