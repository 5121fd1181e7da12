"""Applying MoveIt's joint_limits.yaml to a description."""

import contextlib
import difflib
import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sgrrt_ros.errors import InputError
from sgrrt_ros.files import PathLike, read_text
from sgrrt_ros.parsing import parse_yaml
from sgrrt_ros.robot.description import Description, Joint
from sgrrt_ros.validation import known, number, positive

_log = logging.getLogger(__name__)
_QUANTITIES = ("position", "velocity", "acceleration", "deceleration", "jerk", "effort")
_KEYS = (
    *(f"has_{quantity}_limits" for quantity in _QUANTITIES),
    *(f"max_{quantity}" for quantity in _QUANTITIES),
    "min_position",
    "angle_wraparound",
)


def apply_joint_limits(description: Description, source: PathLike | Mapping[str, Any]) -> Description:
    """Return the description with the limits of a YAML file, or of a mapping with the same content."""
    label = "the joint limits" if isinstance(source, Mapping) else f"joint limits '{source}'"
    content = source if isinstance(source, Mapping) else parse_yaml(read_text(source, "joint limits"), f"'{source}'")
    entries = _find_entries(content)
    if entries is None:
        raise InputError(f"{label} have no mapping named 'joint_limits'")
    joints = dict(description.joints)
    try:
        for name, entry in entries.items():
            joints[name] = _override(joints[known(name, joints, "joint")], entry)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    if any(entry.get("has_jerk_limits") for entry in entries.values()):
        _log.warning("%s set jerk limits, which trajectories do not follow: acceleration changes in steps", label)
    return replace(description, joints=joints)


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


def _override(joint: Joint, entry: Any) -> Joint:
    if not isinstance(entry, Mapping):
        raise InputError(f"the limits of '{joint.name}' must be a mapping, not {entry!r:.80}")
    for key, flag in entry.items():
        if known(key, _KEYS, f"key under '{joint.name}':").startswith("has_") and not isinstance(flag, bool):
            raise InputError(f"{key} of '{joint.name}' must be true or false, not {flag!r}")

    def value(key: str) -> float | None:
        if key not in entry or not entry.get(f"has_{key[4:]}_limits", True):
            return None
        given = entry[key]
        if isinstance(given, str):  # a mapping from a YAML 1.1 reader has 1e-3 as text
            with contextlib.suppress(ValueError):
                given = float(given)
        check = positive if key in ("max_velocity", "max_acceleration") else number
        return check(given, f"{key} of '{joint.name}'")

    lower, upper = value("min_position"), value("max_position")
    joint = replace(joint, lower=joint.lower if lower is None else lower, upper=joint.upper if upper is None else upper)
    if math.isinf(joint.lower) != math.isinf(joint.upper):
        raise InputError(f"continuous joint '{joint.name}' needs both min_position and max_position, or neither")
    accelerations = [abs(limit) for limit in (value("max_acceleration"), value("max_deceleration")) if limit]
    return replace(
        joint,
        max_velocity=value("max_velocity") or joint.max_velocity,
        max_acceleration=min(accelerations, default=joint.max_acceleration),
    )
