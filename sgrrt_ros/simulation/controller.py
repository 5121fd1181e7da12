"""A model of how joint_trajectory_controller checks and interpolates a trajectory."""

from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import Any

import numpy as np
from scipy.interpolate import BPoly

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array, finite

_AT_REST = float(np.finfo(np.float32).eps)


class TrajectoryController:
    """Follows the last trajectory that it accepted, and holds its end."""

    def __init__(self, joint_names: Sequence[str], positions: Array) -> None:
        self._names = list(joint_names)
        self.hold(positions)

    def hold(self, positions: Array) -> None:
        """Drop the trajectory, and hold the given positions."""
        self._curves: list[BPoly] = []
        self._resting, self.end_time = np.array(positions), -np.inf

    def accept(self, trajectory: Any, now: float, start_time: float | None = None) -> None:
        """Start a JointTrajectory, or raise an InputError and go on with the old one.

        Two points are joined by a line, by a cubic if both have velocities, and by a quintic if both have
        accelerations too. A first point in the future is approached from the present state. Unlike the real
        controller, this one refuses NaN.
        """
        names, points = list(trajectory.joint_names), trajectory.points
        if sorted(names) != sorted(self._names):
            raise InputError(f"the trajectory's joints {names} are not the controller's {self._names}")
        if not points:
            raise InputError("the trajectory has no points")
        columns = [names.index(name) for name in self._names]
        knots = [_knot(point, len(names))[:, columns] for point in points]
        times = np.array([point.time_from_start.sec + point.time_from_start.nanosec * 1e-9 for point in points])
        if (np.diff(times) <= 0).any():
            raise InputError(
                f"the trajectory's times do not strictly increase at point {np.argmax(np.diff(times) <= 0) + 1}"
            )
        if len(knots[-1]) > 1 and np.abs(knots[-1][1]).max() > _AT_REST:
            raise InputError(f"the trajectory ends at the velocity {knots[-1][1].tolist()}, not at rest")
        times += now if start_time is None else start_time
        if times[-1] < now:
            raise InputError(f"the trajectory ended {now - times[-1]:.3f} s ago")
        if times[0] > now:
            times, knots = np.append(now, times), [self.desired(now)[: len(knots[0])], *knots]
        self.hold(knots[-1][0])
        if len(times) > 1:
            degrees = [2 * min(len(before), len(after)) - 1 for before, after in pairwise(knots)]
            curve = BPoly.from_derivatives(times, knots, degrees)
            self._curves, self.end_time = [curve, curve.derivative(1), curve.derivative(2)], times[-1]

    def desired(self, now: float) -> Array:
        """Return the setpoint (3, joints) at a time, whose rows are position, velocity and acceleration."""
        if now >= self.end_time:
            return np.vstack([self._resting, np.zeros((2, len(self._names)))])
        return np.array([curve(now) for curve in self._curves])


def _knot(point: Any, count: int) -> Array:
    """Return the rows of a JointTrajectoryPoint: its positions, and its velocities and accelerations if it has them."""
    if len(getattr(point, "effort", ())):
        raise InputError("a point of the trajectory has efforts, but the controller commands positions")
    for name in "positions", "velocities", "accelerations":
        if (given := len(getattr(point, name))) != count and (given or name == "positions"):
            raise InputError(f"a point of the trajectory does not have {count} {name}")
    rows = list(takewhile(len, (point.positions, point.velocities, point.accelerations)))
    return finite(np.array(rows, float), "a value of the trajectory")
