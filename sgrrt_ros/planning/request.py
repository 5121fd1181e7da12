"""Reading a request's start and goals, and holding them against the joint limits."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sgrrt_ros.constraints.definitions import Goal, JointConstraint
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import LARGEST, known
from sgrrt_ros.planning.kernels.solve import MOST_GOALS
from sgrrt_ros.robot.mimic import followers_of, with_leaders
from sgrrt_ros.robot.model import HELD_TOLERANCE, LIMIT_TOLERANCE, Positions, Robot

_GOAL_TOLERANCE = 1e-6  # a goal that rounding has put this far beyond a limit is moved onto it


class EndReader:
    """Turns starts and goals into whole states of one robot."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._ranges = list(zip(robot.state_lower.tolist(), robot.state_upper.tolist(), strict=True))
        self._group_ranges = [(max(low, -LARGEST), min(high, LARGEST)) for low, high in self._ranges[: robot.dof]]
        self._held = list(robot.default_state[robot.dof :])

    def read_plain(self, start: Any, goals: Any) -> tuple[list[float], list[list[float] | Goal]] | None:
        """Do as `read`, but faster, for one goal and floats that are in order and in range; or return None."""
        states = []
        for end in start, goals[0] if type(goals) is list and len(goals) == 1 and type(goals[0]) is list else goals:
            values = end.tolist() if type(end) is np.ndarray else end
            if type(values) is not list or len(values) != len(self._group_ranges):
                return None
            for value, (low, high) in zip(values, self._group_ranges):  # noqa: B905 - the keyword costs time
                if type(value) is not float or not low <= value <= high:
                    return None
            states.append(values + self._held)
        return states[0], [states[1]]

    def read(self, start: Positions, goals: Any) -> tuple[list[float], list[list[float] | Goal]]:
        """Return the start state, and each goal as a state or as constraints. `goals` is one, or a sequence."""
        robot = self._robot
        start_state = robot.state(start, "the start")
        held = start_state[robot.dof :]
        if isinstance(goals, np.ndarray):
            goals = goals.tolist()
        if type(goals) is not list:
            goals = list(goals) if isinstance(goals, Sequence) and not isinstance(goals, str) else [goals]
        if goals and not hasattr(goals[0], "__len__") and not isinstance(goals[0], Goal):
            goals = [goals]
        if not 0 < len(goals) <= MOST_GOALS:
            raise InputError(f"a request needs 1 to {MOST_GOALS} goals, not {len(goals)}")
        labels = (goal_label(index, len(goals)) for index in range(len(goals)))
        return start_state, [self._goal(goal, label, start, held) for goal, label in zip(goals, labels, strict=True)]

    def _goal(self, goal: Any, label: str, start: Positions, held: list[float]) -> list[float] | Goal:
        robot = self._robot
        if isinstance(goal, str):
            positions = robot.named_states[known(goal, robot.named_states, "named state")]
            return Goal(*itertools.starmap(JointConstraint, positions.items()))
        if isinstance(goal, Goal):
            return goal
        if isinstance(goal, Mapping):
            goal = with_leaders(robot.description, self._without_held_followers(goal, start), label)
        state = robot.state(goal, label, held)
        for name, wanted, value in zip(robot.held_names, state[robot.dof :], held, strict=True):
            if abs(wanted - value) > LIMIT_TOLERANCE:
                raise InputError(
                    f"a goal moves joint '{name}' from {value:g} to {wanted:g}, but it is not in the group"
                )
        return state

    def _without_held_followers(self, goal: Mapping[str, Any], start: Positions) -> Mapping[str, Any]:
        """Drop the followers outside the group that a goal has copied from the start, where they may be measured."""
        if not isinstance(start, Mapping):
            return goal
        description, held = self._robot.description, self._robot.held_names
        followers = {joint.name for leader in held for joint, _ in followers_of(description, leader)} & start.keys()
        return {name: at for name, at in goal.items() if name not in followers or not np.array_equal(at, start[name])}

    def start_fault(self, state: list[float]) -> str:
        """Describe the first joint of a start that is out of range, or return ""."""
        for index, (value, (low, high)) in enumerate(zip(state, self._ranges, strict=True)):
            if not low <= value <= high:
                tolerance = LIMIT_TOLERANCE if index < self._robot.dof else HELD_TOLERANCE
                if not low - tolerance <= value <= high + tolerance:
                    return self._describe(index, value)
        return ""

    def goal_fault(self, state: list[float]) -> str:
        """Describe the first joint of a goal that is out of range, or return "" after moving it into range."""
        for index in range(self._robot.dof):
            value, (low, high) = state[index], self._ranges[index]
            if not low <= value <= high:
                if not low - _GOAL_TOLERANCE <= value <= high + _GOAL_TOLERANCE:
                    return self._describe(index, value)
                state[index] = min(max(value, low), high)
        return ""

    def _describe(self, index: int, value: float) -> str:
        name, (low, high) = self._robot.state_names[index], self._ranges[index]
        joint, followers = self._robot.description.joints[name], followers_of(self._robot.description, name)
        turns = joint.kind != "prismatic"
        hint = "; is it in degrees?" if turns and abs(value) > math.tau and low <= math.radians(value) <= high else ""
        for follower, mimic in followers if joint.lower <= value <= joint.upper else ():
            if not follower.lower <= (followed := mimic.multiplier * value + mimic.offset) <= follower.upper:
                hint = f"; that would take mimic joint '{follower.name}' beyond its limit, to {followed:.7g}"
        return f"joint '{name}' is at {value:.7g}, outside its range [{low:.7g}, {high:.7g}]{hint}"


def goal_label(index: int, count: int) -> str:
    """Return how messages refer to one of `count` goals."""
    return f"goal {index}" if count > 1 else "the goal"
