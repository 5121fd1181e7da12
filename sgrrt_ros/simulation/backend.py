"""The interface between the simulator node and a physics engine, and the simulated camera's intrinsics."""

import math
from typing import Protocol

import numpy as np

from sgrrt_ros.core.validation import Array

TIMESTEP = 0.002
WIDTH, HEIGHT, RANGE = 640, 480, 6.0
FOCAL_LENGTH = HEIGHT / 2 / math.tan(math.radians(62) / 2)
PARKED = (0.0, 0.0, -100.0)
"""Where the intruder is kept while it is absent, beyond the camera's range."""


class Backend(Protocol):
    """A physics engine that simulates a `Workcell`. Its time is the number of steps so far, times `TIMESTEP`.

    Attributes:
        positions, velocities: The joints' state, in the order of the workcell's `joint_names`.
        contacts: How many times two bodies have come into contact so far.
        touching: The pairs that are in contact now, as text.
    """

    positions: Array
    velocities: Array
    contacts: int
    touching: str

    def advance(self, targets: Array, intruder: bool) -> None:
        """Take one step for each row of `Workcell.targets` (steps, 3, joints), with or without the intruder."""

    def capture(self) -> tuple[float, Array] | None:
        """Return the time of an exposure and its depth image (HEIGHT, WIDTH) in metres, or None if there is no new one.

        A ray that hits nothing has an infinite depth. The camera's thread calls this while another advances.
        """

    def close(self) -> None:
        """Shut the engine down."""


def optical_rays() -> Array:
    """Return each pixel's point (HEIGHT, WIDTH, 3) at the depth 1: x is right, y down and z forward."""
    rows, columns = np.indices((HEIGHT, WIDTH)) + 0.5
    return np.dstack([columns - WIDTH / 2, rows - HEIGHT / 2, np.full(rows.shape, FOCAL_LENGTH)]) / FOCAL_LENGTH
