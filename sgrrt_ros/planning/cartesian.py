"""Moving a link along straight lines, as far as that is possible."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sgrrt_ros.constraints.definitions import pose_goal
from sgrrt_ros.constraints.joint_ranges import JointRanges
from sgrrt_ros.constraints.kernels.tables import ConstraintTable
from sgrrt_ros.constraints.packing import NO_CONSTRAINTS, pack_constraints, retarget
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import Pose7, interpolate, pose_of, separation
from sgrrt_ros.planning.context import PlanningContext
from sgrrt_ros.planning.kernels.cartesian_step import (
    FOLLOWED,
    LONGEST_JOINT_STEP,
    TOO_FAR,
    TOUCHES,
    UNREACHABLE,
    VIOLATES,
    cartesian_step,
)
from sgrrt_ros.planning.result import PlanResult, Status
from sgrrt_ros.planning.trajectory_check import contact_fault, limit_fault
from sgrrt_ros.trajectory.sampled_timing import time_samples
from sgrrt_ros.trajectory.spline import Trajectory

MAX_JUMP = 100.0  # the default limit on a joint's motion, in radians or metres per metre that the link travels

_METRES_PER_RADIAN = 0.2  # a turn of the link counts as this much travel
_HALVINGS = 6  # of a step that fails, before the path ends there
_STEP = 0.005  # the usual metres of the link's travel between two samples
_MOST_SAMPLES = 200_000  # of one path
_ARRIVED = 1e-6  # metres; a waypoint this near to the last one is the same


@dataclass
class CartesianPath:
    """Moves a link along straight lines through waypoints, from the request's start.

    Inverse kinematics gives closely spaced joint samples, which are then timed and certified. The path ends where a
    joint would move more than `max_jump` per metre that the link travels.
    """

    context: PlanningContext
    link: str
    max_jump: float
    _samples: list[list[float]] = field(default_factory=list)
    _travelled: list[float] = field(default_factory=list)

    def solve(self, waypoints: Sequence[Pose7]) -> PlanResult:
        """Return the certified motion along as much of the way as can be followed."""
        context, robot = self.context, self.context.robot
        path, goal = (
            context.path_constraint_table(),
            pose_goal(self.link, waypoints[0], 0.0, 0.0).constraints,
        )
        target = pack_constraints(
            context.model, JointRanges(robot, context.request.start, goal, context.request.path_constraints), goal, ()
        )
        if failure := context.start_failure():
            return failure
        poses = [
            pose_of(robot.link_pose(self.link, dict(zip(robot.state_names, context.request.start, strict=True)))),
            *waypoints,
        ]
        legs = [(a, b, length) for a, b in itertools.pairwise(poses) if (length := _length(a, b)) > _ARRIVED]
        context.memory.validator.set(path_constraints=NO_CONSTRAINTS)  # each step checks them by itself
        self._samples, self._travelled = [context.request.start[: robot.dof]], [0.0]
        reason = next((reason for leg in legs if (reason := self._follow_leg(target, path, *leg))), "")
        count, trajectory, fault = self._certified_part(path)
        if trajectory is None or context.interrupted:
            return PlanResult(Status.TIMED_OUT)
        total = math.fsum(leg[2] for leg in legs)
        fraction = min(self._travelled[count - 1] / total, 1 - 1e-9) if reason or fault else 1.0
        message = f"the path ends after {math.floor(1000 * fraction) / 10}%: {fault or reason}" if fraction < 1 else ""
        status = Status.PARTIAL if message else Status.SOLVED
        return PlanResult(status, message, trajectory, np.array(self._samples[:count]), fraction=fraction)

    def _follow_leg(
        self, target: ConstraintTable, path: ConstraintTable, start: Pose7, end: Pose7, length: float
    ) -> str:
        """Add samples along one straight line. Return "" at its end, or else what stopped it."""
        context, before = self.context, self._travelled[-1]
        longest = 1 / math.ceil(length / _STEP)
        done, stride, here, there = 0.0, longest, np.array(self._samples[-1]), np.empty(context.robot.dof)
        while done < 1:
            if context.interrupted:
                return "the request was interrupted"
            if len(self._samples) > _MOST_SAMPLES:
                raise InputError(f"the path needs more than {_MOST_SAMPLES} steps; split it")
            share = 1.0 if done + 1.5 * stride > 1 else done + stride
            retarget(target, interpolate(start, end, share))
            outcome = cartesian_step(context.memory.validator, target, path, here, there)
            if outcome in (UNREACHABLE, TOO_FAR) and stride > longest / 2**_HALVINGS:
                stride /= 2
                continue
            joint = int(np.argmax(moves := np.abs(there - here)))
            jumps = moves[joint] > self.max_jump * (share - done) * length + 1e-5
            if outcome == TOO_FAR or (outcome == FOLLOWED and jumps):
                return f"joint '{context.robot.joint_names[joint]}' would jump, as happens near a singularity"
            if outcome != FOLLOWED:
                return self._explain(outcome, there.tolist())
            here[:], done = there, share
            stride = min(2 * stride, longest) if moves[joint] < LONGEST_JOINT_STEP / 3 else stride
            self._samples.append(there.tolist())
            self._travelled.append(before + done * length)
        return ""

    def _explain(self, outcome: int, positions: list[float]) -> str:
        """Return why a step with the given outcome, to the given positions, cannot be taken."""
        context, robot = self.context, self.context.robot
        if outcome == TOUCHES:
            return context.describe(context.last_contact())
        if outcome == VIOLATES:
            return context.violation(context.whole_state(positions)) or "a path constraint would fail"
        for index in np.flatnonzero((positions <= robot.lower + 1e-5) | (positions >= robot.upper - 1e-5)):
            return f"joint '{robot.joint_names[index]}' reaches its limit"
        return f"link '{self.link}' cannot reach further"

    def _certified_part(self, path: ConstraintTable) -> tuple[int, Trajectory | None, str]:
        """Time and certify as many samples as possible. Return their number, the trajectory, and any fault.

        The smooth curve differs a little from the chords that were proven, so it can fail. Bisection then finds a
        shorter part that passes.
        """
        context, robot, request = self.context, self.context.robot, self.context.request
        limits = robot.max_velocity * request.velocity_scaling, robot.max_acceleration * request.acceleration_scaling
        good, bad, count, certified, reason = 0, len(self._samples) + 1, len(self._samples), None, ""
        while good + 1 < bad and not context.interrupted:
            trajectory = time_samples(robot.joint_names, np.array(self._samples[:count]), *limits)
            if fault := limit_fault(trajectory, robot, 1e-12) or contact_fault(context, trajectory, path):
                bad, reason = count, fault
            else:
                good, certified = count, trajectory
            count = (good + bad) // 2
        return good, certified, reason


def _length(start: Pose7, end: Pose7) -> float:
    """Return the metres of travel that the motion between two poses counts as."""
    distance, angle = separation(start, end)
    return max(distance, angle * _METRES_PER_RADIAN)
