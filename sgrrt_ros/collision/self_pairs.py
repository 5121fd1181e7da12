"""Which pairs of links to check against each other, and in which joint ranges they cannot touch."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from numba import types

from sgrrt_ros.collision.convex import CLEAR, Shapes
from sgrrt_ros.collision.narrow import Narrow, compare_trees, new_narrow
from sgrrt_ros.collision.skeleton import Axis, RigidBody, Solid
from sgrrt_ros.collision.tables import MAP_CELLS
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.robot.srdf import LinkPairs
from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.layout import Flags
from sgrrt_ros.validation import Array

_Transforms = Annotated[Array, types.Array(types.float64, 3, "C")]

_LEVELS = range(-2, 4)  # how often a cell of the map is halved, from the first tests to the last
_MOST_CELLS = 4000  # in one level; more count as risky
_SAFE_GAP = 1e-4
_COARSENESS = 2.0  # hollows that are shallower than this many times the motion within a cell are not looked into
_FIRST_TRIALS, _TRIALS = 8, 100
_FAR = 100.0  # stands for the infinite limits of a continuous joint

LinkPair = tuple[Solid, Solid]
Risks = dict[LinkPair, Array]


class BodyPair(NamedTuple):
    """Two bodies, the pairs of their links that are checked, and their map as `Pair` describes it."""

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
        """Those of them that the group moves."""
        return [axis for axis in self.between if axis.driven]


class PairFinder:
    """Answers questions about pairs of solids, whose trees start at `roots` in `shapes`.

    `ignored` replaces the SRDF's pairs unless it is None. `risks` keeps what was found out about the robot's own
    links, for the next outfit.
    """

    def __init__(
        self,
        robot: Robot,
        shapes: Shapes,
        roots: Mapping[Solid, int],
        ignored: LinkPairs | None,
        risks: Risks,
    ) -> None:
        self._robot, self._shapes, self._roots, self._narrow = robot, shapes, roots, new_narrow()
        self._ignored, self._risks = (robot.ignored_pairs or frozenset()) if ignored is None else ignored, risks
        self._shares = np.random.default_rng(0).uniform(size=(_TRIALS, len(robot.state_names)))

    def pairs(self, bodies: Sequence[RigidBody]) -> Iterator[BodyPair]:
        """Yield the bodies that have links which can touch and are not to be ignored."""
        for both in itertools.combinations(bodies, 2):
            first, second = sorted(both, key=lambda body: -body.bounds[1])
            pair, safety = BodyPair(first, second, []), None
            links = [links for links in itertools.product(first.solids, second.solids) if self._is_checked(pair, links)]
            if links and 0 < len(pair.driven) <= 2:
                risks = {candidate: self._known_risks(pair, candidate) for candidate in links}
                links = [candidate for candidate in links if risks[candidate].any()]
                safety = _safety(np.logical_or.reduce(list(risks.values()))) if links else None
            if links:
                yield BodyPair(first, second, links, safety)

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
        names = links[0].link, links[1].link
        if frozenset(names) in self._ignored:
            return False
        if self._robot.ignored_pairs is not None or links[0].carrier or links[1].carrier:
            return True
        siblings = pair.first.chain_apart_from(pair.second) and pair.second.chain_apart_from(pair.first)
        fingers = siblings and len({axis.source for axis in pair.between}) == 1  # one joint closes them on each other
        return not (fingers or self._are_adjacent(*names) or self._always_touch(pair, links))

    def _are_adjacent(self, link: str, other: str) -> bool:
        """Return whether one link is the nearest ancestor of the other that has geometry."""
        description = self._robot.description

        def carrier(name: str) -> str | None:
            parents = (joint.parent for joint in reversed(description.joints_to(name)))
            return next((parent for parent in parents if description.links[parent]), None)

        return carrier(link) == other or carrier(other) == link

    def _always_touch(self, pair: BodyPair, links: LinkPair) -> bool:
        """Return whether two links nearly always touch, or do so at rest with no joint of the group between them."""
        if not pair.driven and self._touching_share(pair, links, 1, at_rest=True):
            return True
        return (
            self._touching_share(pair, links, _FIRST_TRIALS) > 0 and self._touching_share(pair, links, _TRIALS) >= 0.95
        )

    def _touching_share(self, pair: BodyPair, links: LinkPair, trials: int, at_rest: bool = False) -> float:
        robot = self._robot
        lower, upper = np.maximum(robot.state_lower, -_FAR), np.minimum(robot.state_upper, _FAR)
        states = np.array([robot.default_state]) if at_rest else lower + (upper - lower) * self._shares[:trials]
        positions = {axis: axis.multiplier * states[:, axis.source] + axis.offset for axis in pair.between}
        return float(self._near(pair, links, positions, _SAFE_GAP, tolerance=0.0).mean())

    def _near(
        self, pair: BodyPair, links: LinkPair, positions: dict[Axis, Array], gap: float, tolerance: float
    ) -> Array:
        """Return whether two links may be within `gap` at each set of positions."""
        second_from_first = np.eye(4)[None]
        for axis in pair.first.chain_apart_from(pair.second):
            second_from_first = axis.pose(positions[axis]) @ second_from_first
        for axis in reversed(pair.second.chain_apart_from(pair.first)):
            second_from_first = np.linalg.inv(axis.pose(positions[axis])) @ second_from_first
        near = np.empty(len(second_from_first), bool)
        self._narrow.set(tolerance=tolerance, direction=(0, 0, 1))
        _mark_near(
            self._narrow, self._shapes, self._roots[links[0]], self._roots[links[1]], second_from_first, gap, near
        )
        return near

    def _known_risks(self, pair: BodyPair, links: LinkPair) -> Array:
        risky = self._risks[links] if links in self._risks else self._risky_cells(pair, links)
        if not (links[0].carrier or links[1].carrier):
            self._risks[links] = risky
        return risky

    def _risky_cells(self, pair: BodyPair, links: LinkPair) -> Array:
        """Return a grid over the driven axes' ranges, marking by branch and bound where two links may touch."""
        # Either body may be taken as the one that moves, so the gap changes no faster than the shorter lever allows.
        seen = pair.first.levers_seen_from(pair.second), pair.second.levers_seen_from(pair.first)
        levers, driven = {axis: min(seen[0][axis], seen[1][axis]) for axis in pair.between}, pair.driven
        held = {axis: np.array([(axis.low + axis.high) / 2]) for axis in pair.between if not axis.driven}
        gap = _SAFE_GAP + sum(levers[axis] * (axis.high - axis.low) / 2 for axis in held)
        lows, widths = np.array([(axis.low, axis.span / MAP_CELLS) for axis in driven]).T
        risky = np.zeros((MAP_CELLS,) * len(driven), bool)
        cells = np.argwhere(np.ones((MAP_CELLS >> -_LEVELS[0],) * len(driven)))
        halves = np.argwhere(np.ones((2,) * len(driven)))

        def near(cells: Array, level: int, within: float, tolerance: float) -> Array:
            middles = lows + (cells + 0.5) * widths / 2**level
            return self._near(pair, links, held | dict(zip(driven, middles.T, strict=True)), within, tolerance)

        for level in _LEVELS:
            motion = np.dot([levers[axis] for axis in driven], widths) / 2 ** (level + 1)
            cells = cells[near(cells, level, gap + motion, _COARSENESS * motion)]
            if level >= 0 and len(cells):
                last = level == _LEVELS[-1] or len(cells) > _MOST_CELLS
                risky[tuple((cells if last else cells[near(cells, level, gap, _COARSENESS * motion)]).T >> level)] = (
                    True
                )
                cells = cells[~risky[tuple(cells.T >> level)]]
            if len(cells) == 0:
                break
            cells = (2 * cells[:, None] + halves).reshape(-1, len(driven))
        return risky


def _safety(risky: Array) -> Array:
    """Return each cell's distance from the nearest risky one, as a square map also where there is one axis."""
    safe = np.broadcast_to(~risky.reshape(MAP_CELLS, -1), (MAP_CELLS, MAP_CELLS))
    distances = np.zeros(safe.shape, np.uint8)
    while safe.any() and distances.max() < MAP_CELLS:
        distances += safe
        for _ in range(2):
            padded = np.vstack([safe[:1], safe, safe[-1:]])
            safe = (padded[:-2] & safe & padded[2:]).T
    return distances


@entry
def _mark_near(
    narrow: Narrow, shapes: Shapes, root: int, other_root: int, poses: _Transforms, gap: float, near: Flags
) -> None:
    """Set a flag for each pose of one tree in the frame of another, if they may be within `gap`."""
    for index in range(len(poses)):
        m = poses[index]
        pose = (
            (m[0, 0], m[1, 0], m[2, 0]),
            (m[0, 1], m[1, 1], m[2, 1]),
            (m[0, 2], m[1, 2], m[2, 2]),
            (m[0, 3], m[1, 3], m[2, 3]),
        )
        near[index] = compare_trees(narrow, shapes, root, shapes, other_root, pose, gap, gap) != CLEAR
