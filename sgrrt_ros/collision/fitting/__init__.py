"""Turning collision elements into a tree of convex shapes and a set of spheres.

`parts` is the way in. `hull_tree` builds the tree and `sphere_cover` the spheres. `mesh_pieces` cuts up an obstacle's
mesh, and `topology` finds out whether a mesh is closed.
"""
