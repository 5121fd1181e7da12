"""The shapes of obstacles. Lengths are in metres, in the frame of the robot's root link."""

import copy
import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import NO_ROTATION, Pose7, compose, unit_quaternion
from sgrrt_ros.core.validation import number, vector
from sgrrt_ros.scene.mesh_surface import Surface, surface_of

RECORD = struct.Struct("12d")
"""The twelve numbers by which kernels know a primitive, which is a box, a sphere or a cylinder.

Each primitive is a box that is swept by a disc about its z axis and then by a sphere: a cylinder is a line swept by a
disc, and a sphere is a swept point. A record holds the position (3), the quaternion (4), the box's half extents (3),
the radius of the disc and that of the sphere.
"""

_POSE = struct.Struct("7d")


@dataclass(frozen=True)
class Obstacle:
    """Base class of the shapes in a scene.

    Attributes:
        name: What error messages call it.
        position: The origin of its own frame, in metres.
    """

    name: str
    position: Sequence[float]
    record: bytes = field(init=False, repr=False, compare=False)
    pose: Pose7 = field(init=False, repr=False, compare=False)

    def placed(self, name: str, parent: Pose7) -> Self:
        """Return the shape under another name, with its pose taken as relative to `parent`."""
        return self.at(compose(parent, self.pose), name)

    def at(self, pose: Pose7, name: str | None = None) -> Self:
        """Return the shape at another pose."""
        moved, name = copy.copy(self), self.name if name is None else name
        vector(pose[:3], 3, f"the position of '{name}'")
        record = self.record and _POSE.pack(*pose) + self.record[_POSE.size :]
        moved._store(name=name, position=pose[:3], quaternion_xyzw=pose[3:], pose=pose, record=record)
        return moved

    def _store(self, **values: Any) -> None:
        """Write attributes although the shape is frozen, also where a subclass keeps them in slots."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _checked(self, attribute: str) -> tuple[float, ...]:
        """Validate an attribute and freeze it. Sizes may be zero, for a plate or a rod."""
        value, what = getattr(self, attribute), f"{attribute} of {type(self).__name__.lower()} {self.name!r}"
        if attribute == "quaternion_xyzw":
            values = unit_quaternion(value, what)
        elif attribute in ("position", "coefficients"):
            values = vector(value, 3 if attribute == "position" else 4, what)
        else:
            sizes = vector(value, 3, what) if attribute == "half_extents" else (value,)
            values = tuple(number(size, what, 0) for size in sizes)
        object.__setattr__(self, attribute, values if len(values) > 1 else values[0])
        return values

    def _seal(self, *size: float) -> None:
        """Validate the name and the pose, and store the record. Only a primitive has one, and passes its sizes."""
        if not isinstance(self.name, str):
            raise InputError(f"an obstacle's name must be text, not {self.name!r}")
        pose = self._checked("position") + self._checked("quaternion_xyzw")
        self._store(pose=pose, record=RECORD.pack(*pose, *size) if size else b"")


@dataclass(frozen=True)
class Box(Obstacle):
    """A box centred on `position`."""

    half_extents: Sequence[float]
    quaternion_xyzw: Sequence[float] = NO_ROTATION

    def __post_init__(self) -> None:
        self._seal(*self._checked("half_extents"), 0, 0)


@dataclass(frozen=True)
class Sphere(Obstacle):
    """A sphere centred on `position`."""

    radius: float
    quaternion_xyzw: Sequence[float] = NO_ROTATION

    def __post_init__(self) -> None:
        self._seal(0, 0, 0, 0, *self._checked("radius"))


@dataclass(frozen=True)
class Cylinder(Obstacle):
    """A cylinder centred on `position`, with its length along its own z axis."""

    radius: float
    length: float
    quaternion_xyzw: Sequence[float] = NO_ROTATION

    def __post_init__(self) -> None:
        (radius,), (length,) = self._checked("radius"), self._checked("length")
        self._seal(0, 0, length / 2, radius, 0)


@dataclass(frozen=True)
class Cone(Obstacle):
    """A cone with its tip up its own z axis. `position` is half-way from the base to the tip."""

    radius: float
    length: float
    quaternion_xyzw: Sequence[float] = NO_ROTATION

    def __post_init__(self) -> None:
        self._checked("radius")
        self._checked("length")
        self._seal()


@dataclass(frozen=True)
class Plane(Obstacle):
    """The points with a x + b y + c z + d = 0 in its own frame. It has no thickness, and both its sides are free."""

    coefficients: Sequence[float]
    quaternion_xyzw: Sequence[float] = NO_ROTATION

    def __post_init__(self) -> None:
        *normal, _ = self._checked("coefficients")
        if math.hypot(*normal) < 1e-9:
            raise InputError(f"plane {self.name!r} has no normal: its coefficients are {self.coefficients}")
        self._seal()


@dataclass(frozen=True)
class Mesh(Obstacle):
    """Triangles (m, 3), which index vertices (n, 3) in the mesh's own frame.

    As an obstacle it is a surface, so a robot may work inside a closed one. Attached to the robot it is a solid.
    """

    vertices: Any = field(repr=False, compare=False)
    triangles: Any = field(repr=False, compare=False)
    quaternion_xyzw: Sequence[float] = NO_ROTATION
    surface: Surface = field(init=False, repr=False)

    def __post_init__(self) -> None:
        surface = surface_of(self.vertices, self.triangles, f"mesh {self.name!r}")
        self._store(surface=surface, vertices=surface.vertices, triangles=surface.triangles)
        self._seal()


def checked_shapes(shapes: Any, what: str) -> tuple[Obstacle, ...]:
    """Return one shape, or several, as a tuple that is not empty."""
    given = tuple(shapes) if isinstance(shapes, Sequence) else (shapes,)
    if not given or not all(isinstance(shape, Obstacle) for shape in given):
        raise InputError(f"{what} needs at least one shape, such as a Box, not {shapes!r:.200}")
    for shape in given:
        if not hasattr(shape, "record"):
            kind = type(shape).__name__
            raise InputError(f"{what} has a {kind} that was never checked; its __post_init__ must call its base's")
    return given


def as_base_shape(shape: Obstacle) -> Obstacle:
    """Return a copy of a shape without any user's subclass, so that it compares and hashes by our fields alone."""
    kind = next(kind for kind in type(shape).__mro__ if kind.__module__ == __name__)
    copied: Obstacle = object.__new__(kind)
    copied.__dict__.update({entry.name: getattr(shape, entry.name) for entry in fields(kind)})
    return copied
