"""Which pairs of links to check against each other."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from sgrrt_ros.collision.body_pairs import BodyPair, LinkPair, PairProbe
from sgrrt_ros.collision.convex import Shapes
from sgrrt_ros.collision.pair_maps import SAFE_GAP, risky_cells, safety_map
from sgrrt_ros.collision.skeleton import RigidBody, Solid
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.robot.srdf import LinkPairs
from sgrrt_ros.validation import Array

_FIRST_TRIALS, _TRIALS = 8, 100
_FAR = 100.0  # stands for the infinite limits of a continuous joint

Risks = dict[LinkPair, Array]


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
        self._robot, self._probe = robot, PairProbe(shapes, roots)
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
                safety = safety_map(np.logical_or.reduce(list(risks.values()))) if links else None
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
        return float(self._probe.near(pair, links, positions, SAFE_GAP, tolerance=0.0).mean())

    def _known_risks(self, pair: BodyPair, links: LinkPair) -> Array:
        risky = self._risks[links] if links in self._risks else risky_cells(self._probe, pair, links)
        if not (links[0].carrier or links[1].carrier):
            self._risks[links] = risky
        return risky
