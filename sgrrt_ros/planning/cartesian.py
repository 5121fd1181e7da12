"""Moving a link along straight lines, as far as that is possible."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.collision.kernels.state_validity import to_config
from sgrrt_ros.constraints.definitions import Constraint, pose_goal
from sgrrt_ros.constraints.kernels.least_squares import satisfy
from sgrrt_ros.constraints.kernels.proof import parabola_satisfies
from sgrrt_ros.constraints.kernels.tables import ConstraintTable
from sgrrt_ros.constraints.packing import NO_CONSTRAINTS, JointRanges, pack_constraints, retarget
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.quaternion_poses import Pose7, interpolate, pose_of, separation
from sgrrt_ros.planning.context import Job
from sgrrt_ros.planning.kernels.motion_validator import MotionValidator, curve_is_proven
from sgrrt_ros.planning.result import PlanResult, Status
from sgrrt_ros.planning.trajectory_check import contact_fault, limit_fault
from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.layout import Floats
from sgrrt_ros.simd.vectors import absolute, largest, splat_config
from sgrrt_ros.trajectory.sampled_timing import time_samples
from sgrrt_ros.trajectory.spline import Trajectory

MAX_JUMP = 100.0

_FOLLOWED, _UNREACHABLE, _TOO_FAR, _VIOLATES, _TOUCHES = range(5)
_METRES_PER_RADIAN = 0.2  # a turn of the link counts as this much travel
_LONGEST_JOINT_STEP = 0.03  # between samples; it keeps the curve through them on the line
_HALVINGS = 6
_STEP, _MOST_SAMPLES = 0.005, 200_000
_ARRIVED = 1e-6  # a waypoint this near to the last one is the same


@entry
def _follow(
    validator: MotionValidator, target: ConstraintTable, path: ConstraintTable, here: Floats, there: Floats
) -> int:
    """Write the solution for a target that is next to `here`, and return whether the way there can be taken."""
    robot, solver = validator.query.robot, validator.solver
    start = to_config(robot, here)
    end, met = satisfy(solver, target, start, False)
    step, still = wrapped(robot, end - start), splat_config(0.0)
    for joint in range(robot.dof):
        there[joint] = here[joint] + step[joint] if robot.period[joint] else end[joint]
    if not met:
        return _UNREACHABLE
    if largest(absolute(step)) > _LONGEST_JOINT_STEP:
        return _TOO_FAR
    if not parabola_satisfies(solver, path, start, step, still):
        return _VIOLATES
    return _FOLLOWED if curve_is_proven(validator, start, step, still) else _TOUCHES


@dataclass
class CartesianPath:
    """Follows waypoints from a job's start. No joint moves more than `max_jump` per metre of the link's way."""

    job: Job
    link: str
    path: Sequence[Constraint]
    max_jump: float
    _samples: list[list[float]] = field(default_factory=list)
    _travelled: list[float] = field(default_factory=list)

    def solve(self, waypoints: Sequence[Pose7]) -> PlanResult:
        """Return the certified motion along as much of the way as can be followed."""
        job, robot = self.job, self.job.robot
        constraint_table, goal = (
            job.constraint_table(self.path),
            pose_goal(self.link, waypoints[0], 0.0, 0.0).constraints,
        )
        target = pack_constraints(job.model, JointRanges(robot, job.start, goal, self.path), goal, ())
        if failure := job.start_failure(self.path):
            return failure
        poses = [pose_of(robot.link_pose(self.link, dict(zip(robot.state_names, job.start, strict=True)))), *waypoints]
        legs = [(a, b, length) for a, b in itertools.pairwise(poses) if (length := _length(a, b)) > _ARRIVED]
        job.memory.validator.set(
            constraint_table=NO_CONSTRAINTS
        )  # `_follow` checks them apart, to tell which has failed
        self._samples, self._travelled = [job.start[: robot.dof]], [0.0]
        reason = next((reason for leg in legs if (reason := self._follow_leg(target, constraint_table, *leg))), "")
        count, trajectory, fault = self._certified_part(constraint_table)
        if trajectory is None or job.interrupted:
            return PlanResult(Status.TIMED_OUT)
        total = math.fsum(leg[2] for leg in legs)
        fraction = min(self._travelled[count - 1] / total, 1 - 1e-9) if reason or fault else 1.0
        message = f"the path ends after {math.floor(1000 * fraction) / 10}%: {fault or reason}" if fraction < 1 else ""
        status = Status.PARTIAL if message else Status.SOLVED
        return PlanResult(status, message, trajectory, np.array(self._samples[:count]), fraction=fraction)

    def _follow_leg(
        self, target: ConstraintTable, constraint_table: ConstraintTable, start: Pose7, end: Pose7, length: float
    ) -> str:
        """Add samples up to the end of one line, and return ""; or say what stopped it."""
        job, before = self.job, self._travelled[-1]
        longest = 1 / math.ceil(length / _STEP)
        done, stride, here, there = 0.0, longest, np.array(self._samples[-1]), np.empty(job.robot.dof)
        while done < 1:
            if job.interrupted:
                return "the request was interrupted"
            if len(self._samples) > _MOST_SAMPLES:
                raise InputError(f"the path needs more than {_MOST_SAMPLES} steps; split it")
            share = 1.0 if done + 1.5 * stride > 1 else done + stride
            retarget(target, interpolate(start, end, share))
            outcome = _follow(job.memory.validator, target, constraint_table, here, there)
            if outcome in (_UNREACHABLE, _TOO_FAR) and stride > longest / 2**_HALVINGS:
                stride /= 2
                continue
            joint = int(np.argmax(moves := np.abs(there - here)))
            jumps = moves[joint] > self.max_jump * (share - done) * length + 1e-5
            if outcome == _TOO_FAR or (outcome == _FOLLOWED and jumps):
                return f"joint '{job.robot.joint_names[joint]}' would jump, as happens near a singularity"
            if outcome != _FOLLOWED:
                return self._explain(outcome, there.tolist())
            here[:], done = there, share
            stride = min(2 * stride, longest) if moves[joint] < _LONGEST_JOINT_STEP / 3 else stride
            self._samples.append(there.tolist())
            self._travelled.append(before + done * length)
        return ""

    def _explain(self, outcome: int, positions: list[float]) -> str:
        job, robot = self.job, self.job.robot
        if outcome == _TOUCHES:
            return job.describe(job.last_contact())
        if outcome == _VIOLATES:
            return job.violation(self.path, positions + job.start[robot.dof :]) or "a path constraint would fail"
        for index in np.flatnonzero((positions <= robot.lower + 1e-5) | (positions >= robot.upper - 1e-5)):
            return f"joint '{robot.joint_names[index]}' reaches its limit"
        return f"link '{self.link}' cannot reach further"

    def _certified_part(self, constraint_table: ConstraintTable) -> tuple[int, Trajectory | None, str]:
        """Time and certify all samples. The smooth curve differs a little from the chords, so fewer may have to do."""
        job, robot, settings = self.job, self.job.robot, self.job.settings
        limits = robot.max_velocity * settings.velocity_scaling, robot.max_acceleration * settings.acceleration_scaling
        good, bad, count, certified, reason = 0, len(self._samples) + 1, len(self._samples), None, ""
        while good + 1 < bad and not job.interrupted:
            trajectory = time_samples(robot.joint_names, np.array(self._samples[:count]), *limits)
            if fault := limit_fault(trajectory, robot, 1e-12) or contact_fault(job, trajectory, constraint_table):
                bad, reason = count, fault
            else:
                good, certified = count, trajectory
            count = (good + bad) // 2
        return good, certified, reason


def _length(start: Pose7, end: Pose7) -> float:
    distance, angle = separation(start, end)
    return max(distance, angle * _METRES_PER_RADIAN)
