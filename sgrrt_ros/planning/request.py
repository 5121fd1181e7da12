"""A planning request, and the validation that turns a caller's arguments into one.

A malformed start, goal, constraint or number raises `InputError` here, and `planning.planner_ids` does the same for a
planner's options. Input that is well formed but cannot be planned for, such as a goal beyond a joint limit, becomes a
status later, in `planning.solving`.
"""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sgrrt_ros.collision.kernels.binding import NEVER, Termination
from sgrrt_ros.constraints.definitions import Constraint, Goal, JointConstraint, checked_constraints
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import integer, known, number, positive
from sgrrt_ros.planning.cancellation import CancelToken, flag_of
from sgrrt_ros.planning.kernels.solve import MOST_GOALS
from sgrrt_ros.robot.mimic import followers_of, with_leaders
from sgrrt_ros.robot.model import LIMIT_TOLERANCE, Positions, Robot
from sgrrt_ros.robot.position_limits import start_fault

_NO_CANCEL_FLAG = NEVER.cancelled

GoalTarget = list[float] | Goal
"""A goal as a whole robot state, or as constraints."""


class Request(NamedTuple):
    """What to plan, with every value checked.

    Attributes:
        start: A whole robot state: the group's positions, then those of the joints that are held still.
        termination: When to give up.
        goals: The alternatives. A query about one state has none.
        path_constraints: These hold all the way.
        seed: Fixes the random samples.
        velocity_scaling, acceleration_scaling: The shares of the robot's limits to use.
        within_limits: Whether the start and the one goal are already known to be states within the joint limits.
    """

    start: list[float]
    termination: Termination = NEVER
    goals: Sequence[GoalTarget] = ()
    path_constraints: Sequence[Constraint] = ()
    seed: int = 0
    velocity_scaling: float = 1.0
    acceleration_scaling: float = 1.0
    within_limits: bool = False


def read_termination(began: float, timeout: Any, cancel: CancelToken | None) -> Termination:
    """Return when a call that `began` at that monotonic time must end."""
    return Termination(_NO_CANCEL_FLAG if cancel is None else flag_of(cancel), began + positive(timeout, "the timeout"))


def read_seed(seed: Any) -> int:
    """Return a seed that the kernels can take."""
    return integer(seed, "the seed", 0, 2**63 - 1)


def read_scalings(velocity: Any, acceleration: Any) -> tuple[float, float]:
    """Return the shares of the velocity and acceleration limits to use."""
    return number(velocity, "the velocity scaling", 1e-3, 1), number(acceleration, "the acceleration scaling", 1e-3, 1)


def read_path_constraints(constraints: Any) -> Sequence[Constraint]:
    """Return the constraints that hold along the whole motion."""
    return () if constraints == () else checked_constraints(constraints, "the path constraints")


def read_start_and_goals(robot: Robot, start: Positions, goals: Any) -> tuple[list[float], Sequence[GoalTarget], bool]:
    """Return the start state, the goals, and whether they are known to be within the limits.

    `goals` is one goal or a sequence of them.
    """
    one_goal = goals[0] if type(goals) is list and len(goals) == 1 and type(goals[0]) is list else goals
    if (start_state := _plain_state(robot, start)) and (goal_state := _plain_state(robot, one_goal)):
        return start_state, (goal_state,), True
    start_state = robot.state(start, "the start")
    if isinstance(goals, np.ndarray):
        goals = goals.tolist()
    if type(goals) is not list:
        goals = list(goals) if isinstance(goals, Sequence) and not isinstance(goals, str) else [goals]
    if goals and not hasattr(goals[0], "__len__") and not isinstance(goals[0], Goal):
        goals = [goals]
    if not 0 < len(goals) <= MOST_GOALS:
        raise InputError(f"a request needs 1 to {MOST_GOALS} goals, not {len(goals)}")
    held, labels = start_state[robot.dof :], (goal_label(index, len(goals)) for index in range(len(goals)))
    targets = [_read_goal(robot, goal, label, start, held) for goal, label in zip(goals, labels, strict=True)]
    return start_state, targets, False


def read_state(robot: Robot, positions: Positions) -> list[float]:
    """Return the whole state that a query is about. It must be within the joint limits."""
    state = robot.state(positions, "the positions")
    if fault := start_fault(robot, state):
        raise InputError(fault)
    return state


def goal_label(index: int, count: int) -> str:
    """Return how messages refer to one of `count` goals."""
    return f"goal {index}" if count > 1 else "the goal"


def _plain_state(robot: Robot, positions: Any) -> list[float] | None:
    """Return the whole state for floats that are in the group's order and within its limits, and otherwise None.

    Most requests have this form, and checking it here takes a fraction of the time that `Robot.state` needs.
    """
    values = positions.tolist() if type(positions) is np.ndarray else positions
    if type(values) is not list or len(values) != robot.dof:
        return None
    for value, (low, high) in zip(values, robot.state_ranges):  # noqa: B905 - the ranges go on with the held joints
        if type(value) is not float or not low <= value <= high:
            return None
    return [*values, *robot.default_state[robot.dof :]]


def _read_goal(robot: Robot, goal: Any, label: str, start: Positions, held: list[float]) -> GoalTarget:
    """Return one goal as a whole state or as constraints. It must not move a joint outside the group."""
    if isinstance(goal, str):
        positions = robot.named_states[known(goal, robot.named_states, "named state")]
        return Goal(*itertools.starmap(JointConstraint, positions.items()))
    if isinstance(goal, Goal):
        return goal
    if isinstance(goal, Mapping):
        goal = with_leaders(robot.description, _without_held_followers(robot, goal, start), label)
    state = robot.state(goal, label, held)
    for name, wanted, value in zip(robot.held_names, state[robot.dof :], held, strict=True):
        if abs(wanted - value) > LIMIT_TOLERANCE:
            raise InputError(f"a goal moves joint '{name}' from {value:g} to {wanted:g}, but it is not in the group")
    return state


def _without_held_followers(robot: Robot, goal: Mapping[str, Any], start: Positions) -> Mapping[str, Any]:
    """Drop the mimic joints outside the group that a goal has copied from the start, where they may be measured."""
    if not isinstance(start, Mapping):
        return goal
    followers = {joint.name for leader in robot.held_names for joint, _ in followers_of(robot.description, leader)}
    copied = {name for name in followers & start.keys() & goal.keys() if np.array_equal(goal[name], start[name])}
    return {name: position for name, position in goal.items() if name not in copied}
