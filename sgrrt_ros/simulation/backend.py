"""What the simulator node needs of a physics engine, and what it gives one."""

import math
from typing import Protocol

import numpy as np

from sgrrt_ros.core.validation import Array

TIMESTEP = 0.002
WIDTH, HEIGHT, RANGE = 640, 480, 6.0
FOCAL_LENGTH = HEIGHT / 2 / math.tan(math.radians(62) / 2)
PARKED = (0.0, 0.0, -100.0)
"""Where the intruder waits, beyond the camera's range."""


class Backend(Protocol):
    """Its time is the number of steps so far, times `TIMESTEP`. Arrays follow the workcell's `joint_names`.

    Attributes:
        contacts: How many times two bodies have come into contact so far.
        touching: The pairs that are in contact now, as text.
    """

    positions: Array
    velocities: Array
    contacts: int
    touching: str

    def advance(self, targets: Array, intruder: bool) -> None:
        """Take a step for each of the `Workcell.targets` (steps, 3, joints), with the intruder there or not."""

    def capture(self) -> tuple[float, Array] | None:
        """Return a time and the depths (HEIGHT, WIDTH) then, with infinity for a miss. Another thread calls this."""

    def close(self) -> None:
        """End the engine."""


def optical_rays() -> Array:
    """Return each pixel's point (HEIGHT, WIDTH, 3) at the depth 1: x is right, y down and z forward."""
    rows, columns = np.indices((HEIGHT, WIDTH)) + 0.5
    return np.dstack([columns - WIDTH / 2, rows - HEIGHT / 2, np.full(rows.shape, FOCAL_LENGTH)]) / FOCAL_LENGTH
