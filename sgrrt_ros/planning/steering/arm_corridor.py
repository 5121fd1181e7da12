"""The default planner's steering rule: a step through the corridor of the whole arm.

It extends Algorithm 2 of Huh, Arslan and Lee from the end effector to every sphere of the arm. A node's corridor is
built on first use, and kept for its later steps.
"""

from sgrrt_ros.collision.kernels.kinematics import fill_lanes, place_frames
from sgrrt_ros.corridor.kernels.whole_arm import build_arm_corridor
from sgrrt_ros.planning.kernels.tree import Node
from sgrrt_ros.planning.steering.memory import CACHE_VECTORS, Steering, project_step, shortened
from sgrrt_ros.simd.compiler import kernel
from sgrrt_ros.simd.vectors import Config


@kernel
def arm_corridor_step(steering: Steering, node: Node, wanted: Config) -> Config:
    """Return the step within the node's whole-arm corridor that is nearest to the wanted one."""
    projector, query = steering.projector, steering.validator.query
    projector.first = node.corridor
    if node.corridor < 0:
        projector.first = steering.cached
        fill_lanes(query, node.position)
        place_frames(query, False)
        node.corridor_blocks = build_arm_corridor(steering.corridors, query, projector.rows, steering.cached)
        steering.corridors_built += 1
        if steering.cached < CACHE_VECTORS:
            node.corridor = steering.cached
            steering.cached += node.corridor_blocks * (projector.dof + 1)
    projector.blocks = node.corridor_blocks
    return shortened(project_step(steering, node.position, wanted), steering.growth.longest_guided)
