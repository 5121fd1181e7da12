"""Intersecting joint constraints with each other and with the joint limits."""

import math
from collections.abc import Sequence

import numpy as np

from sgrrt_ros.constraints.definitions import Constraint, JointConstraint
from sgrrt_ros.constraints.kernels.tables import FREE
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array, known
from sgrrt_ros.robot.description import Joint
from sgrrt_ros.robot.model import LIMIT_TOLERANCE, Robot

_PATH_JOINT_SHARE = 0.98  # a path keeps within this share of its range, so that rounding cannot take it out


class JointRanges:
    """The interval that a goal's and a path's joint constraints leave each joint of the group.

    Attributes:
        low, high: The ends of each interval. They are -`FREE` and `FREE` for a joint without a constraint.
        aim: The position in it that the constraints name.
        share: The share of the interval around `aim` that the solver's narrow aim uses. It is 0 for a goal.
        fault: A message if an interval is empty or beyond the joint's limits, and otherwise "".
    """

    def __init__(
        self, robot: Robot, start: Sequence[float], goal: Sequence[Constraint], path: Sequence[Constraint]
    ) -> None:
        self._robot, self._start, self.fault = robot, start, ""
        self.aim, self.share = np.zeros(robot.dof), np.ones(robot.dof)
        self.low, self.high = np.full(robot.dof, -FREE), np.full(robot.dof, FREE)
        for constraints, share in (path, _PATH_JOINT_SHARE), (goal, 0.0):
            for constraint in constraints:
                if isinstance(constraint, JointConstraint):
                    self._narrow(constraint, share)

    def exactly(self, positions: Array) -> Array:
        """Undo the float32 rounding of solutions (n, joints): snap them to nearby aims, and clip them to the bounds."""
        turns = np.where(np.isinf(self._robot.lower), np.round((positions - (self.low + self.high) / 2) / math.tau), 0)
        positions = positions - math.tau * turns
        positions = np.where(np.abs(positions - self.aim) < 1e-6 * (1 + np.abs(self.aim)), self.aim, positions)
        return np.clip(positions, np.maximum(self.low, self._robot.lower), np.minimum(self.high, self._robot.upper))

    def _narrow(self, constraint: JointConstraint, share: float) -> None:
        """Apply a constraint to its joint or, if that is a mimic joint, to the leader."""
        robot = self._robot
        joint = robot.description.joints[known(constraint.joint, robot.description.joints, "joint in a constraint:")]
        index, multiplier, offset = robot.drive(joint) if joint.movable else (0, 0.0, 0.0)
        if index >= robot.dof or not multiplier:
            _check_held(constraint, joint, multiplier * self._start[index] + offset)
            return
        below, above = (constraint.below, constraint.above)[:: 1 if multiplier > 0 else -1]
        position, below, above = (
            (constraint.position - offset) / multiplier,
            below / abs(multiplier),
            above / abs(multiplier),
        )
        lower, upper = max(self.low[index], robot.lower[index]), min(self.high[index], robot.upper[index])
        if math.isinf(joint.lower):
            period = math.tau / abs(multiplier)
            if below + above >= period:
                return
            position = self._nearest_repeat(index, position, below, above, period)
        low, high = position - below, position + above
        if high < lower - 1e-6 or low > upper + 1e-6:
            ends = sorted(multiplier * end + offset for end in (lower, upper))
            self.fault = f"it wants {constraint}, outside the range [{ends[0]:.7g}, {ends[1]:.7g}] that is left to it"
        self.low[index], self.high[index] = min(max(low, lower), upper), max(min(high, upper), lower)
        self.aim[index], self.share[index] = min(max(position, self.low[index]), self.high[index]), share

    def _nearest_repeat(self, index: int, position: float, below: float, above: float, period: float) -> float:
        """Return a continuous joint's wanted position, shifted by whole periods.

        Of the shifts whose interval overlaps what is left of the joint's range, it takes the one nearest to the start.
        """
        lower, upper = max(self.low[index], self._robot.lower[index]), min(self.high[index], self._robot.upper[index])
        near = self._start[index]
        if math.isinf(self._robot.lower[index]):  # such a joint is measured within half a turn of its interval's middle
            middle = (lower + upper) / 2
            near = middle + math.remainder(near - middle, math.tau)
        turns = round((near - position - (above - below) / 2) / period)
        fewest = math.ceil((lower - 1e-6 - position - above) / period)
        most = math.floor((upper + 1e-6 - position + below) / period)
        return position + period * min(max(turns, fewest), most)


def _check_held(constraint: JointConstraint, joint: Joint, position: float) -> None:
    """Raise `InputError` if a joint that the group cannot move violates a constraint."""
    miss = position - constraint.position - (constraint.above - constraint.below) / 2
    miss = math.remainder(miss, math.tau) if joint.movable and math.isinf(joint.lower) else miss
    if abs(miss) > (constraint.above + constraint.below) / 2 + LIMIT_TOLERANCE:
        reason = "not in the group" if joint.movable else "fixed"
        raise InputError(f"a constraint wants {constraint}, but it is at {position:g} and {reason}")
