"""Connecting every pair of a roadmap's vertices, which is how the paper compares local planners."""

from sgrrt_ros.collision.kernels.state_validity import to_config
from sgrrt_ros.planning.kernels.motion_validator import SAFETY_MARGIN
from sgrrt_ros.planning.kernels.settings import SearchSettings
from sgrrt_ros.planning.kernels.solve import SolverMemory
from sgrrt_ros.planning.search.prm import plan_locally
from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.layout import Matrix


@entry
def connect_all_pairs(
    memory: SolverMemory, settings: SearchSettings, vertices: Matrix, joined: Matrix
) -> tuple[int, int]:
    """Try the local planner on every pair of vertices, and set the lower triangle of `joined` to 1 where it succeeds.

    Return the number of collision checks, and how many of them found a collision.
    """
    search, validator = memory.search, memory.search.steering.validator
    search.settings, validator.safety_margin, validator.checks, validator.collisions = settings, SAFETY_MARGIN, 0, 0
    for first in range(len(vertices)):
        for second in range(first):
            start, goal = (
                to_config(validator.query.robot, vertices[first]),
                to_config(validator.query.robot, vertices[second]),
            )
            joined[first, second] = plan_locally(memory.roadmap, search, settings.steering, start, goal, True) > 0
    return validator.checks, validator.collisions
