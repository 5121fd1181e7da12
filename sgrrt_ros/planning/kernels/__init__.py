"""The compiled stages of a request.

`solve` runs them in order: a search from `planning.search`, then `simplify` and `trajectory_generation`. The searches
build on `tree`, `sampling` and `motion_validator`, and are configured by `settings`. Python calls `inverse_kinematics`
and `cartesian_step` by themselves.
"""
