"""Two bodies of a robot, and whether their links are near at given joint positions."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sgrrt_ros.collision.kernels.gjk import Shapes
from sgrrt_ros.collision.kernels.narrow_phase import mark_near_poses, new_narrow_phase
from sgrrt_ros.collision.skeleton import Axis, LinkGeometry, RigidBody
from sgrrt_ros.core.validation import Array

LinkPair = tuple[LinkGeometry, LinkGeometry]


class BodyPair(NamedTuple):
    """Two bodies of the robot.

    Attributes:
        links: The pairs of their links that are checked.
        safety: The cells of their map, as `kernels.robot_table.Pair` describes it, or None.
    """

    first: RigidBody
    second: RigidBody
    links: list[LinkPair]
    safety: Array | None = None

    @property
    def between(self) -> list[Axis]:
        """The axes that move one body relative to the other."""
        return self.first.chain_apart_from(self.second) + self.second.chain_apart_from(self.first)

    @property
    def driven(self) -> list[Axis]:
        """The axes between the two bodies that the group moves."""
        return [axis for axis in self.between if axis.driven]


class PairProbe:
    """Runs the narrow phase on pairs of links from Python. `roots` gives the root of each link's tree in `shapes`."""

    def __init__(self, shapes: Shapes, roots: Mapping[LinkGeometry, int]) -> None:
        self._shapes, self._roots, self._narrow = shapes, roots, new_narrow_phase()
        self._narrow.set(check_containment=True)

    def near(
        self, pair: BodyPair, links: LinkPair, positions: dict[Axis, Array], gap: float, tolerance: float
    ) -> Array:
        """Return whether two links may be within `gap` metres, or one inside the other, in each of n configurations.

        `positions` has n values for each axis between the bodies. `tolerance` is that of `NarrowPhase`.
        """
        second_from_first = np.eye(4)[None]
        for axis in pair.first.chain_apart_from(pair.second):
            second_from_first = axis.pose(positions[axis]) @ second_from_first
        for axis in reversed(pair.second.chain_apart_from(pair.first)):
            second_from_first = np.linalg.inv(axis.pose(positions[axis])) @ second_from_first
        near = np.empty(len(second_from_first), bool)
        self._narrow.set(tolerance=tolerance, direction=(0, 0, 1))
        mark_near_poses(
            self._narrow, self._shapes, self._roots[links[0]], self._roots[links[1]], second_from_first, gap, near
        )
        return near
