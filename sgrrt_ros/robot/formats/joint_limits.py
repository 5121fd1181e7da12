"""Applying MoveIt's joint_limits.yaml to a description."""

import contextlib
import difflib
import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import PathLike, read_text
from sgrrt_ros.core.parsing import parse_yaml
from sgrrt_ros.core.validation import known, number, positive
from sgrrt_ros.robot.description import Description, Joint
from sgrrt_ros.robot.formats.spelling import misspelt

_log = logging.getLogger(__name__)
_QUANTITIES = ("position", "velocity", "acceleration", "deceleration", "jerk", "effort")
_KEYS = (
    *(f"has_{quantity}_limits" for quantity in _QUANTITIES),
    *(f"max_{quantity}" for quantity in _QUANTITIES),
    "min_position",
    "angle_wraparound",
)
_ODD_RAISE = 10  # a velocity of this many times the URDF's is more likely in degrees

Limits = PathLike | Mapping[str, Any]
"""A joint_limits.yaml, or a mapping with its content."""


def apply_joint_limits(description: Description, source: Limits) -> Description:
    """Return the description with the given limits. As in MoveIt, joints that the robot lacks are skipped."""
    label, entries = _read(source)
    joints = dict(description.joints)
    movable = [name for name, joint in joints.items() if joint.movable]
    try:
        for name, entry in entries.items():
            _check_keys(name, entry)
            if name in movable:
                joints[name] = _with_rates(_with_positions(joints[name], entry), entry)
            elif name not in joints and (meant := misspelt(name, (one for one in movable if one not in entries))):
                raise InputError(f"unknown joint '{name}'; is '{meant}' meant?")
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    if skipped := [name for name in entries if name not in movable]:
        _log.warning("%s: skipped, as the robot has no such movable joint: %.500s", label, ", ".join(skipped))
    if any(entry.get("has_jerk_limits", "max_jerk" in entry) for entry in entries.values()):
        _log.warning("%s set jerk limits, which trajectories do not follow: acceleration changes in steps", label)
    return replace(description, joints=joints)


def merged_limits(sources: Sequence[Limits]) -> Limits | None:
    """Return several sources as one, in which the values of later ones take precedence."""
    if len(sources) < 2:
        return next(iter(sources), None)
    joints: dict[str, dict[str, Any]] = {}
    for source in sources:
        for name, entry in _read(source)[1].items():
            _check_keys(name, entry)
            switched_on = {f"has_{key[4:]}_limits": True for key in entry if key.startswith(("min_", "max_"))}
            joints[name] = {**joints.get(name, {}), **switched_on, **entry}
    return {"joint_limits": joints}


def _read(source: Limits) -> tuple[str, dict[str, Any]]:
    """Return a label for errors, and the entries by joint."""
    label = "the joint limits" if isinstance(source, Mapping) else f"joint limits '{source}'"
    content = source if isinstance(source, Mapping) else parse_yaml(read_text(source, "joint limits"), f"'{source}'")
    entries = _find_entries(content)
    if entries is None:
        raise InputError(f"{label} have no mapping named 'joint_limits'")
    return label, {str(name): entry for name, entry in entries.items()}


def _find_entries(content: Any, depth: int = 4) -> Mapping[str, Any] | None:
    """Find `joint_limits`, which a parameter file nests under the node's name and more."""
    if not isinstance(content, Mapping) or depth == 0:
        return None
    if isinstance(entries := content.get("joint_limits"), Mapping):
        for key, value in content.items():
            if key != "joint_limits" and isinstance(value, Mapping) and any(name in _KEYS for name in value):
                raise InputError(f"the limits of '{key}' stand beside 'joint_limits'; indent them beneath it")
            if key != "joint_limits" and difflib.get_close_matches(str(key), ["joint_limits"], cutoff=0.85):
                raise InputError(f"unknown key '{key}' beside 'joint_limits'")
        return entries
    return next((found for value in content.values() if (found := _find_entries(value, depth - 1))), None)


def _check_keys(name: str, entry: Any) -> None:
    if not isinstance(entry, Mapping):
        raise InputError(f"the limits of '{name}' must be a mapping, not {entry!r:.80}")
    for key, flag in entry.items():
        if known(key, _KEYS, f"key under '{name}':").startswith("has_") and not isinstance(flag, bool):
            raise InputError(f"{key} of '{name}' must be true or false, not {flag!r}")


def _value(joint: Joint, entry: Mapping[str, Any], key: str) -> float:
    given = entry[key]
    if isinstance(given, str):  # a mapping from a YAML 1.1 reader has 1e-3 as text
        with contextlib.suppress(ValueError):
            given = float(given)
    check = positive if key in ("max_velocity", "max_acceleration") else number
    return check(given, f"{key} of '{joint.name}'")


def _with_positions(joint: Joint, entry: Mapping[str, Any]) -> Joint:
    """Apply an entry's position limits.

    MoveIt reads them whatever has_position_limits says. Where that is false, they may only narrow the URDF's here.
    """
    lower = _value(joint, entry, "min_position") if "min_position" in entry else joint.lower
    upper = _value(joint, entry, "max_position") if "max_position" in entry else joint.upper
    if not entry.get("has_position_limits", True) and (lower, upper) != (joint.lower, joint.upper):
        lower, upper = max(lower, joint.lower), min(upper, joint.upper)
        if math.isinf(joint.lower) or lower >= upper:  # a continuous joint, or zeros that only fill the place
            lower, upper = joint.lower, joint.upper
        _log.warning(
            "joint '%s' has positions although has_position_limits is false; its range is %g to %g",
            *(joint.name, lower, upper),
        )
    if math.isinf(lower) != math.isinf(upper):
        raise InputError(f"continuous joint '{joint.name}' needs both min_position and max_position, or neither")
    return replace(joint, lower=lower, upper=upper)


def _with_rates(joint: Joint, entry: Mapping[str, Any]) -> Joint:
    """Apply an entry's velocity and acceleration limits.

    A limit that is switched off leaves the URDF's in force, since no trajectory can be timed without one.
    """

    def rate(quantity: str) -> float:
        key, flag = f"max_{quantity}", entry.get(f"has_{quantity}_limits")
        if flag and key not in entry:
            _log.warning("joint '%s' has has_%s_limits but no %s", joint.name, quantity, key)
        return abs(_value(joint, entry, key)) if key in entry and flag is not False else 0.0

    velocity, accelerations = rate("velocity"), filter(None, (rate("acceleration"), rate("deceleration")))
    if joint.max_velocity and velocity > joint.max_velocity * (_ODD_RAISE if "has_velocity_limits" in entry else 1.001):
        hint = "is it in another unit?" if "has_velocity_limits" in entry else "MoveIt would need has_velocity_limits"
        _log.warning(
            "max_velocity of '%s' is %g, above the URDF's %g; %s", joint.name, velocity, joint.max_velocity, hint
        )
    return replace(
        joint,
        max_velocity=velocity or joint.max_velocity,
        max_acceleration=min(accelerations, default=joint.max_acceleration),
    )
