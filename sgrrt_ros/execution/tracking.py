"""Estimating from the joint states how far the arm has come along its trajectory, and how far it is off it."""

import math
from collections import deque
from typing import Any

import numpy as np

from sgrrt_ros.core.transforms import wrap_angle
from sgrrt_ros.core.validation import Array
from sgrrt_ros.execution.duration_limits import DurationLimits
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.trajectory.spline import Trajectory, curve_of

_CANDIDATES = 64
_DEVIATION_WEIGHT = 0.01  # A second off the predicted phase costs as much as this many radians, which breaks ties.
_DEVIATION_CAP = 0.2  # That cost levels off at this many seconds, so that it cannot outweigh the positions.
_JITTER = 0.5  # The delays of two successive joint states may differ by this many seconds.
_EQUALLY_NEAR = 1e-3  # A phase that fits only this many radians worse than the best one remains possible.
_RATE_SECONDS = 0.25  # The rate is measured over this long.
_FULL_RATE = 0.97  # A measured rate above this is taken for the full speed with noise.


def _errors(robot: Robot, measured: Array, wanted: Array) -> Array:
    """Return the errors (..., n) of the first n joints of a state. A continuous joint's goes the short way round."""
    count = wanted.shape[-1]
    errors = measured[:count] - wanted
    return np.where(np.isinf(robot.state_lower[:count]), wrap_angle(errors), errors)


def tolerance_violation(robot: Robot, measured: Array, wanted: Array, tolerance: float | Array) -> str:
    """Describe the joint that is furthest beyond its tolerance, or return "". Each joint may have its own."""
    errors = np.abs(_errors(robot, measured, wanted))
    tolerances = np.broadcast_to(tolerance, errors.shape)
    worst = int(np.argmax(errors - tolerances))
    if errors[worst] <= tolerances[worst]:
        return ""
    name = robot.state_names[worst]
    return f"joint '{name}' is at {measured[worst]:.4f}, more than {tolerances[worst]:g} from {wanted[worst]:.4f}"


def in_measured_turn(robot: Robot, measured: Array, motion: Trajectory) -> Trajectory:
    """Shift a motion's continuous joints by whole turns, so that it begins at the values that the arm reports.

    The controller takes a first point at time 0 literally. If that were a turn away, it would spin the joint there.
    """
    count = len(motion.joint_names)
    turns = np.round((measured[:count] - motion.positions[0]) / math.tau) * np.isinf(robot.state_lower[:count])
    if not turns.any():
        return motion
    return Trajectory(motion.joint_names, motion.times, motion.positions + math.tau * turns, motion.velocities)


def is_on_path(robot: Robot, measured: Array, motion: Trajectory, tolerance: float) -> bool:
    """Return whether all joints are within a tolerance of some point of a motion, whatever its time."""
    curve = curve_of(motion)
    nearest = curve(_projected(robot, measured, curve, 0.0, motion.duration))
    return bool(np.abs(_errors(robot, measured, nearest)).max(1).min() <= tolerance)


def _projected(robot: Robot, measured: Array, curve: Any, low: float, high: float) -> Array:
    """Return evenly spread phases, each moved by two Gauss-Newton steps towards the nearest point of a curve."""
    phases, spacing = np.linspace(low, high, _CANDIDATES), (high - low) / _CANDIDATES
    for _ in range(2):
        errors, velocities = _errors(robot, measured, curve(phases)), curve(phases, 1)
        steps = (errors * velocities).sum(1) / ((velocities**2).sum(1) + 1e-18)
        phases = np.clip(phases + np.clip(steps, -spacing, spacing), low, high)
    return phases


class ProgressTracker:
    """Estimates the arm's phase, which is the time in its trajectory that it has reached.

    The controller begins a trajectory on receipt and may slow it down, so the clock alone does not give the phase. Each
    search starts from the last result, so a path that passes one place twice is followed in order.

    Attributes:
        phase: The time in the motion that fits the last measurement best, in seconds.
        expected: The motion's positions at that time.
        rate: The share of the planned speed at which the arm has lately moved. It is never lower than `limits` allow.
    """

    def __init__(self, robot: Robot, motion: Trajectory, max_lag: float, limits: DurationLimits) -> None:
        self.motion, self._robot, self._curve = motion, robot, curve_of(motion)
        self._max_lag, self._limits = max_lag, limits
        self.phase, self.expected, self.rate = 0.0, motion.positions[0], 1.0
        self._elapsed = 0.0
        self._furthest = 0.0  # The greatest phase so far.
        self._latest = 0.0  # The greatest phase that fitted the last measurement. It is ahead during a standstill.
        self._progress: deque[tuple[float, float]] = deque()  # Pairs of a stamp and a phase.

    def locate(self, measured: Array, elapsed: float, stamp: float) -> None:
        """Update the phase from measured positions, which arrived `elapsed` seconds after the motion was sent."""
        elapsed = max(elapsed, 0.0)
        passed = max(elapsed - self._elapsed, 0.0)
        slack = max(_JITTER, self._max_lag)
        high = min(self._latest + passed + slack, elapsed, self.motion.duration)
        low = min(max(self._limits.earliest_phase(elapsed, self._max_lag), self._furthest - slack, 0.0), high)
        predicted = min(max(self.phase + self.rate * passed, low), high)
        phases = np.append(_projected(self._robot, measured, self._curve, low, high), predicted)
        positions = self._curve(phases)
        distances = np.linalg.norm(_errors(self._robot, measured, positions), axis=1)
        # Going backwards counts twice, so that the later phase wins where the path turns back on itself.
        deviation = np.abs(phases - predicted) + np.maximum(self.phase - phases, 0)
        best = int(np.argmin(distances + _DEVIATION_WEIGHT * deviation / (1 + deviation / _DEVIATION_CAP)))
        self.phase, self.expected, self._elapsed = float(phases[best]), positions[best], elapsed
        self._furthest = max(self._furthest, self.phase)
        self._latest = float(phases[distances <= distances[best] + _EQUALLY_NEAR].max())
        self._measure_rate(stamp)

    def extrapolate(self, elapsed: float) -> None:
        """Update the phase without a measurement, assuming that the arm has kept its rate."""
        self.phase = min(self.phase + self.rate * max(elapsed - self._elapsed, 0.0), self.motion.duration)
        self.expected, self._elapsed = self._curve(self.phase), elapsed

    def distance_left(self) -> float:
        """Return the furthest that any joint will still be from its goal. A closed path also begins at its goal."""
        phases = np.append(np.linspace(self.phase, self.motion.duration, _CANDIDATES), self.motion.times)
        return float(np.abs(self._curve(phases[phases >= self.phase]) - self.motion.positions[-1]).max())

    def _measure_rate(self, stamp: float) -> None:
        progress = self._progress
        if not progress or stamp > progress[-1][0]:
            progress.append((stamp, self.phase))
        while len(progress) > 1 and stamp - progress[1][0] >= _RATE_SECONDS:
            progress.popleft()
        if (seconds := stamp - progress[0][0]) >= _RATE_SECONDS:
            rate = max((self.phase - progress[0][1]) / seconds, self._limits.slowest_rate)
            self.rate = 1.0 if rate > _FULL_RATE else rate
