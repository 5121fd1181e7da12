"""Exact collision checks, and the certification of whole trajectories.

Each link has outer spheres that cover its surface, and inner spheres that lie within it. If the outer ones touch
nothing the link is free, and if an inner one touches something it is in collision. GJK on a tree of convex hulls
decides the remaining cases against the URDF's own geometry.

- `model` is the way in: it turns a robot into the tables that `kernels` read.
- `skeleton`, `fitting` and `payloads` reduce the robot and its attached objects to frames, spheres and hulls.
- `self_pairs`, `body_pairs` and `pair_maps` decide which links are checked against each other, and where.
- `rounding` bounds the error of float32.
- `robot_packing` and `scene_packing` write the tables, and `contact` names a contact that was found.
"""
