"""A planner as kernels see it: one sampler, one steering rule and one search."""

from sgrrt_ros.corridor.kernels.tangent_planes import EllipsoidTable
from sgrrt_ros.planning.kernels.sampling import Components
from sgrrt_ros.simd.layout import Point, Struct

GUIDED_TREES, ONE_TREE, BOTH_TREES, ROADMAP = range(4)
"""The searches. The first is the default planner's, and has its own steering."""


class SearchSettings(Struct):
    """It never changes, so threads share it. `sgrrt_ros.planning.planner_ids.OPTIONS` describes the tunables.

    Attributes:
        free: The mixture to sample from.
        obstacles: Ellipsoids in joint space or in the workspace, as the steering rule needs.
        tip_frame, tip: The end effector, as a point in a frame.
    """

    search: int
    steering: int
    free: Components
    obstacles: EllipsoidTable
    tip_frame: int
    tip: Point
    step: float
    max_iter: int
    goal_bias: float
    goal_radius: float
    uniform_share: float
    tolerance: float
    patience: int
    neighbours: int
