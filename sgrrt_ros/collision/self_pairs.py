"""Which pairs of links to check against each other, and in which joint ranges they cannot touch."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from numba import types

from sgrrt_ros.collision.convex import CLEAR, Shapes
from sgrrt_ros.collision.narrow import Narrow, compare_trees, new_narrow
from sgrrt_ros.collision.skeleton import Axis, RigidBody, Solid
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.robot.srdf import LinkPairs
from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.layout import Flags
from sgrrt_ros.validation import Array

_Transforms = Annotated[Array, types.Array(types.float64, 3, "C")]

_CELLS, _LEVELS, _MOST_CELLS = 32, 5, 4000
_GATE_GAP = 1e-4
_TRIALS = 100


class Gate(NamedTuple):
    """Two bodies cannot touch while this frame's position is in [low, high]. Frame 0 promises nothing."""

    frame: int = 0
    low: float = 0.0
    high: float = 0.0


LinkPair = tuple[Solid, Solid]
Risks = dict[LinkPair, Array]


class BodyPair(NamedTuple):
    """Two bodies, the pairs of their links that are checked, and a gate for all of those."""

    first: RigidBody
    second: RigidBody
    links: list[LinkPair]
    gate: Gate

    @property
    def between(self) -> list[Axis]:
        """The axes that move one body relative to the other."""
        return self.first.chain_apart_from(self.second) + self.second.chain_apart_from(self.first)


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

    def pairs(self, bodies: Sequence[RigidBody]) -> Iterator[BodyPair]:
        """Yield the bodies that have links which can touch and are not to be ignored."""
        for first, second in itertools.combinations(bodies, 2):
            pair = BodyPair(first, second, [], Gate())
            links = [links for links in itertools.product(first.solids, second.solids) if self._is_checked(pair, links)]
            driven, gate = [axis for axis in pair.between if axis.driven], Gate()
            if links and 0 < len(driven) <= 2:
                risks = {candidate: self._known_risks(pair, candidate, driven) for candidate in links}
                links = [candidate for candidate in links if risks[candidate].any()]
                gate = _widest_gate(driven, np.logical_or.reduce(list(risks.values())))
            if links:
                yield BodyPair(first, second, links, gate)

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
        shares = np.random.default_rng(0).uniform(size=(len(self._robot.state_names), _TRIALS))
        positions = {axis: axis.low + (axis.high - axis.low) * shares[axis.source] for axis in pair.between}
        return bool(self._near(pair, links, positions, _GATE_GAP, tolerance=0.0).mean() >= 0.95)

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

    def _known_risks(self, pair: BodyPair, links: LinkPair, driven: Sequence[Axis]) -> Array:
        risky = self._risks[links] if links in self._risks else self._risky_cells(pair, links, driven)
        if not (links[0].carrier or links[1].carrier):
            self._risks[links] = risky
        return risky

    def _risky_cells(self, pair: BodyPair, links: LinkPair, driven: Sequence[Axis]) -> Array:
        """Return a grid over the driven axes' ranges, marking by branch and bound where two links may touch."""
        levers = pair.first.levers | pair.second.levers  # an axis between the two moves just one of them
        held = {axis: np.array([(axis.low + axis.high) / 2]) for axis in pair.between if not axis.driven}
        gap = _GATE_GAP + sum(levers[axis] * (axis.high - axis.low) / 2 for axis in held)
        lows, widths = np.array([(axis.low, (axis.high - axis.low) / _CELLS) for axis in driven]).T
        risky = np.zeros((_CELLS,) * len(driven), bool)
        cells, halves = np.argwhere(~risky), np.argwhere(np.ones((2,) * len(driven)))

        def near(cells: Array, level: int, within: float) -> Array:
            middles = lows + (cells + 0.5) * widths / 2**level
            return self._near(pair, links, held | dict(zip(driven, middles.T, strict=True)), within, tolerance=1e3)

        for level in range(_LEVELS):
            cells = cells[
                near(cells, level, gap + np.dot([levers[axis] for axis in driven], widths) / 2 ** (level + 1))
            ]
            last = level == _LEVELS - 1 or not 0 < len(cells) < _MOST_CELLS
            risky[tuple((cells if last else cells[near(cells, level, gap)]).T >> level)] = True
            cells = cells[~risky[tuple(cells.T >> level)]]
            if len(cells) == 0:
                break
            cells = (2 * cells[:, None] + halves).reshape(-1, len(driven))
        return risky


def _widest_gate(axes: Sequence[Axis], risky: Array) -> Gate:
    """Return the longest run of one axis's cells that is safe wherever the other axis stands."""
    best, longest = Gate(), 0
    for dimension, axis in enumerate(axes):
        walls = np.array([-1, *np.flatnonzero(np.moveaxis(risky, dimension, 0).reshape(_CELLS, -1).any(1)), _CELLS])
        run = int(np.argmax(np.diff(walls)))
        if (length := walls[run + 1] - walls[run] - 1) > longest:
            edges = np.linspace(axis.low, axis.high, _CELLS + 1)
            best, longest = Gate(axis.index, edges[walls[run] + 1], edges[walls[run + 1]]), length
    return best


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
