"""The compiled construction of corridors, and the projection of a step onto one.

`tangent_planes` builds the paper's corridor. `whole_arm` builds the default planner's from the workspace planes in
`sphere_planes`, some of which come from `cloud_planes`. `projection` serves both.
"""
