"""Telling from the joint states how far along its motion the arm is, and how far off it."""

import numpy as np

from sgrrt_ros.robot.model import Robot
from sgrrt_ros.trajectory.spline import Trajectory, curve_of
from sgrrt_ros.transforms import wrap_angle
from sgrrt_ros.validation import Array

_CANDIDATES = 64
_PUNCTUALITY = 0.01  # radians that a second of delay counts for, which decides where the positions cannot


def deviations(robot: Robot, measured: Array, wanted: Array) -> Array:
    """Return the errors (..., n) of the first n joints of a state. A continuous joint's goes the short way round."""
    count = wanted.shape[-1]
    errors = measured[:count] - wanted
    return np.abs(np.where(np.isinf(robot.state_lower[:count]), wrap_angle(errors), errors))


def offender(robot: Robot, measured: Array, wanted: Array, tolerance: float) -> str:
    """Describe the joint that is furthest from where it should be, or return "" if it is within the tolerance."""
    errors = deviations(robot, measured, wanted)
    worst = int(np.argmax(errors))
    if errors[worst] <= tolerance:
        return ""
    name = robot.state_names[worst]
    return f"joint '{name}' is at {measured[worst]:.4f}, more than {tolerance:g} from {wanted[worst]:.4f}"


class Tracker:
    """Follows one motion. The controller begins it when it arrives, so its time there can only be measured.

    Attributes:
        phase: The time in the motion that fits the last measurement best.
        expected: The motion's positions at that time.
    """

    def __init__(self, robot: Robot, motion: Trajectory, max_lag: float) -> None:
        self.motion, self._robot, self._curve, self._max_lag = motion, robot, curve_of(motion), max_lag
        self.phase, self.expected, self._lag = 0.0, motion.positions[0], 0.0

    def locate(self, measured: Array, elapsed: float) -> None:
        """Take positions that arrived `elapsed` seconds after the motion was sent."""
        low, high = np.clip([elapsed - self._max_lag, elapsed], 0, self.motion.duration)
        for _ in range(2):
            phases = np.linspace(low, high, _CANDIDATES)
            positions = self._curve(phases)
            distances = np.linalg.norm(deviations(self._robot, measured, positions), axis=1)
            best = int(np.argmin(distances + _PUNCTUALITY * np.abs(elapsed - self._lag - phases)))
            low, high = phases[max(best - 1, 0)], phases[min(best + 1, _CANDIDATES - 1)]
        self.phase, self.expected, self._lag = float(phases[best]), positions[best], max(elapsed - phases[best], 0)

    def extrapolate(self, elapsed: float) -> None:
        """Without a measurement, take the arm to be as late as it last was."""
        self.phase = min(max(elapsed - self._lag, 0.0), self.motion.duration)
        self.expected = self._curve(self.phase)
