"""From a request to a certified trajectory: search, simplification, blending, timing and proof.

A call of `planner.Planner` becomes a `request`, gets a `context` in its scene, and goes through `solving` to the
compiled `kernels.solve`, which yields a `result`.

- `search` has the search algorithms, and `steering` the rules by which they step. `planner_ids` names their
  combinations, and `settings_builder` packs one for the kernels.
- `goal_sampler` solves goals that are constraints, and `cartesian` follows straight lines.
- `trajectory_check` certifies trajectories from elsewhere.
- `collision_env` and `working_memory` hold what is reused between requests.
- `experience` learns mixtures from earlier searches.

Lengths in joint space are Euclidean, and mix radians and metres.
"""
