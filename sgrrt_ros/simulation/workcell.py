"""What is simulated: a robot, its obstacles and a camera."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sgrrt_ros.core.transforms import checked_pose, matrix_of
from sgrrt_ros.core.validation import Array
from sgrrt_ros.planning.problem_files import read_problems
from sgrrt_ros.robot.formats.xml_source import Document, read_document
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.shapes import Box, Obstacle
from sgrrt_ros.simulation.shelf import HOME, obstacles

CAMERA_RATE = 4.0
"""The default number of frames per second."""


@dataclass(frozen=True, eq=False)
class Workcell:
    """Everything that a physics engine needs to build the simulation.

    Attributes:
        urdf, robot: The robot's URDF, and the model that was loaded from it.
        state: The joint positions at the start, in the order of `Robot.state_names`.
        obstacles: The fixed obstacles.
        root_from_camera: The pose of the camera's optical frame.
        camera_rate: Frames per second. 0 turns the camera off.
        intruder: A box that a service call lets appear, to put a new obstacle into the arm's way.
    """

    urdf: Document
    robot: Robot
    state: Sequence[float]
    obstacles: Sequence[Obstacle]
    root_from_camera: Array
    camera_rate: float = 0.0
    intruder: Box | None = None

    @property
    def joint_names(self) -> list[str]:
        """Every joint that can move, including mimic joints."""
        return [name for name, joint in self.robot.description.joints.items() if joint.movable]

    def targets(self, desired: Array) -> Array:
        """Extend rows of the group's position, velocity and acceleration (..., 3, dof) to all of `joint_names`."""
        drives = [self.robot.drive(self.robot.description.joints[name]) for name in self.joint_names]
        sources, multipliers, offsets = map(np.array, zip(*drives, strict=True))
        states = np.zeros((*desired.shape[:-1], len(self.state)))
        states[..., 0, :], states[..., : desired.shape[-1]] = self.state, desired
        return states[..., sources] * multipliers + np.outer((1, 0, 0), offsets)

    def start(self) -> Array:
        """Return the positions of `joint_names` at the start."""
        return self.targets(np.empty((3, 0)))[0]


def workcell_from_parameters(robot: Robot, values: Mapping[str, Any]) -> Workcell:
    """Return the workcell that the simulator's parameters describe. Without a `world`, that is the shelf."""
    world, box = read_problems(values["world"])[0] if values["world"] else None, values["intruder"]
    folders = [Path(folder).absolute() for folder in values["package_dirs"]]
    return Workcell(
        read_document(values["robot_description"], "URDF", folders, values.get("xacro_args")),
        robot,
        robot.state(world.start if world else HOME, "the start of the simulated world"),
        world.obstacles if world else obstacles(),
        matrix_of(checked_pose(values["camera_pose"], "the camera's pose")),
        values["camera_rate"],
        Box("intruder", box[:3], box[3:]) if box else None,
    )
