"""The constraints that users write. Poses are in the frame of the robot's root link."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import NO_ROTATION, checked_pose, unit_quaternion
from sgrrt_ros.core.validation import LARGEST, number, vector
from sgrrt_ros.scene.shapes import Obstacle, Sphere, checked_shapes

POSITION_TOLERANCE = 1e-4  # metres
ORIENTATION_TOLERANCE = 1e-3  # radians


def _tolerance(value: Any, what: str) -> float:
    """Validate a tolerance. Clients write "any" as infinity or as the largest float, so both are accepted."""
    return number(min(value, LARGEST) if isinstance(value, float) else value, what, 0)


@dataclass(frozen=True)
class JointConstraint:
    """A joint stays within [position - below, position + above], up to whole turns if it is continuous.

    A constraint on a mimic joint is met by moving its leader.
    """

    joint: str
    position: float
    below: float = 0.0
    above: float = 0.0

    def __post_init__(self) -> None:
        what = f"the constraint on joint {self.joint!r}"
        self.__dict__.update(
            position=number(self.position, f"the position in {what}"),
            below=_tolerance(self.below, f"the tolerance below in {what}"),
            above=_tolerance(self.above, f"the tolerance above in {what}"),
        )

    def __str__(self) -> str:
        return f"joint '{self.joint}' within [{self.position - self.below:.6g}, {self.position + self.above:.6g}]"


@dataclass(frozen=True)
class PositionConstraint:
    """A point of a link stays within at least one of some regions.

    Attributes:
        link: The name of the link.
        regions: Boxes, spheres and cylinders, in the robot's root link.
        offset: The point, in metres in the link's frame.
    """

    link: str
    regions: Sequence[Obstacle]
    offset: Sequence[float] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        what = f"the position constraint on link {self.link!r}"
        regions = checked_shapes(self.regions, what)
        for region in regions:
            if not region.record:
                raise InputError(f"{what} has a {type(region).__name__.lower()}; use boxes, spheres and cylinders")
        self.__dict__.update(regions=regions, offset=vector(self.offset, 3, f"the offset of {what}"))

    def __str__(self) -> str:
        place = ", ".join(f"{value:.4g}" for value in self.regions[0].position)
        return f"link '{self.link}' within the region at ({place})"


@dataclass(frozen=True)
class OrientationConstraint:
    """A link keeps an orientation, within a tolerance for each of three components of the error.

    Attributes:
        link, quaternion_xyzw: The link, and the orientation wanted.
        tolerances: Radians, for each of x, y and z or one for all. From 3.14 up, a component is free.
        euler: Whether the components are intrinsic XYZ Euler angles from the orientation wanted, rather than those
            of a rotation vector.
        axes_xyzw: The axes in which the rotation vector is measured; by default the root link's.
    """

    link: str
    quaternion_xyzw: Sequence[float]
    tolerances: Any = ORIENTATION_TOLERANCE
    euler: bool = field(default=False, kw_only=True)
    axes_xyzw: Sequence[float] = field(default=NO_ROTATION, kw_only=True)

    def __post_init__(self) -> None:
        what = f"the orientation constraint on link {self.link!r}"
        given = list(self.tolerances) if isinstance(self.tolerances, Iterable) else [self.tolerances] * 3
        self.__dict__.update(
            quaternion_xyzw=unit_quaternion(self.quaternion_xyzw, f"the quaternion of {what}"),
            tolerances=vector(
                [_tolerance(one, f"a tolerance of {what}") for one in given], 3, f"the tolerances of {what}"
            ),
            axes_xyzw=unit_quaternion(self.axes_xyzw, f"the axes of {what}"),
        )

    def __str__(self) -> str:
        return f"link '{self.link}' at the orientation ({', '.join(f'{value:.3g}' for value in self.quaternion_xyzw)})"


Constraint = JointConstraint | PositionConstraint | OrientationConstraint


def checked_constraints(constraints: Any, what: str) -> tuple[Constraint, ...]:
    """Return one constraint, or any number, as a tuple."""
    given = tuple(constraints) if isinstance(constraints, Sequence) else (constraints,)
    if not all(isinstance(one, Constraint) for one in given):
        raise InputError(f"{what} must be joint, position or orientation constraints, not {constraints!r:.200}")
    return given


@dataclass(frozen=True, init=False)
class Goal:
    """Any state that meets all of some constraints. Joints that they leave free stay near the start where they can."""

    constraints: tuple[Constraint, ...]

    def __init__(self, *constraints: Constraint) -> None:
        if not constraints:
            raise InputError("a goal needs at least one constraint")
        self.__dict__.update(constraints=checked_constraints(constraints, "a goal's arguments"))

    def __str__(self) -> str:
        return " and ".join(map(str, self.constraints))


def pose_goal(
    link: str,
    pose: Sequence[float],
    position_tolerance: float = POSITION_TOLERANCE,
    orientation_tolerance: float = ORIENTATION_TOLERANCE,
) -> Goal:
    """Return the goal of bringing a link to a pose.

    Args:
        link: The name of the link.
        pose: x, y, z, qx, qy, qz, qw in the robot's root link.
        position_tolerance: The metres by which the link's origin may miss the position.
        orientation_tolerance: The radians by which its orientation may be off about each axis.
    """
    pose = checked_pose(pose, f"the pose of link {link!r}")
    region = Sphere("goal", pose[:3], _tolerance(position_tolerance, "the position tolerance"))
    return Goal(PositionConstraint(link, [region]), OrientationConstraint(link, pose[3:], orientation_tolerance))
