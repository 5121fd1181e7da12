"""A planner as kernels see it: one sampler, one steering rule and one search."""

from sgrrt_ros.corridor.kernels.tangent_planes import EllipsoidTable
from sgrrt_ros.planning.kernels.sampling import MixtureTable
from sgrrt_ros.simd.layout import Point, Struct

GUIDED_RRT_CONNECT, RRT, RRT_CONNECT, PRM = range(4)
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
    free: MixtureTable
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


class GrowthSettings(Struct):
    """How the trees grow.

    Attributes:
        thoroughness: The share of the usual samples that a tree's edge gets. Most edges never become part of a path.
        straight_step: The longest straight extension.
        domain: A node that has failed ignores samples further away than this share of the sampled box's diagonal.
        guided_after: Failed straight steps at a node, after which only its corridor is used.
        guided_steps, connect_steps: The most guided steps towards a sample, and towards the other tree.
        longest_guided, shortest_guided: Bounds on a guided step. The corridor is only a linearisation.
        withdrawal_share: How often a node that cannot step straight withdraws the tip.
        withdrawal_steps, withdrawal_length: The most steps of that, and the metres of each.
        near, corridor_margin: In metres; see `ArmCorridors`.
    """

    thoroughness: float
    straight_step: float
    domain: float
    guided_after: int
    guided_steps: int
    connect_steps: int
    longest_guided: float
    shortest_guided: float
    withdrawal_share: float
    withdrawal_steps: int
    withdrawal_length: float
    near: float
    standoff: float


GROWTH = GrowthSettings(
    thoroughness=0.4,
    straight_step=1.25,
    domain=0.3,
    guided_after=3,
    guided_steps=7,
    connect_steps=5,
    longest_guided=1.5,
    shortest_guided=0.08,
    withdrawal_share=0.35,
    withdrawal_steps=4,
    withdrawal_length=0.12,
    near=0.065,
    standoff=0.0033,
)
