"""Solving a request: sorting out its goals, running the compiled planner, and explaining a failure.

Goals that are joint states need one call of the kernel. Goals that are constraints are solved in rounds, each of which
samples more goal states and searches for longer.
"""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sgrrt_ros.constraints.definitions import Goal
from sgrrt_ros.constraints.kernels.tables import ConstraintTable
from sgrrt_ros.constraints.packing import NO_CONSTRAINTS
from sgrrt_ros.corridor.kernels.cloud_planes import CloudGuide
from sgrrt_ros.planning.context import PlanningContext
from sgrrt_ros.planning.experience.history import History
from sgrrt_ros.planning.experience.learned_mixtures import Experience
from sgrrt_ros.planning.goal_sampler import FIRST_ATTEMPTS, MOST_ATTEMPTS, Candidate, GoalSampler
from sgrrt_ros.planning.kernels.settings import SearchSettings
from sgrrt_ros.planning.kernels.solve import GOALS_TOUCH, MOST_GOALS, SOLVED, START_TOUCHES, ProblemDefinition, solve
from sgrrt_ros.planning.request import Request, goal_label
from sgrrt_ros.planning.result import PlanResult, Status
from sgrrt_ros.robot.position_limits import goal_fault, start_fault
from sgrrt_ros.simd.compiler import unchecked

_NO_GUIDE = CloudGuide()
_COUNTS = ("search_seconds", "iterations", "corridors", "collision_batches", "collision_checks", "colliding_checks")
# Learning from a request ends after this many runs, of this many iterations each, or at this many colliding samples.
_PRACTICE_RUNS, _PRACTICE_ITERATIONS, _PRACTICE_SAMPLES = 100, 1000, 2000

# Each round doubles the attempts and the iterations, and offers the search states that are further from the start.
_FIRST_ITERATIONS, _FIRST_DETOUR, _FIRST_OFFERS = 128, 1.0, 8


class SearchRun(NamedTuple):
    """How to search, once.

    Attributes:
        settings: The search, its steering rule and its sampler.
        history: Records what the search meets, or is None.
        salt: Varies the request's seed.
        most_iterations: It gives up after about that many, unless this is 0.
    """

    settings: SearchSettings
    history: History | None = None
    salt: int = 0
    most_iterations: int = 0


def solve_request(context: PlanningContext, run: SearchRun) -> PlanResult:
    """Return the result of a context's request. Goals that cannot be used are passed over."""
    request, robot = context.request, context.robot
    if request.within_limits and not request.path_constraints:
        return _plan_to_states(context, run, NO_CONSTRAINTS, (0,), request.goals)
    path, states, constraint_goals, faults = context.path_constraint_table(), {}, [], {}
    if fault := start_fault(robot, request.start):
        return PlanResult(Status.START_OUT_OF_RANGE, f"the start is out of range: {fault}")
    for index, goal in enumerate(request.goals):
        if isinstance(goal, Goal):
            constraint_goals.append((index, goal))
        elif fault := goal_fault(robot, goal):
            faults[index] = Status.GOAL_OUT_OF_RANGE, f"out of range: {fault}"
        else:
            states[index] = goal
    if (constraint_goals or request.path_constraints) and (failure := context.start_failure()):
        return failure
    for index in list(states) if request.path_constraints else ():
        if violation := context.violation(states[index]):
            faults[index] = Status.GOAL_VIOLATES_CONSTRAINTS, f"against a path constraint: {violation}"
            del states[index]
    if constraint_goals:
        return _plan_in_rounds(context, run, path, constraint_goals, states)
    if not states:
        return _goal_failure(request, min(faults), *faults[min(faults)])
    return _plan_to_states(context, run, path, list(states), list(states.values()))


def learn_from_request(context: PlanningContext, rrt: SearchSettings) -> Experience | None:
    """Learn mixtures from short runs of the plain RRT on this request, as the paper does before it plans."""
    history = History(context.robot)
    for number in range(1, _PRACTICE_RUNS + 1):
        result = solve_request(context, SearchRun(rrt, history, number << 32, _PRACTICE_ITERATIONS))
        if result.iterations == 0:  # the request is trivial, unusable, cancelled or out of time
            return None
        if history.recorded >= _PRACTICE_SAMPLES:
            break
    return history.fit()


def best_of_attempts(context: PlanningContext, settings: SearchSettings, best: PlanResult, attempts: int) -> PlanResult:
    """Search again with other seeds, up to `attempts` times in all, and return the quickest motion.

    The searches run one after another. Racing two seeds on two cores helps hard requests, but slows easy ones down.
    """
    for number in range(1, attempts):
        if context.interrupted:
            break
        other = solve_request(context, SearchRun(settings, salt=number << 32))
        quicker = other.trajectory and best.trajectory and other.trajectory.duration < best.trajectory.duration
        best = _with_work_of(other, best) if quicker else _with_work_of(best, other)
    return best


