"""What a planner has learned about one robot's joint space, and its file (see docs/reference/formats.md)."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import PathLike, read_versioned, write_atomically
from sgrrt_ros.core.validation import Array, fields, number, read_only, vector
from sgrrt_ros.mixture.gaussian import Ellipsoids, Mixture, ellipsoids_with
from sgrrt_ros.mixture.storage import mixture_from_json, mixture_to_json
from sgrrt_ros.robot.model import Robot

FORMAT, VERSION = "sgrrt_ros.experience", 1

_SAME_PLACE = 0.01  # metres; a calibration moves a joint by less, and another model of arm by more


@dataclass(frozen=True)
class Identity:
    """Which robot and group some joint positions belong to. `origins` has each joint's place in its parent link."""

    name: str
    group: str
    joint_names: tuple[str, ...]
    origins: tuple[tuple[float, ...], ...]

    def __str__(self) -> str:
        return f"robot {self.name!r}, group {self.group!r} ({', '.join(self.joint_names)})"


def identity_of(robot: Robot) -> Identity:
    """Return a robot's identity."""
    if not isinstance(robot, Robot):
        raise InputError(f"the robot must be a Robot from load_robot, not {robot!r}")
    origins = (tuple(robot.description.joints[name].parent_from_joint[:3, 3].tolist()) for name in robot.joint_names)
    return Identity(robot.name, robot.group, robot.joint_names, tuple(origins))


@dataclass(frozen=True, eq=False)
class Experience:
    """Gaussian mixtures that were learned over one robot's joint space. Get one from `History.fit`.

    It only guides a search, so an outdated one cannot cause a collision.

    Attributes:
        free: The mixture of free configurations, or None if there were none.
        collision: The mixture of colliding configurations, or None if there were none.
    """

    identity: Identity
    free: Mixture | None
    collision: Mixture | None
    radii: Array  # of the collision mixture's ellipsoids, in standard deviations

    def __post_init__(self) -> None:
        dof = len(self.identity.joint_names)
        for mixture in self.free, self.collision:
            if mixture is not None and mixture.dimension != dof:
                raise InputError(f"a mixture has {mixture.dimension} dimensions, but there are {dof} joints")
        radii = vector(self.radii, len(self.collision or ()), "the radii")
        object.__setattr__(self, "radii", read_only(np.array([number(radius, "a radius", 0) for radius in radii])))

    def __repr__(self) -> str:
        return f"Experience({len(self.free or ())} free and {len(self.collision or ())} collision components)"

    def ellipsoids(self) -> Ellipsoids | None:
        """Return the collision mixture's ellipsoids, which joint-space corridors avoid."""
        return None if self.collision is None else ellipsoids_with(self.collision, self.radii)


def check_robot(owner: Any, robot: Robot, kind: type = Experience) -> None:
    """Refuse an experience or history that was gathered with another robot or group."""
    what = kind.__name__.lower()
    if not isinstance(owner, kind):
        raise InputError(f"the {what} must be a sgrrt_ros.{kind.__name__}, not {owner!r}")
    theirs, ours = vars(owner)["identity"], identity_of(robot)
    if (theirs.name, theirs.group, theirs.joint_names) != (ours.name, ours.group, ours.joint_names):
        raise InputError(f"the {what} belongs to {theirs}, not to {ours}")
    shifts = np.linalg.norm(np.subtract(theirs.origins, ours.origins), axis=1)
    if shifts.max() > _SAME_PLACE:
        joint = ours.joint_names[int(np.argmax(shifts))]
        raise InputError(
            f"the {what} belongs to another {ours.name!r}: its joint '{joint}' is {shifts.max():.3f} m away"
        )


def save_experience(experience: Experience, path: PathLike) -> None:
    """Write an experience as JSON, atomically."""
    if not isinstance(experience, Experience):
        raise InputError(f"only an Experience can be saved as one, not {experience!r}")
    content = {
        "format": FORMAT,
        "version": VERSION,
        "robot": vars(experience.identity),
        "free": experience.free and mixture_to_json(experience.free),
        "collision": experience.collision and mixture_to_json(experience.collision),
        "radii": experience.radii.tolist(),
    }
    write_atomically(path, json.dumps(content) + "\n")


def load_experience(path: PathLike, robot: Robot) -> Experience:
    """Read a file that `save_experience` or `sgrrt learn` wrote for this robot and group."""
    content = read_versioned(path, "learned experience", FORMAT, VERSION)
    try:
        fields(content, "the file", ("format", "version", "robot", "free", "collision", "radii"))
        free, collision = (
            None if content[key] is None else mixture_from_json(content[key], f"'{key}'")
            for key in ("free", "collision")
        )
        experience = Experience(_read_identity(content["robot"]), free, collision, content["radii"])
        check_robot(experience, robot)
    except InputError as error:
        raise InputError(f"experience file '{path}': {error}") from None
    return experience


def _read_identity(entry: Any) -> Identity:
    fields(entry, "'robot'", ("name", "group", "joint_names", "origins"))
    names, origins = entry["joint_names"], entry["origins"]
    if not (isinstance(names, list) and isinstance(origins, list) and len(names) == len(origins)):
        raise InputError(f"'robot' must list one origin for each joint name, not {origins!r:.80} for {names!r:.80}")
    places = tuple(vector(origin, 3, "a joint's origin") for origin in origins)
    return Identity(entry["name"], entry["group"], tuple(map(str, names)), places)
