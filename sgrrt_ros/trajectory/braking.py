"""The remainder of a trajectory that is under way: unchanged, or slowed to a stop on the same path.

The *phase* is the time on the original trajectory, and the *rate* is how fast the phase advances.
"""

import math
from typing import Any

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.trajectory.spline import Trajectory, curve_of

_SHORTEST_PIECE = 1e-3  # seconds; in a shorter one, rounding would look like acceleration
_LONGEST_STEP, _SHORTEST_STEP = 0.02, 1e-5  # seconds
_RATE_STEP = 0.1  # the most that the rate falls from one point to the next, which keeps the cubics on the path
_HARDEST = _RATE_STEP / _SHORTEST_PIECE  # per second; the fastest that the rate may fall
_USED = 0.95  # the share of the available acceleration that braking uses


def rest_of(motion: Trajectory, since: float) -> Trajectory:
    """Return the part of a trajectory from the time `since` on. Its times are not shifted."""
    first = int(np.searchsorted(motion.times, since, "right")) - 1
    times, positions, velocities = (
        part[max(first, 0) :].copy() for part in (motion.times, motion.positions, motion.velocities)
    )
    if first >= 0 and len(times) > 1 and times[1] - since > _SHORTEST_PIECE:
        times[0], positions[0], velocities[0] = since, motion.sample(since), motion.sample(since, 1)
    return Trajectory(motion.joint_names, times, positions, velocities)


def braking(motion: Trajectory, since: float, coast: float, max_acceleration: Array) -> Trajectory:
    """Return a motion that follows another from the time `since` for `coast` seconds, and then stops on its path.

    It is q(s(t)), where q is the given motion and the rate r = ds/dt falls from 1 to 0. Its acceleration is
    q'' r^2 + q' dr/dt, so a motion within the limits can always keep its rate, and mostly lower it.
    """
    curve, rows = curve_of(motion), [(0.0, since, 1.0)]
    time, phase, rate = rows[0]
    while rate > 0 and phase + _SHORTEST_STEP < motion.duration:
        left = motion.times[np.searchsorted(motion.times, phase + _SHORTEST_STEP, "right")] - phase
        if time + _SHORTEST_STEP < coast:
            slowing, step = 0.0, min(coast - time, left)
        else:
            slowing = _hardest_slowing(curve, phase, min(left, rate * _LONGEST_STEP), rate, max_acceleration)
            step = min(_LONGEST_STEP, min(rate, _RATE_STEP) / max(slowing, 1e-9))
            if rate * rate > 2 * slowing * left:  # the acceleration jumps at the motion's points, so stop at each
                step = min(step, 2 * left / (rate + math.sqrt(rate * rate - 2 * slowing * left)))
        step = max(math.ceil(step * 1e9) / 1e9, _SHORTEST_STEP)
        slower = max(rate - slowing * step, 0.0)
        time, phase, rate = time + step, phase + step * (rate + slower) / 2, slower
        rows.append((time, phase, rate))
    times, phases, rates = np.array(rows).T
    rates[-1], phases = 0.0, np.minimum(phases, motion.duration)
    return Trajectory(motion.joint_names, times.round(9), curve(phases), curve(phases, 1) * rates[:, None])


def _hardest_slowing(curve: Any, phase: float, length: float, rate: float, max_acceleration: Array) -> float:
    """Return the greatest -dr/dt that keeps every joint's acceleration limit, for `length` seconds of phase."""
    phases = phase + np.array([min(_SHORTEST_STEP, length / 2), length / 2, 0.999 * length])
    velocities, accelerations = curve(phases, 1), curve(phases, 2)
    speeding = np.sign(velocities) * accelerations
    available = max_acceleration + np.minimum(speeding * rate**2, speeding * max(rate - _RATE_STEP, 0) ** 2)
    return float(np.clip(_USED * (available / (np.abs(velocities) + 1e-12)).min(), 0, _HARDEST))
