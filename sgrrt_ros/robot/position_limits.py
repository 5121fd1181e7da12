"""Checking a start or a goal state against the joints' position limits."""

import math

from sgrrt_ros.robot.mimic import followers_of
from sgrrt_ros.robot.model import HELD_TOLERANCE, LIMIT_TOLERANCE, Robot

_GOAL_TOLERANCE = 1e-6  # a goal that rounding has put this far beyond a limit is moved onto it


def start_fault(robot: Robot, state: list[float]) -> str:
    """Describe the first joint of a start state that is out of range, or return "".

    A start is measured, so it may lie a little beyond a limit.
    """
    for index, (value, (low, high)) in enumerate(zip(state, robot.state_ranges, strict=True)):
        if not low <= value <= high:
            tolerance = LIMIT_TOLERANCE if index < robot.dof else HELD_TOLERANCE
            if not low - tolerance <= value <= high + tolerance:
                return _describe(robot, index, value)
    return ""


def goal_fault(robot: Robot, state: list[float]) -> str:
    """Describe the first joint of a goal state that is out of range, or return "".

    A position that is beyond a limit only by rounding is moved onto the limit, in place.
    """
    for index in range(robot.dof):
        value, (low, high) = state[index], robot.state_ranges[index]
        if not low <= value <= high:
            if not low - _GOAL_TOLERANCE <= value <= high + _GOAL_TOLERANCE:
                return _describe(robot, index, value)
            state[index] = min(max(value, low), high)
    return ""


def _describe(robot: Robot, index: int, value: float) -> str:
    name, (low, high) = robot.state_names[index], robot.state_ranges[index]
    joint, followers = robot.description.joints[name], followers_of(robot.description, name)
    turns = joint.kind != "prismatic"
    hint = "; is it in degrees?" if turns and abs(value) > math.tau and low <= math.radians(value) <= high else ""
    for follower, mimic in followers if joint.lower <= value <= joint.upper else ():
        if not follower.lower <= (followed := mimic.multiplier * value + mimic.offset) <= follower.upper:
            hint = f"; that would take mimic joint '{follower.name}' beyond its limit, to {followed:.7g}"
    return f"joint '{name}' is at {value:.7g}, outside its range [{low:.7g}, {high:.7g}]{hint}"
