"""Solid primitives. Lengths are in metres, in the frame of the robot's root link."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field

from sgrrt_ros.errors import InputError
from sgrrt_ros.transforms import NO_ROTATION, unit_quaternion
from sgrrt_ros.validation import number, vector

RECORD = struct.Struct("12d")
"""Every primitive is a box, widened by a disc about its z axis and then by a ball.

A record holds its position, its quaternion, the box's half extents, and the radii of the disc and the ball.
"""


@dataclass(frozen=True)
class Obstacle:
    """Base class of the shapes in a scene. The name appears in error messages."""

    name: str
    position: Sequence[float]
    record: bytes = field(init=False, repr=False, compare=False)

    def _checked(self, attribute: str) -> tuple[float, ...]:
        """Validate an attribute and freeze it. Sizes may be zero, for a plate or a rod."""
        value, what = getattr(self, attribute), f"{attribute} of {type(self).__name__.lower()} {self.name!r}"
        if attribute == "quaternion_xyzw":
            values = unit_quaternion(value, what)
        elif attribute == "position":
            values = vector(value, 3, what)
        else:
            sizes = vector(value, 3, what) if attribute == "half_extents" else (value,)
            values = tuple(number(size, what, 0) for size in sizes)
        object.__setattr__(self, attribute, values if len(values) > 1 else values[0])
        return values

    def _seal(self, quaternion: Sequence[float], half_extents: Sequence[float], disc: float, ball: float) -> None:
        if not isinstance(self.name, str):
            raise InputError(f"an obstacle's name must be text, not {self.name!r}")
        object.__setattr__(
            self, "record", RECORD.pack(*self._checked("position"), *quaternion, *half_extents, disc, ball)
        )


@dataclass(frozen=True)
class Box(Obstacle):
    """A box centred on `position`."""

    half_extents: Sequence[float]
    quaternion_xyzw: Sequence[float] = NO_ROTATION

    def __post_init__(self) -> None:
        self._seal(self._checked("quaternion_xyzw"), self._checked("half_extents"), 0, 0)


@dataclass(frozen=True)
class Sphere(Obstacle):
    """A ball centred on `position`."""

    radius: float

    def __post_init__(self) -> None:
        self._seal(NO_ROTATION, (0, 0, 0), 0, *self._checked("radius"))


@dataclass(frozen=True)
class Cylinder(Obstacle):
    """A cylinder centred on `position`, with its length along its own z axis."""

    radius: float
    length: float
    quaternion_xyzw: Sequence[float] = NO_ROTATION

    def __post_init__(self) -> None:
        (radius,), (length,) = self._checked("radius"), self._checked("length")
        self._seal(self._checked("quaternion_xyzw"), (0, 0, length / 2), radius, 0)
