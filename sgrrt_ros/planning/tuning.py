"""The search's tunables. Lengths in joint space mix radians and metres."""

from sgrrt_ros.simd.layout import Struct


class Tuning(Struct):
    """How the trees grow.

    Attributes:
        straight_step: The longest straight extension.
        domain: A node that has failed ignores samples further away than this share of the sampled box's diagonal.
        guided_after: Failed straight steps at a node before its corridor is used.
        guided_steps, connect_steps: The most guided steps towards a sample, and towards the other tree.
        longest_guided, shortest_guided: Bounds on a guided step. The corridor is only a linearisation.
        halvings: How often a guided step that collides is halved and tried again.
        near, corridor_margin: In metres; see `ArmCorridors`.
    """

    straight_step: float
    domain: float
    guided_after: int
    guided_steps: int
    connect_steps: int
    longest_guided: float
    shortest_guided: float
    halvings: int
    near: float
    corridor_margin: float


_COMMON = {"straight_step": 1.0, "domain": 0.3, "longest_guided": 1.0}

AMONG_PRIMITIVES = Tuning(
    **_COMMON,
    guided_after=2,
    guided_steps=4,
    connect_steps=10,
    shortest_guided=0.03,
    halvings=0,
    near=0.08,
    corridor_margin=0.004,
)
IN_A_CLOUD = Tuning(
    **_COMMON,
    guided_after=1,
    guided_steps=16,
    connect_steps=5,
    shortest_guided=0.1,
    halvings=1,
    near=0.06,
    corridor_margin=0.004,
)
