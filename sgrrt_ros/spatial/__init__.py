"""Data structures over 3D points, with lengths in metres.

`curve_order` sorts points so that neighbours lie together, `point_tree` builds a bounding-volume tree on that order,
and `distance_field` gives quick lower bounds on the distance to them. `voxels` and `cropping` reduce a cloud.
"""
