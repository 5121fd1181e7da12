"""The allowed-collision matrix, and the other ways in which a scene changes the robot's collision model."""

import functools
import itertools
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from sgrrt_ros.scene.shapes import Obstacle

CLOUD = "<octomap>"
"""The name of the sensed points in contact rules. It is the one that MoveIt uses."""

Pair = frozenset[str]


@dataclass(frozen=True)
class ContactRules:
    """An allowed-collision matrix over the names of links and objects.

    An entry for a pair takes precedence over the defaults of its two names. Between two defaults, forbidding wins.

    Attributes:
        pairs: Whether two named things may touch.
        defaults: Whether a named thing may touch whatever it has no entry with.
    """

    pairs: Mapping[Pair, bool] = field(default_factory=dict)
    defaults: Mapping[str, bool] = field(default_factory=dict)

    @functools.cached_property
    def names(self) -> frozenset[str]:
        """Every name that a rule mentions."""
        return frozenset(self.defaults).union(*self.pairs)

    def verdict(self, name: str, other: str) -> bool | None:
        """Return whether two things may touch, or None if no rule covers them."""
        entry = self.pairs.get(frozenset((name, other)))
        if entry is None:
            found = [self.defaults[one] for one in (name, other) if one in self.defaults]
            return all(found) if found else None
        return entry

    def allows(self, name: str, other: str) -> bool:
        """Return whether a rule allows two things to touch."""
        return bool(self.verdict(name, other))

    def among(self, names: Collection[str], verdict: bool) -> frozenset[Pair]:
        """Return the pairs among `names` whose contact a rule allows, if `verdict` is True, or else forbids."""
        pairs = itertools.combinations(names, 2)
        return frozenset(frozenset(pair) for pair in pairs if self.verdict(*pair) is verdict)

    def without(self, name: str) -> "ContactRules":
        """Return the rules that do not mention a name."""
        if name not in self.names:
            return self
        pairs = {pair: allowed for pair, allowed in self.pairs.items() if name not in pair}
        return ContactRules(pairs, {other: allowed for other, allowed in self.defaults.items() if other != name})


@dataclass(frozen=True)
class Payload:
    """An attached object, with its shapes in the frame of the link that carries it."""

    name: str
    link: str
    shapes: tuple[Obstacle, ...]


@dataclass(frozen=True)
class RobotOverrides:
    """How a scene changes the robot's own collision model. Scenes with equal overrides share one model.

    Attributes:
        payloads: The attached objects.
        ignored: The pairs of links and payloads that may touch. None keeps the robot's own.
        forbidden: The pairs of links that are checked even though a robot without an SRDF would exempt them.
        padding: Links, each with the metres that it and its payloads keep from obstacles beyond the planner's padding.
        cloud_exempt: The links and payloads that may touch the cloud. None keeps the robot's own.
    """

    payloads: tuple[Payload, ...] = ()
    ignored: frozenset[Pair] | None = None
    forbidden: frozenset[Pair] = frozenset()
    padding: frozenset[tuple[str, float]] = frozenset()
    cloud_exempt: frozenset[str] | None = None


NO_OVERRIDES = RobotOverrides()
