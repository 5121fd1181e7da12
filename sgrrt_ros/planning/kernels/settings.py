"""A planner as kernels see it: a search, a steering rule and a sampler, with their parameters."""

from sgrrt_ros.corridor.kernels.tangent_planes import EllipsoidTable
from sgrrt_ros.planning.kernels.sampling import MixtureTable
from sgrrt_ros.simd.layout import Point, Struct

GUIDED_RRT_CONNECT, RRT, RRT_CONNECT, PRM = range(4)
"""The searches in `planning.search`. The first is the default planner's, and has its own steering."""


class SearchSettings(Struct):
    """The planner that a request has chosen. It never changes, so threads share it.

    The fields from `step` on are users' options, which `planner_ids.OPTIONS` describes.

    Attributes:
        search: One of the searches above.
        steering: One of the rules in `steering.rules`.
        free: The mixture to sample from.
        obstacles: Ellipsoids in joint space or in the workspace, as the steering rule needs.
        tip_frame, tip: The end effector, as a frame's index and a point in that frame.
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
    """The fixed parameters with which the default planner grows its trees.

    A *guided* step is one through a whole-arm corridor. Lengths are in joint space unless they are said to be in
    metres.

    Attributes:
        thoroughness: The share of the usual samples that a tree's edge gets. Most edges never become part of a path.
        straight_step: The longest straight step.
        domain: A node from which a step has failed ignores samples further away than this share of the sampled box's
            diagonal, as in dynamic-domain RRT.
        guided_after: The number of failed straight steps from a node after which it takes only guided ones.
        guided_steps, connect_steps: The most guided steps towards a sample, and towards the other tree.
        longest_guided: The longest guided step. The corridor is only a linearisation.
        shortest_guided: A shorter guided step counts as stuck.
        withdrawal_share: The chance that a node which cannot step straight withdraws the tip.
        withdrawal_steps, withdrawal_length: The most steps of a withdrawal, and the metres that the tip moves in each.
        near, standoff: In metres, as in `ArmCorridors`.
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
