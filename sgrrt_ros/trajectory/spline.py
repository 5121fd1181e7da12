"""A trajectory, and the curve that joint_trajectory_controller draws through its points."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sgrrt_ros.core.validation import Array


@dataclass(frozen=True, eq=False, slots=True)
class Trajectory:
    """A timed motion: points that are joined by cubic Hermite curves, as joint_trajectory_controller joins them.

    Send the velocities to the controller together with the positions, or it will follow a different curve.

    Attributes:
        joint_names: The columns of `positions` and `velocities`.
        times: (n,), in seconds from 0. They are whole nanoseconds and strictly increase.
        positions: (n, joints), in radians or metres. A continuous joint is not wrapped: it goes on from the start's
            value.
        velocities: (n, joints), per second. They are zero at both ends.
    """

    joint_names: tuple[str, ...]
    times: Array
    positions: Array
    velocities: Array

    @property
    def duration(self) -> float:
        """The time of the last point."""
        return float(self.times[-1])

    def sample(self, times: Any, derivative: int = 0) -> Array:
        """Return the positions (..., joints) at the given times, or their first or second derivative.

        Before the start and after the end the robot is at rest.
        """
        times = np.asarray(times, float)
        inside = np.clip(times, self.times[0], self.times[-1])
        return np.where((times == inside)[..., None] | (derivative == 0), curve_of(self)(inside, derivative), 0.0)


def curve_of(trajectory: Trajectory) -> Any:
    """Return a trajectory as a SciPy piecewise polynomial, which is valid from its first time to its last."""
    from scipy.interpolate import CubicHermiteSpline, PPoly

    if len(trajectory.times) == 1:
        return PPoly(np.array(trajectory.positions[None], float), [0.0, 1.0])
    return CubicHermiteSpline(trajectory.times, trajectory.positions, trajectory.velocities)
