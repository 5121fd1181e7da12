"""More points on a trajectory's own curve, for clients that draw or check it point by point."""

import numpy as np

from sgrrt_ros.trajectory.spline import Trajectory

_PERIOD = 0.1  # seconds; the period at which MoveIt resamples
_MOST_ADDED = 5000  # points


def densified(trajectory: Trajectory, period: float = _PERIOD, most_added: int = _MOST_ADDED) -> Trajectory:
    """Return the same curve with its points at most `period` seconds apart, or further where `most_added` requires.

    Every old point stays, and each new one has the position and velocity of the cubic at a whole nanosecond. A cubic
    is fixed by those at its ends, so the controller draws the curve that was certified.
    """
    times, step = trajectory.times, max(period, trajectory.duration / most_added)
    counts = np.ceil(np.diff(times) / step).astype(int)
    if not (counts > 1).any():
        return trajectory
    old = np.append(0, np.cumsum(counts))
    dense = np.round(np.interp(np.arange(old[-1] + 1), old, times) * 1e9) / 1e9
    positions, velocities = trajectory.sample(dense), trajectory.sample(dense, 1)
    dense[old], positions[old], velocities[old] = times, trajectory.positions, trajectory.velocities
    return Trajectory(trajectory.joint_names, dense, positions, velocities)
