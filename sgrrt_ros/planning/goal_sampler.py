"""Sampling goal states: solving goals that are given as constraints, and keeping the solutions found so far."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgrrt_ros.constraints.definitions import Goal
from sgrrt_ros.constraints.joint_ranges import JointRanges
from sgrrt_ros.constraints.kernels.tables import ConstraintTable
from sgrrt_ros.constraints.packing import pack_constraints
from sgrrt_ros.core.transforms import wrap_angle
from sgrrt_ros.planning.context import PlanningContext
from sgrrt_ros.planning.kernels.inverse_kinematics import find_goal_states
from sgrrt_ros.planning.result import Status

FIRST_ATTEMPTS, MOST_ATTEMPTS = 24, 1024
"""Attempts at inverse kinematics per round. They double from the first number up to the second."""

_MOST_PER_CALL = 64  # solutions from one call of the kernel
_MOST_IDLE = 4  # rounds without a new solution, after which `gather` ends
_SAME = 0.02  # radians or metres; solutions within a grid cell of this width count as one
_MOST_MISSES = 2000  # attempts without any solution, after which a goal is given up
_MOST_COLLIDING = 10_000  # colliding solutions without a free one, after which a goal is given up
_EVIDENCE = 64  # attempts that it takes to blame the goal rather than the deadline


@dataclass(frozen=True, order=True)
class Candidate:
    """A whole state, its distance from the start, and the index of the goal that it meets."""

    distance: float
    goal: int
    state: list[float]


@dataclass
class _GoalProgress:
    """One goal with its packed constraints, and its counts of attempts, colliding solutions and usable ones."""

    index: int
    goal: Goal
    joints: JointRanges
    table: ConstraintTable
    attempts: int = 0
    colliding: int = 0
    found: int = 0

    @property
    def hopeless(self) -> bool:
        """Whether the goal is out of range, or has had many attempts without a usable solution."""
        if self.joints.fault or self.found:
            return bool(self.joints.fault)
        return self.colliding >= _MOST_COLLIDING if self.colliding else self.attempts >= _MOST_MISSES


class GoalSampler:
    """Finds states that meet goals and the request's path constraints.

    Each goal comes with its index in the request. Unless `checked`, the states may be in collision.
    """

    def __init__(self, context: PlanningContext, goals: Sequence[tuple[int, Goal]], checked: bool = True) -> None:
        self._context, self._checked, self._known = context, checked, dict[tuple[int, ...], Candidate]()
        self._start, self._wraps = np.array(context.request.start), np.isinf(context.robot.lower)
        self._found, self._progress = np.empty((_MOST_PER_CALL, context.robot.dof)), list[_GoalProgress]()
        path = context.request.path_constraints
        for index, goal in goals:
            joints = JointRanges(context.robot, context.request.start, goal.constraints, path)
            self._progress.append(
                _GoalProgress(index, goal, joints, pack_constraints(context.model, joints, goal.constraints, path))
            )

    @property
    def hopeless(self) -> bool:
        """Whether every goal has been given up."""
        return all(progress.hopeless for progress in self._progress)

    def candidates(self) -> list[Candidate]:
        """Return the states, the nearest first."""
        return sorted(self._known.values())

    def add(self, index: int, states: Sequence[Sequence[float]]) -> None:
        """Record positions of the group that meet the goal with the given index."""
        dof = self._context.robot.dof
        offsets = np.array(states)[:, :dof] - self._start[:dof]
        offsets = np.where(self._wraps, wrap_angle(offsets), offsets)
        for state, offset, cell in zip(states, offsets.tolist(), (offsets // _SAME).tolist(), strict=True):
            candidate = Candidate(math.hypot(*offset), index, self._context.whole_state(state))
            self._known.setdefault((index, *cell), candidate)

    def search(self, attempts: int) -> None:
        """Make about that many more attempts, shared among the goals not given up. The query must be bound."""
        unfinished = [progress for progress in self._progress if not progress.hopeless]
        for progress in unfinished:
            last = progress.attempts + -(-attempts // len(unfinished))
            count, progress.attempts, colliding = self._attempt(progress, progress.attempts, last, self._checked)
            progress.found, progress.colliding = progress.found + count, progress.colliding + colliding
            if count:
                self.add(progress.index, progress.joints.exactly(self._found[:count]).tolist())

    def gather(self, count: int) -> list[Candidate]:
        """Return up to `count` states. It ends early once many attempts have found no new one."""
        self._context.bind(self._context.request.start)
        attempts, known, idle = FIRST_ATTEMPTS, 0, 0
        while len(self._known) < count and not (self.hopeless or self._context.interrupted or idle >= _MOST_IDLE):
            self.search(attempts)
            idle = idle + 1 if 0 < known == len(self._known) else 0
            attempts, known = min(2 * attempts, MOST_ATTEMPTS), len(self._known)
        return self.candidates()[:count]

    def failure(self) -> tuple[int, Status, str] | None:
        """Explain why no state was found: return the most promising goal's index, a status and a reason.

        Return None if there were too few attempts to blame the goal.
        """
        progress = max(self._progress, key=lambda progress: (progress.colliding > 0, not progress.joints.fault))
        if progress.joints.fault:
            return progress.index, Status.GOAL_OUT_OF_RANGE, f"out of range: {progress.joints.fault}"
        if progress.attempts < _EVIDENCE:
            return None
        if not progress.colliding:
            reason = f"out of reach: none of {progress.attempts} attempts found a state with {progress.goal}"
            return progress.index, Status.NO_IK_SOLUTION, reason
        self._context.bind(self._context.request.start, timed=False)
        if self._attempt(progress, 0, progress.attempts, checked=False, most=1)[0] == 0:
            return progress.index, Status.GOAL_IN_COLLISION, f"in collision in all {progress.colliding} solutions"
        touching = self._context.describe_contact_in(self._context.whole_state(self._found[0].tolist()))
        return progress.index, Status.GOAL_IN_COLLISION, f"in collision: {touching}"

    def _attempt(
        self, progress: _GoalProgress, first: int, last: int, checked: bool, most: int = _MOST_PER_CALL
    ) -> tuple[int, int, int]:
        memory, seed = self._context.memory, self._context.request.seed
        return find_goal_states(
            memory.solver,
            memory.sampler,
            progress.table,
            self._start,
            seed,
            first,
            last,
            checked,
            self._found[:most],
        )
