"""Probabilistically safe corridors (Huh, Arslan and Lee, section III-B), and projection onto them.

A corridor is a convex polytope around a point, with one face towards each nearby obstacle. Projecting a wanted step
onto it makes the step slide along the obstacles rather than run into them. A corridor only guides: every step is
checked for collisions afterwards.

`safe_corridor` is the paper's corridor in NumPy, for users. `kernels` has the ones that the planners use.
"""
