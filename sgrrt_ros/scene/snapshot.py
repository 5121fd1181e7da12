"""The snapshot that a request plans in: shapes and a point cloud at one moment."""

import copy
import functools
import operator
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from sgrrt_ros.core.capacity import MAX_SHAPES, check_count
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array, check_metres, finite_points, number, read_only
from sgrrt_ros.mixture.gaussian import Mixture
from sgrrt_ros.scene.contact_rules import NO_OVERRIDES, ContactRules, RobotOverrides
from sgrrt_ros.scene.shapes import RECORD, Obstacle

_RECORD_OF = operator.attrgetter("record")


@dataclass(frozen=True, eq=False, init=False)
class Cloud:
    """Sensed points. Every one of them is an obstacle, since collision checks use the cloud without thinning it.

    Attributes:
        points: A read-only float32 copy (n, 3) of the finite rows given, in metres in the robot's root link.
        point_radius: Each point counts as a sphere of this radius, in metres.
        mixture: A Gaussian mixture fitted to the points, which helps to guide the search; or None.
    """

    points: Array
    point_radius: float
    mixture: Mixture | None

    def __init__(self, points: Any, *, point_radius: float = 0.0, mixture: Mixture | None = None) -> None:
        if mixture is not None and not (isinstance(mixture, Mixture) and mixture.dimension == 3):
            raise InputError(f"a cloud's mixture must be a Mixture in 3 dimensions, not {mixture!r}")
        object.__setattr__(self, "points", read_only(finite_points(points, "the cloud")))
        check_metres(self.points, "the cloud")
        object.__setattr__(self, "point_radius", number(point_radius, "the point radius", 0, 1))
        object.__setattr__(self, "mixture", mixture)

    def __repr__(self) -> str:
        return f"Cloud({len(self.points)} points)"

    def without(self, unwanted: Array) -> "Cloud | None":
        """Return the cloud without the points flagged in `unwanted`, or None if none is left. This is internal."""
        if not unwanted.any() or unwanted.all():
            return None if unwanted.all() else self
        cloud = copy.copy(self)
        cloud.__dict__.update(points=read_only(self.points.compress(~unwanted, axis=0)))
        return cloud


@dataclass(frozen=True, eq=False, init=False)
class Scene:
    """Everything that the robot must not touch. It never changes, so threads may share it.

    One that comes from `World.scene` also has the attached objects, contact rules and link padding.

    Attributes:
        obstacles: Its shapes.
        cloud: Sensed points, or None.
    """

    obstacles: tuple[Obstacle, ...]
    cloud: Cloud | None
    records: bytes = field(init=False, repr=False)  # the primitives' `RECORD`s, back to back
    overrides: RobotOverrides = field(init=False, repr=False, default=NO_OVERRIDES)
    rules: ContactRules | None = field(init=False, repr=False, default=None)  # between the robot and the obstacles

    def __init__(self, obstacles: Iterable[Obstacle] = (), cloud: Cloud | None = None) -> None:
        try:
            obstacles = tuple(obstacles)
            records = b"".join(map(_RECORD_OF, obstacles))
        except (TypeError, AttributeError):
            raise InputError(f"obstacles must be a list of shapes such as Box, not {obstacles!r:.200}") from None
        check_count(len(obstacles), MAX_SHAPES, "the scene", "shapes")
        self.__dict__.update(obstacles=obstacles, cloud=cloud if cloud is None else _checked(cloud), records=records)

    @property
    def plain(self) -> bool:
        """Whether all obstacles are boxes, spheres or cylinders, and no contact rule applies. This is internal."""
        return self.rules is None and len(self.records) == RECORD.size * len(self.obstacles)

    @functools.cached_property
    def token(self) -> object:
        """A cache key for the obstacles and rules, which stays the same when the cloud changes. This is internal."""
        return _Token()

    def adding(self, *obstacles: Obstacle) -> "Scene":
        """Return a scene with more obstacles."""
        return (
            Scene((*self.obstacles, *obstacles), self.cloud).with_overrides(self.overrides, self.rules)
            if obstacles
            else self
        )

    def with_cloud(self, cloud: Cloud) -> "Scene":
        """Return the same scene with another cloud."""
        return self._changed(cloud=_checked(cloud), token=self.token)

    def with_overrides(self, overrides: RobotOverrides, rules: ContactRules | None) -> "Scene":
        """Return the scene with a world's changes to the robot and its contact rules. This is internal."""
        return self._changed(overrides=overrides, rules=rules, token=_Token())

    def _changed(self, **fields: Any) -> "Scene":
        scene = copy.copy(self)
        scene.__dict__.update(fields)
        return scene


class _Token:
    """Unlike a plain object, it can be referred to weakly."""


def _checked(cloud: Any) -> Cloud:
    if not isinstance(cloud, Cloud):
        raise InputError(f"a scene's cloud must be a Cloud, not {type(cloud).__name__}")
    return cloud
