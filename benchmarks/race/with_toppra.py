"""The least time in which TOPP-RA follows the curve of one of our trajectories, under the same limits."""

import itertools

import numpy as np
import toppra

import sgrrt_ros as sg

_SAMPLES = 40  # between two points of the trajectory


class _ByArcLength(toppra.interpolator.AbstractGeometricPath):
    """A part of a path without stops, by arc length. Its derivatives are exact at `lengths`, TOPP-RA's grid points."""

    def __init__(self, trajectory: sg.Trajectory, knots: np.ndarray) -> None:
        times = np.concatenate([np.linspace(a, b, _SAMPLES, endpoint=False) for a, b in itertools.pairwise(knots)])
        times = np.clip(np.append(times, knots[-1]) + 1e-9, knots[0] + 1e-6, knots[-1] - 1e-6)
        positions, velocities, accelerations = (trajectory.sample(times, order) for order in range(3))
        speeds = np.linalg.norm(velocities, axis=1, keepdims=True)
        tangents = velocities / speeds
        curvatures = (accelerations - tangents * (accelerations * tangents).sum(1, keepdims=True)) / speeds**2
        curvatures[[0, -1]] = 0  # a motion starts and stops on a straight line
        self._values = positions, tangents, curvatures
        self.lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(positions, axis=0), axis=1)))

    def __call__(self, lengths: np.ndarray, order: int = 0) -> np.ndarray:
        return self._values[order][np.searchsorted(self.lengths, lengths)]

    @property
    def dof(self) -> int:
        return self._values[0].shape[1]

    @property
    def path_interval(self) -> np.ndarray:
        return self.lengths[[0, -1]]


def least_duration(trajectory: sg.Trajectory, robot: sg.Robot) -> float:
    """Return the seconds, or NaN if it fails. Where the trajectory stops at a corner, so must TOPP-RA."""
    limits = [
        toppra.constraint.JointVelocityConstraint(np.array(robot.max_velocity)),
        toppra.constraint.JointAccelerationConstraint(np.array(robot.max_acceleration), discretization_scheme=0),
    ]
    seconds = 0.0
    for first, last in itertools.pairwise(np.flatnonzero(np.abs(trajectory.velocities).max(1) < 1e-7)):
        path = _ByArcLength(trajectory, trajectory.times[first : last + 1])
        speeds = toppra.algorithm.TOPPRA(limits, path, path.lengths).compute_parameterization(0, 0)[1]
        if speeds is None:
            return np.nan
        seconds += (2 * np.diff(path.lengths) / (speeds[:-1] + speeds[1:])).sum()
    return seconds
