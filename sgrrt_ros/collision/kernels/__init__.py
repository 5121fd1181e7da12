"""The compiled collision checks and the certifier. They trust their input, which the package above validates.

Begin with `robot_table`, `scene_tables` and `query`, which define the data and the words. `binding` ties a query to a
scene. A check then takes one configuration per lane through these stages, which `state_validity` runs in order:

- `kinematics` places the frames.
- `obstacle_screening`, `cloud_screening` and `self_screening` test spheres, which decides most cases.
- `pending_pairs` collects the undecided ones for `narrow_phase`, which uses `gjk`, `vertices` and `containment`.

`certification` runs the same stages on intervals of a trajectory. `point_masks` filters clouds.
"""
