"""Constraints on joints and link poses, as goals and along a path.

`definitions` has the classes that users write. `joint_ranges` and `packing` turn them into a table, which `kernels`
evaluate, solve and prove.
"""
