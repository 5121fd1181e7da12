"""The demo's world: a Franka Panda, a shelf 35 cm wide and 37 cm high on a stand, one camera and its tasks."""

import importlib.metadata
from pathlib import Path
from typing import Any

from sgrrt_ros.errors import SetupError
from sgrrt_ros.files import config_file
from sgrrt_ros.robot.loading import load_robot
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.robot.xml_source import read_document
from sgrrt_ros.scene.shapes import Box
from sgrrt_ros.sim.backend import Cell
from sgrrt_ros.transforms import from_pose

_WIDTH, _HEIGHT, _DEPTH, _BOARD = 0.35, 0.37, 0.25, 0.012
_FRONT, _BOTTOM = 0.6, 0.4

CAMERA_RATE = 4.0
CAMERA_POSE = (-0.2, -0.75, 1.25, -0.824, 0.357, -0.1749, 0.4038)

HOME = (1.4, -0.5, 0.0, -2.1, 0.0, 1.6, 0.785)
"""Turned away from the camera, so that the first frames show the whole shelf."""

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

SURPRISE, SURPRISE_GOAL = "past a board that appears on the way", (-1.0, *HOME[1:])
INTRUDER = (0.39, -0.1, 0.34, 0.11, _BOARD / 2, 0.34)
"""That board's centre and half extents."""


def obstacles() -> list[Box]:
    """Return what the simulator builds. The planner is never told."""
    x, z = _FRONT + _DEPTH / 2, _BOTTOM + _HEIGHT / 2
    across, up = (_WIDTH - _BOARD) / 2, (_HEIGHT - _BOARD) / 2
    board, wall = (_DEPTH / 2, _WIDTH / 2, _BOARD / 2), (_DEPTH / 2, _BOARD / 2, _HEIGHT / 2)
    return [
        Box("table", (0.42, 0.05, -0.026), (0.58, 0.43, 0.025)),  # no wider than the camera sees
        Box("stand", (x + 0.04, 0.0, _BOTTOM / 2), (0.05, 0.05, _BOTTOM / 2)),
        Box("bottom board", (x, 0.0, z - up), board),
        Box("middle board", (x, 0.0, z), board),
        Box("top board", (x, 0.0, z + up), board),
        Box("left wall", (x, across, z), wall),
        Box("right wall", (x, -across, z), wall),
        Box("back wall", (_FRONT + _DEPTH - _BOARD / 2, 0.0, z), (_BOARD / 2, _WIDTH / 2, _HEIGHT / 2)),
    ]


def shelf_cell() -> Cell:
    """Return all of it, with the arm at home."""
    values, robot = robot_parameters(), load_panda()
    urdf = read_document(values["robot_description"], "URDF", [Path(folder) for folder in values["package_dirs"]])
    camera, intruder = from_pose(CAMERA_POSE, "the camera"), Box("intruder", INTRUDER[:3], INTRUDER[3:])
    return Cell(urdf, robot, robot.state(HOME, "home"), obstacles(), camera, CAMERA_RATE, intruder)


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