def _plan_in_rounds(
    context: PlanningContext,
    run: SearchRun,
    path: ConstraintTable,
    constraint_goals: Sequence[tuple[int, Goal]],
    states: dict[int, list[float]],
) -> PlanResult:
    """Alternate between sampling goal states and searching for a way to the nearest of them."""
    spent, attempts = PlanResult(Status.TIMED_OUT), FIRST_ATTEMPTS
    sampler, rounds = GoalSampler(context, constraint_goals), itertools.count()
    for index, state in states.items():
        if not context.contact(context.whole_state(state)):
            sampler.add(index, [state])
    while not (context.interrupted or 0 < run.most_iterations <= spent.iterations):
        context.bind(context.request.start)
        sampler.search(attempts)
        attempts, candidates = min(2 * attempts, MOST_ATTEMPTS), sampler.candidates()
        if candidates:
            number = min(next(rounds), 32)
            indices, offers = zip(*((one.goal, one.state) for one in _offered(candidates, number)), strict=True)
            this_round = SearchRun(run.settings, run.history, run.salt ^ number, _FIRST_ITERATIONS << number)
            spent = _with_work_of(_plan_to_states(context, this_round, path, indices, offers, True), spent)
            if spent.solved:
                break
            spent.status = Status.TIMED_OUT
        elif sampler.hopeless:
            break
    failure = None if sampler.candidates() or context.cancelled else sampler.failure()
    return _goal_failure(context.request, *failure) if failure else spent


def _plan_to_states(
    context: PlanningContext,
    run: SearchRun,
    path: ConstraintTable,
    indices: Sequence[int],
    goals: Sequence[Any],
    keeps_posture: bool = False,
) -> PlanResult:
    """Run the compiled planner to whole states within the limits. `indices` are their goals' places in the request."""
    request, memory, (settings, history, salt, most_iterations) = context.request, context.memory, run
    problem = ProblemDefinition(
        np.array([request.start, *goals], float),
        path,
        _NO_GUIDE if context.cloud is None else context.cloud.guide,
        request.velocity_scaling,
        request.acceleration_scaling,
        request.seed ^ salt,
        most_iterations,
        keeps_posture,
        history is not None,
    )
    solution = unchecked(solve)(memory.buffers, context.scene, problem, settings, request.termination)
    solved = solution.outcome == SOLVED
    trajectory, waypoints = memory.motion(solution.waypoints, solution.points) if solved else (None, None)
    if history is not None:
        history.add(memory.trace(waypoints))
    if solution.outcome == START_TOUCHES:
        return context.start_in_collision()
    if solution.outcome == GOALS_TOUCH:
        contact = context.describe_contact_in(context.whole_state(goals[0]))
        return _goal_failure(request, indices[0], Status.GOAL_IN_COLLISION, f"in collision: {contact}")
    return PlanResult(
        Status.SOLVED if solved else Status.TIMED_OUT,
        "",
        trajectory,
        waypoints,
        indices[solution.goal - 1] if solved else None,
        solution.search_seconds,
        0.0,
        solution.iterations,
        solution.corridors,
        solution.collision_batches,
        solution.collision_checks,
        solution.colliding_checks,
    )


def _goal_failure(request: Request, index: int, status: Status, reason: str) -> PlanResult:
    count = len(request.goals)
    head = f"none of the {count} goals is usable; " if count > 1 else ""
    return PlanResult(status, f"{head}{goal_label(index, count)} is {reason}")


def _with_work_of(result: PlanResult, other: PlanResult) -> PlanResult:
    """Return a result whose search time and counts include those of another."""
    return dataclasses.replace(result, **{key: getattr(result, key) + getattr(other, key) for key in _COUNTS})


def _offered(candidates: Sequence[Candidate], round_number: int) -> list[Candidate]:
    """Return the goal states that one round searches for: those not much further from the start than the nearest.

    If there are too many, it keeps the nearest few and an even selection of the rest.
    """
    furthest, most = candidates[0].distance + _FIRST_DETOUR * 2**round_number, _FIRST_OFFERS << round_number
    near = [one for one in candidates if one.distance <= furthest]
    rest = near[_FIRST_OFFERS:] if round_number else []
    return near[:_FIRST_OFFERS] + rest[:: len(rest) // (min(most, MOST_GOALS) - _FIRST_OFFERS or 1) + 1]
