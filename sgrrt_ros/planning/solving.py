"""Planning to goals: directly to states, and in rounds to goals whose states must first be found."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from sgrrt_ros.collision.model import NO_CLOUD
from sgrrt_ros.constraints.definitions import Constraint, Goal
from sgrrt_ros.constraints.kernels.tables import ConstraintTable
from sgrrt_ros.constraints.packing import NO_CONSTRAINTS
from sgrrt_ros.corridor.kernels.cloud_planes import CloudGuide
from sgrrt_ros.planning.context import Job
from sgrrt_ros.planning.experience.experience import Experience
from sgrrt_ros.planning.experience.history import History
from sgrrt_ros.planning.goal_sampler import FIRST_ATTEMPTS, MOST_ATTEMPTS, Candidate, GoalPool
from sgrrt_ros.planning.kernels.settings import SearchSettings
from sgrrt_ros.planning.kernels.solve import GOALS_TOUCH, MOST_GOALS, SOLVED, START_TOUCHES, solve
from sgrrt_ros.planning.kernels.tuning import TUNING
from sgrrt_ros.planning.request import EndReader, goal_label
from sgrrt_ros.planning.result import PlanResult, Status
from sgrrt_ros.simd.compiler import unchecked

_NO_GUIDE = CloudGuide()
_COUNTS = ("search_seconds", "iterations", "corridors", "collision_batches", "collision_checks", "colliding_checks")
_PRACTICE_RUNS, _PRACTICE_ITERATIONS, _PRACTICE_SAMPLES = 100, 1000, 2000

# Each round doubles the attempts and the iterations, and offers the search states that are further from the start.
_FIRST_ITERATIONS, _FIRST_DETOUR, _FIRST_OFFERS = 128, 1.0, 8


class Attempt:
    """A job with its goals and path constraints, to be solved by any method.

    If it is `plain`, the start and the one goal are states within range.
    """

    __slots__ = ("_demands", "_ends", "_goals", "_job", "_path", "_plain")

    def __init__(
        self, job: Job, ends: EndReader, goals: Sequence[list[float] | Goal], path: Sequence[Constraint], plain: bool
    ) -> None:
        self._job, self._ends, self._goals, self._path, self._plain = job, ends, goals, path, plain
        self._demands: ConstraintTable = job.constraint_table(path) if path else NO_CONSTRAINTS

    def practise(self, settings: SearchSettings) -> Experience | None:
        """Learn from short runs of the plain RRT on this request, as the paper does beforehand."""
        history = History(self._job.robot)
        for run in range(1, _PRACTICE_RUNS + 1):
            result = self.solve(settings, history, run << 32, _PRACTICE_ITERATIONS)
            if result.iterations == 0:  # the request is trivial, unusable, cancelled or out of time
                return None
            if history.recorded >= _PRACTICE_SAMPLES:
                break
        return history.fit()

    def solve(
        self, settings: SearchSettings, history: History | None, salt: int = 0, most_iterations: int = 0
    ) -> PlanResult:
        """Return the result. `salt` varies the seed. With `most_iterations`, it gives up after about that many."""
        if self._plain and not self._path:
            return self._to_states((0,), self._goals, settings, history, salt, most_iterations)
        job, states, regions, faults = self._job, {}, [], {}
        if fault := self._ends.start_fault(job.start):
            return PlanResult(Status.START_OUT_OF_RANGE, f"the start is out of range: {fault}")
        for index, goal in enumerate(self._goals):
            if isinstance(goal, Goal):
                regions.append((index, goal))
            elif fault := self._ends.goal_fault(goal):
                faults[index] = Status.GOAL_OUT_OF_RANGE, f"out of range: {fault}"
            else:
                states[index] = goal
        if (regions or self._path) and (failure := job.start_failure(self._path)):
            return failure
        for index in list(states) if self._path else ():
            if violation := job.violation(self._path, states[index]):
                faults[index] = Status.GOAL_VIOLATES_CONSTRAINTS, f"against a path constraint: {violation}"
                del states[index]
        if regions:
            return self._in_rounds(regions, states, settings, history, salt, most_iterations)
        if not states:
            return self._goal_failure(min(faults), *faults[min(faults)])
        return self._to_states(list(states), list(states.values()), settings, history, salt, most_iterations)

    def improve(self, best: PlanResult, settings: SearchSettings, attempts: int) -> PlanResult:
        """Solve it again with other seeds while there is time, and return the quickest motion."""
        for number in range(1, attempts + 1):
            if self._job.interrupted:
                break
            other = self.solve(settings, None, number << 32)
            quicker = other.trajectory and best.trajectory and other.trajectory.duration < best.trajectory.duration
            best = _with_work_of(other, best) if quicker else _with_work_of(best, other)
        return best

    def _in_rounds(
        self,
        regions: Sequence[tuple[int, Goal]],
        states: dict[int, list[float]],
        settings: SearchSettings,
        history: History | None,
        salt: int,
        most_iterations: int,
    ) -> PlanResult:
        job, spent, attempts = self._job, PlanResult(Status.TIMED_OUT), FIRST_ATTEMPTS
        pool, rounds = GoalPool(job, regions, self._path), itertools.count()
        for index, state in states.items():
            if not job.contact(state[: job.robot.dof] + job.start[job.robot.dof :]):
                pool.add(index, [state])
        while not (job.interrupted or 0 < most_iterations <= spent.iterations):
            job.bind(job.start)
            pool.search(attempts)
            attempts, candidates = min(2 * attempts, MOST_ATTEMPTS), pool.candidates()
            if candidates:
                number = min(next(rounds), 32)
                indices, offers = zip(*((one.goal, one.state) for one in _offered(candidates, number)), strict=True)
                iterations = _FIRST_ITERATIONS << number
                result = self._to_states(indices, offers, settings, history, salt ^ number, iterations, True)
                spent = _with_work_of(result, spent)
                if result.solved:
                    break
                spent.status = Status.TIMED_OUT
            elif pool.hopeless:
                break
        failure = None if pool.candidates() or job.settings.cancelled.get("raised") else pool.failure()
        return self._goal_failure(*failure) if failure else spent

    def _to_states(
        self,
        indices: Sequence[int],
        goals: Sequence[Any],
        settings: SearchSettings,
        history: History | None,
        salt: int,
        most_iterations: int,
        keeps_posture: bool = False,
    ) -> PlanResult:
        job, memory, (records, details, _) = self._job, self._job.memory, self._job.packed
        cloud, guide = (NO_CLOUD, _NO_GUIDE) if job.cloud is None else (job.cloud.table, job.cloud.guide)
        outcome, row, waypoints, points, seconds, *counts = unchecked(solve)(
            memory.workspace,
            records,
            details,
            cloud,
            guide,
            TUNING,
            settings,
            self._demands,
            history is not None,
            np.array([job.start, *goals], float),
            most_iterations,
            keeps_posture,
            job.settings.seed ^ salt,
            *job.settings[1:],
        )
        trajectory, path = memory.motion(waypoints, points) if outcome == SOLVED else (None, None)
        if history is not None:
            history.add(memory.trace(path))
        if outcome == SOLVED:
            return PlanResult(Status.SOLVED, "", trajectory, path, indices[row - 1], seconds, 0.0, *counts)
        if outcome == START_TOUCHES:
            return job.start_in_collision()
        if outcome == GOALS_TOUCH:
            touching = job.touching(goals[0][: job.robot.dof] + job.start[job.robot.dof :])
            return self._goal_failure(indices[0], Status.GOAL_IN_COLLISION, f"in collision: {touching}")
        return PlanResult(Status.TIMED_OUT, "", None, None, None, seconds, 0.0, *counts)

    def _goal_failure(self, index: int, status: Status, reason: str) -> PlanResult:
        count = len(self._goals)
        head = f"none of the {count} goals is usable; " if count > 1 else ""
        return PlanResult(status, f"{head}{goal_label(index, count)} is {reason}")


def _with_work_of(result: PlanResult, other: PlanResult) -> PlanResult:
    return dataclasses.replace(result, **{key: getattr(result, key) + getattr(other, key) for key in _COUNTS})


def _offered(candidates: Sequence[Candidate], round_number: int) -> list[Candidate]:
    """Return the nearest states. Where there are too many, those beyond the nearest few are spread over all."""
    furthest, most = candidates[0].distance + _FIRST_DETOUR * 2**round_number, _FIRST_OFFERS << round_number
    near = [one for one in candidates if one.distance <= furthest]
    rest = near[_FIRST_OFFERS:] if round_number else []
    return near[:_FIRST_OFFERS] + rest[:: len(rest) // (min(most, MOST_GOALS) - _FIRST_OFFERS or 1) + 1]
