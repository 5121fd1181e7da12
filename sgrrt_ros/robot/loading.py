"""Loading a robot from its URDF, SRDF and joint limits."""

import logging
import math
import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import PathLike
from sgrrt_ros.core.validation import known
from sgrrt_ros.robot.description import Description
from sgrrt_ros.robot.formats.joint_limits import apply_joint_limits
from sgrrt_ros.robot.formats.srdf import Semantics, read_semantics
from sgrrt_ros.robot.formats.urdf import parse_urdf
from sgrrt_ros.robot.formats.xml_source import read_document
from sgrrt_ros.robot.model import Robot

_log = logging.getLogger(__name__)


def load_robot(
    urdf: PathLike,
    srdf: PathLike | None = None,
    *,
    group: str | Collection[str] | None = None,
    joint_limits: PathLike | Mapping[str, Any] | None = None,
    package_dirs: Sequence[PathLike] = (),
    xacro_args: Mapping[str, str] | None = None,
) -> Robot:
    """Load a robot from its URDF and, optionally, its SRDF and joint limits.

    Args:
        urdf: A URDF or xacro file, or its text.
        srdf: An SRDF or xacro file, or its text. Without one, the link pairs that need no self-collision check are
            found automatically.
        group: The name of an SRDF group, or the names of the joints to plan for. None takes the first SRDF group
            that can move or, where there is none, every movable joint.
        joint_limits: MoveIt's joint_limits.yaml, or a mapping with its content.
        package_dirs: Packages, or folders that hold them, for `package://` and `$(find)`.
        xacro_args: Values for xacro's `$(arg)`.

    Raises:
        InputError: A file is missing or malformed, or the group does not exist or cannot move.
    """
    given = [package_dirs] if isinstance(package_dirs, str | os.PathLike) else package_dirs
    folders = [Path(folder).absolute() for folder in given]
    document = read_document(urdf, "URDF", folders, xacro_args)
    description = parse_urdf(document)
    if joint_limits is not None:
        description = apply_joint_limits(description, joint_limits)
    _warn_of_odd_limits(description)
    semantics = None if srdf is None else read_semantics(read_document(srdf, "SRDF", folders, xacro_args), description)
    srdf_arguments = semantics.document.arguments if semantics else {}
    if unused := [name for name in xacro_args or {} if name not in {**document.arguments, **srdf_arguments}]:
        _log.warning("neither the URDF nor the SRDF has the xacro argument %s", ", ".join(map(repr, unused)))
    try:
        name, joints = _chosen_joints(description, semantics, group)
    except InputError as error:
        # An SRDF for several models expands for its default one, unless it is told which.
        used = " ".join(f"{name}:={value}" for name, value in srdf_arguments.items())
        hint = f"; the SRDF was expanded with {used:.300}, which xacro_args can change" if used else ""
        raise InputError(f"{error}{hint}") from None
    return Robot(description, name, joints, semantics)


def _chosen_joints(
    description: Description, semantics: Semantics | None, group: str | Collection[str] | None
) -> tuple[str, list[str]]:
    """Return the group's name, or "" if the SRDF has none for it, and its joints."""
    movable = [name for name, joint in description.joints.items() if joint.movable and not joint.mimic]
    usable = semantics.usable_groups(needed=group is None) if semantics else {}
    if group is None:
        group = next(iter(usable), None)
    elif not isinstance(group, str):
        named = {known(name, description.joints, "joint") for name in group}.intersection(movable)
        group = next((name for name, members in usable.items() if set(members) == named), group)
    if group is None:
        joints = movable
    elif not isinstance(group, str):
        joints = [name for name in movable if name in group]
    elif semantics:
        joints = semantics.group_joints(group)
    else:
        raise InputError(f"the group '{group}' cannot be found without an SRDF")
    if not joints:
        raise InputError(
            f"{f'the group {group!r} of ' if group else ''}robot '{description.name}' has no movable joint"
        )
    return group if isinstance(group, str) else "", joints


def _warn_of_odd_limits(description: Description) -> None:
    """Warn of a joint that cannot move, and of limits between three turns and 360 rad, which are likely degrees."""
    for joint in description.joints.values():
        if joint.movable and not joint.mimic and joint.lower == joint.upper:
            _log.warning("joint '%s' cannot move, as both its limits are %g", joint.name, joint.lower)
        if joint.kind != "prismatic" and 3 * math.tau < max(-joint.lower, joint.upper) <= 360:
            _log.warning(
                "joint '%s' has the limits %g and %g rad; are they in degrees?", joint.name, joint.lower, joint.upper
            )
