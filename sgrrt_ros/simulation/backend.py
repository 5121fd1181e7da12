"""What the simulator node needs of a physics engine, and what it gives one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.robot.formats.xml_source import Document
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.shapes import Box, Obstacle

TIMESTEP = 0.002
WIDTH, HEIGHT, RANGE = 640, 480, 6.0
FOCAL_LENGTH = HEIGHT / 2 / math.tan(math.radians(62) / 2)
PARKED = (0.0, 0.0, -100.0)
"""Where the intruder waits, beyond the camera's range."""


@dataclass(frozen=True, eq=False)
class Cell:
    """A robot in a state, among obstacles and before a camera. The `intruder` is there only while it is let in."""

    urdf: Document
    robot: Robot
    state: Sequence[float]
    obstacles: Sequence[Obstacle]
    root_from_camera: Array
    camera_rate: float = 0.0
    intruder: Box | None = None

    @property
    def joint_names(self) -> list[str]:
        """Every joint that can move, followers included."""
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


class Backend(Protocol):
    """Its time is the number of steps so far, times `TIMESTEP`. Arrays follow the cell's `joint_names`.

    Attributes:
        contacts: How many times two bodies have come into contact so far.
        touching: The pairs that are in contact now, as text.
    """

    positions: Array
    velocities: Array
    contacts: int
    touching: str

    def advance(self, targets: Array, intruder: bool) -> None:
        """Take a step for each of the `Cell.targets` (steps, 3, joints), with the intruder there or not."""

    def capture(self) -> tuple[float, Array] | None:
        """Return a time and the depths (HEIGHT, WIDTH) then, with infinity for a miss. Another thread calls this."""

    def close(self) -> None:
        """End the engine."""


def optical_rays() -> Array:
    """Return each pixel's point (HEIGHT, WIDTH, 3) at the depth 1: x is right, y down and z forward."""
    rows, columns = np.indices((HEIGHT, WIDTH)) + 0.5
    return np.dstack([columns - WIDTH / 2, rows - HEIGHT / 2, np.full(rows.shape, FOCAL_LENGTH)]) / FOCAL_LENGTH
