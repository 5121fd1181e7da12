"""Choosing the pairs of links to check against each other.

An SRDF says which pairs on different bodies are exempt. Without one, three kinds of pairs are exempt: neighbours
across a joint, fingers that close on each other, and links that nearly always touch.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from sgrrt_ros.collision.body_pairs import BodyPair, LinkPair, PairProbe
from sgrrt_ros.collision.kernels.gjk import Shapes
from sgrrt_ros.collision.pair_maps import SAFE_GAP, contact_grid, safety_map
from sgrrt_ros.collision.skeleton import Axis, LinkGeometry, RigidBody
from sgrrt_ros.core.validation import Array
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.contact_rules import RobotOverrides

_FIRST_TRIALS, _TRIALS = 8, 100  # random states: for a quick look, and to estimate how often two links touch
_CLOSING = 0.2  # the share of a joint's travel, at either end, in which fingers may touch
_FINGER_SAMPLES = 1000  # positions at which the rest of that travel is checked
_CONCURRENT = 1e-3  # metres by which the axes of a wrist may miss its centre
_FAR = 100.0  # stands for the infinite limits of a continuous joint

ContactGrids = dict[LinkPair, Array]
"""The result of `contact_grid` for each pair of the robot's own links. It does not depend on the scene."""


class PairFinder:
    """Finds the pairs of links that need checking.

    Args:
        robot: The robot, whose SRDF exempts pairs unless `overrides` has rules of its own.
        shapes, roots: The links' trees of convex shapes, and the root of each.
        overrides: What a scene changes about the robot.
        contact_grids: A cache that this fills, and that models of the same robot share.
    """

    def __init__(
        self,
        robot: Robot,
        shapes: Shapes,
        roots: Mapping[LinkGeometry, int],
        overrides: RobotOverrides,
        contact_grids: ContactGrids,
    ) -> None:
        self._robot, self._probe, self._contact_grids = robot, PairProbe(shapes, roots), contact_grids
        self._ignored = (robot.ignored_pairs or frozenset()) if overrides.ignored is None else overrides.ignored
        self._forbidden = overrides.forbidden
        self._shares = np.random.default_rng(0).uniform(size=(_TRIALS, len(robot.state_names)))

    def pairs(self, bodies: Sequence[RigidBody]) -> Iterator[BodyPair]:
        """Yield the pairs of bodies with links that can touch and must not, each with its map if it has one."""
        for pair in _all_pairs(bodies):
            links, safety = [links for links in pair.links if self._is_checked(pair, links)], None
            if links and 0 < len(pair.driven) <= 2:
                contact_grids = {candidate: self._contact_grid(pair, candidate) for candidate in links}
                links = [candidate for candidate in links if contact_grids[candidate].any()]
                safety = safety_map(np.logical_or.reduce(list(contact_grids.values()))) if links else None
            if links:
                yield BodyPair(pair.first, pair.second, links, safety)

    def exempt_pairs(self, bodies: Sequence[RigidBody]) -> frozenset[frozenset[str]]:
        """Return the names of the links on different bodies that may touch."""
        return frozenset(
            frozenset((links[0].link, links[1].link))
            for pair in _all_pairs(bodies)
            for links in pair.links
            if not self._is_checked(pair, links)
        )

    def mostly_touching(self, pairs: Iterable[BodyPair]) -> Iterator[tuple[str, str, float]]:
        """Yield the names of checked links that touch in most positions, and in what share of them."""
        for pair in pairs:
            for links in pair.links:
                if (
                    self._touching_share(pair, links, _FIRST_TRIALS)
                    and (share := self._touching_share(pair, links, _TRIALS)) > 0.5
                ):
                    yield links[0].link, links[1].link, share

    def _is_checked(self, pair: BodyPair, links: LinkPair) -> bool:
        names = frozenset((links[0].link, links[1].link))
        if names in self._ignored:
            return False
        if self._robot.semantics or links[0].carrier or links[1].carrier or names in self._forbidden:
            return True
        return not (self._are_joined(pair, links) or self._are_fingers(pair, links) or self._always_touch(pair, links))

    def _are_joined(self, pair: BodyPair, links: LinkPair) -> bool:
        """Return whether two links are neighbours across one joint, or across a wrist of links without geometry."""
        description = self._robot.description

        def nearest_ancestor_with_geometry(name: str) -> str | None:
            parents = (joint.parent for joint in reversed(description.joints_to(name)))
            return next((parent for parent in parents if description.links[parent]), None)

        first, second = links[0].link, links[1].link
        if nearest_ancestor_with_geometry(first) != second and nearest_ancestor_with_geometry(second) != first:
            return False
        return len(pair.between) == 1 or (_turn_about_one_point(pair.between) and self._touch_at_rest(pair, links))

    def _are_fingers(self, pair: BodyPair, links: LinkPair) -> bool:
        """Return whether one joint closes two links on each other, so that they touch only near an end of its range."""
        siblings = pair.first.chain_apart_from(pair.second) and pair.second.chain_apart_from(pair.first)
        if not siblings or len({axis.source for axis in pair.between}) > 1:
            return False
        source = pair.between[0].source
        lower, upper = self._robot.state_lower[source], self._robot.state_upper[source]
        if math.isinf(lower):
            return False
        # The gap allows for all that the links can travel between two samples.
        shares, step = np.linspace(_CLOSING, 1 - _CLOSING, _FINGER_SAMPLES, retstep=True)
        levers = pair.first.levers_seen_from(pair.second)
        travel = (upper - lower) * step / 2 * sum(lever * abs(axis.multiplier) for axis, lever in levers.items())
        states = np.tile(self._robot.default_state, (len(shares), 1))
        states[:, source] = lower + (upper - lower) * shares
        return not self._touching(pair, links, states, SAFE_GAP + travel).any()

    def _always_touch(self, pair: BodyPair, links: LinkPair) -> bool:
        """Return whether two links nearly always touch, or do so at rest with no joint of the group between them."""
        if not pair.driven and self._touch_at_rest(pair, links):
            return True
        return (
            self._touching_share(pair, links, _FIRST_TRIALS) > 0 and self._touching_share(pair, links, _TRIALS) >= 0.95
        )

    def _touch_at_rest(self, pair: BodyPair, links: LinkPair) -> bool:
        return bool(self._touching(pair, links, np.array([self._robot.default_state]))[0])

    def _touching_share(self, pair: BodyPair, links: LinkPair, trials: int) -> float:
        lower, upper = np.maximum(self._robot.state_lower, -_FAR), np.minimum(self._robot.state_upper, _FAR)
        return float(self._touching(pair, links, lower + (upper - lower) * self._shares[:trials]).mean())

    def _touching(self, pair: BodyPair, links: LinkPair, states: Array, gap: float = SAFE_GAP) -> Array:
        positions = {axis: axis.multiplier * states[:, axis.source] + axis.offset for axis in pair.between}
        return self._probe.near(pair, links, positions, gap, tolerance=0.0)

    def _contact_grid(self, pair: BodyPair, links: LinkPair) -> Array:
        unsafe = self._contact_grids[links] if links in self._contact_grids else contact_grid(self._probe, pair, links)
        if not (links[0].carrier or links[1].carrier):
            self._contact_grids[links] = unsafe
        return unsafe


def _all_pairs(bodies: Sequence[RigidBody]) -> Iterator[BodyPair]:
    """Yield every two bodies, the larger one first, with all pairs of their links."""
    for both in itertools.combinations(bodies, 2):
        first, second = sorted(both, key=lambda body: -body.bounds[1])
        yield BodyPair(first, second, list(itertools.product(first.geometries, second.geometries)))


def _turn_about_one_point(chain: Sequence[Axis]) -> bool:
    """Return whether consecutive axes, the outermost first, are all revolute and meet in one point."""
    if any(axis.prismatic for axis in chain):
        return False
    poses = np.array(list(itertools.accumulate((axis.origin for axis in reversed(chain)), np.matmul)))
    directions, origins = poses[:, :3, 2], poses[:, :3, 3]
    across = np.eye(3) - directions[:, :, None] * directions[:, None, :]  # each removes the part along its axis
    offsets = np.einsum("aij,aj->ai", across, origins)
    centre = np.linalg.lstsq(across.reshape(-1, 3), offsets.ravel(), rcond=1e-4)[0]
    return bool(np.linalg.norm(across @ centre - offsets, axis=1).max() <= _CONCURRENT)
