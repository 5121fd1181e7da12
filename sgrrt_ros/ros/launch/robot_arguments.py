"""Turning the arguments of robot.launch.py into node parameters."""

import contextlib
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import config_file, read_bytes
from sgrrt_ros.ros.common.parameters import PERCEPTION, PLANNER

PROFILES = "none", "fr3", "gen3"
HARDWARE_SCALING = 0.2
_TEXTS = "moveit_config", "group", "joint_limits", "camera_topic", "camera_link"


def robot_parameters(values: Mapping[str, str]) -> list[Mapping[str, Any] | Path]:
    """Return the sources of the nodes' parameters, of which later ones override earlier ones.

    They are the defaults for hardware, the profile, the user's file, and the arguments that were given.
    """
    given: dict[str, Any] = {name: values[name] for name in _TEXTS if values[name]}
    if values["max_scaling"]:
        given["max_scaling"] = _number(values["max_scaling"])
    if values["camera_pose"]:
        given["camera_pose"] = [_number(word) for word in _words(values["camera_pose"])]
    if values["xacro_args"]:
        given["xacro_args"] = xacro_words(values["xacro_args"])
    if values["joint_state_topics"]:
        given["joint_state_topics"] = _words(values["joint_state_topics"])
    for name, value in given.items():
        {**PERCEPTION, **PLANNER}[name].check(value, f"the argument {name}")
    files = [] if values["profile"] == "none" else [config_file(f"profiles/{values['profile']}.yaml")]
    if values["params_file"]:
        read_bytes(values["params_file"], "params_file")  # launch would skip it with a warning
        files.append(Path(values["params_file"]).absolute())
    if not files and "moveit_config" not in given:
        raise InputError("say which robot it is, by one of the arguments moveit_config, profile and params_file")
    flags = {"use_perception": values["perception"] == "true", "use_sim_time": values["use_sim_time"] == "true"}
    return [{"max_scaling": HARDWARE_SCALING}, *files, given | flags]


def xacro_words(text: str) -> list[str]:
    """Split xacro's arguments as a shell does, so that a value in quotes may have spaces."""
    try:
        return shlex.split(text) or [""]  # an empty list has no type in ROS
    except ValueError as error:
        raise InputError(f"cannot split the argument xacro_args, {text!r}: {error}") from None


def _words(text: str) -> list[str]:
    """Split a list that has spaces or commas, and perhaps YAML's brackets and quotes."""
    return [word.strip("'\"") for word in text.strip("[] ").replace(",", " ").split()]


def _number(word: str) -> float | str:
    """Parse a number. Any other word is returned as it is, so that the parameter's check can name it."""
    with contextlib.suppress(ValueError):
        return float(word)
    return word
