"""The demo's world: a Franka Panda, a shelf 35 cm wide and 37 cm high on a stand, one camera and its tasks."""

import importlib.metadata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.core.files import config_file
from sgrrt_ros.core.transforms import checked_pose, matrix_of
from sgrrt_ros.planning.problem_files import read_problems
from sgrrt_ros.robot.formats.xml_source import read_document
from sgrrt_ros.robot.loading import load_robot
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.shapes import Box
from sgrrt_ros.simulation.backend import Cell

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


def shelf_parameters(backend: str = "mujoco") -> dict[str, dict[str, Any]]:
    """Return the parameters of the three nodes for the demo's world."""
    robot, camera = robot_parameters(), {"camera_pose": list(CAMERA_POSE)}
    # The simulator shares the computer with everything else, and on a busy one its messages come late.
    return {
        "simulator": robot | camera | {"backend": backend, "intruder": list(INTRUDER)},
        "perception": robot | camera | {"stamp_tolerance": 0.5, "camera_timeout": 10.0},
        "planner": robot | {"cloud_timeout": 10.0, "joint_state_timeout": 3.0, "max_lag": 2.0, "default_scaling": 0.5},
    }


def cell_of(robot: Robot, values: Mapping[str, Any]) -> Cell:
    """Return the cell that the simulator's parameters describe. Without a `world`, that is the shelf."""
    world, box = read_problems(values["world"])[0] if values["world"] else None, values["intruder"]
    folders = [Path(folder).absolute() for folder in values["package_dirs"]]
    return Cell(
        read_document(values["robot_description"], "URDF", folders, values.get("xacro_args")),
        robot,
        robot.state(world.start if world else HOME, "the start of the simulated world"),
        world.obstacles if world else obstacles(),
        matrix_of(checked_pose(values["camera_pose"], "the camera's pose")),
        values["camera_rate"],
        Box("intruder", box[:3], box[3:]) if box else None,
    )


def shelf_cell() -> Cell:
    """Return all of the demo's world, with the arm at home."""
    return cell_of(load_panda(), shelf_parameters()["simulator"] | {"world": "", "camera_rate": CAMERA_RATE})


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
