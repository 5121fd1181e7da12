"""The demo's scenario: a Franka Panda at the shelf, its camera, its tasks, and the parameters of the three nodes."""

import importlib.metadata
from pathlib import Path
from typing import Any

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.core.files import config_file
from sgrrt_ros.robot.loading import load_robot
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.simulation.shelf import BOARD_THICKNESS, HOME
from sgrrt_ros.simulation.workcell import CAMERA_RATE, Workcell, workcell_from_parameters

CAMERA_POSE = (-0.2, -0.75, 1.25, -0.824, 0.357, -0.1749, 0.4038)
_LOWER = (1.321, 0.925, -1.621, -1.878, 2.747, 2.597, -1.064)

TASKS = {
    "down to the table": (0.167, 0.157, 0.071, -2.681, -0.037, 2.838, 1.057),
    "into the lower compartment": _LOWER,
    "out of the lower, into the upper": (0.0, 0.121, 0.0, -1.789, 0.0, 3.48, 0.785),
    "onto the top of the shelf": (0.0, 0.05, 0.0, -1.31, 0.0, 2.731, 0.785),
    "beside the stand": (-0.597, 0.591, 0.069, -1.554, -0.046, 2.144, 0.271),
    "back into the lower compartment": _LOWER,
    "home": HOME,
}

INTRUDER_TASK, INTRUDER_GOAL = "past a board that appears on the way", (-1.0, *HOME[1:])
INTRUDER = (0.39, -0.1, 0.34, 0.11, BOARD_THICKNESS / 2, 0.34)
"""The centre and half extents of the board that appears during the last task."""


def shelf_parameters(backend: str = "mujoco") -> dict[str, dict[str, Any]]:
    """Return the parameters of the three nodes for the demo's world."""
    robot, camera = robot_parameters(), {"camera_pose": list(CAMERA_POSE)}
    # The simulator shares the computer with everything else, and on a busy one its messages come late.
    return {
        "simulator": robot | camera | {"backend": backend, "intruder": list(INTRUDER)},
        "perception": robot | camera | {"stamp_tolerance": 0.5, "camera_timeout": 10.0},
        "planner": robot | {"cloud_timeout": 10.0, "joint_state_timeout": 3.0, "max_lag": 2.0, "default_scaling": 0.5},
    }


def shelf_workcell() -> Workcell:
    """Return the demo's workcell, with the arm at home."""
    return workcell_from_parameters(
        load_panda(), shelf_parameters()["simulator"] | {"world": "", "camera_rate": CAMERA_RATE}
    )


def load_panda() -> Robot:
    """Return the demo's arm."""
    values = robot_parameters()
    return load_robot(values.pop("robot_description"), values.pop("robot_description_semantic"), **values)


def robot_parameters() -> dict[str, Any]:
    """Return the node parameters that load the Panda of the package example-robot-data."""
    try:
        share = Path(str(importlib.metadata.distribution("example-robot-data").locate_file("cmeel.prefix/share")))
    except importlib.metadata.PackageNotFoundError:
        raise SetupError("the demo's arm comes from the package example-robot-data; install the 'demo' extra") from None
    panda = share / "example-robot-data/robots/panda_description"
    return {
        "robot_description": str(panda / "urdf/panda.urdf"),
        "robot_description_semantic": str(panda / "srdf/panda.srdf"),
        "group": "arm",
        "joint_limits": str(config_file("panda_joint_limits.yaml")),
        "package_dirs": [str(share)],
    }
