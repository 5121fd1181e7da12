"""How the limits and goals of mimic joints (followers) carry over to the joints that they mimic (leaders)."""

import logging
import math
from collections.abc import Mapping
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import number
from sgrrt_ros.robot.description import Description, Joint, Mimic

_log = logging.getLogger(__name__)
_ROUNDING = 1e-9
_AGREEMENT = {"prismatic": 1e-3, "fixed": 1e-3, "revolute": 0.02, "continuous": 0.02}  # metres or radians


def followers_of(description: Description, leader: str) -> list[tuple[Joint, Mimic]]:
    """Return the joints that mimic a joint, each with its coupling."""
    joints = description.joints.values()
    return [(joint, joint.mimic) for joint in joints if joint.mimic and joint.mimic.leader == leader]


def leader_range(description: Description, leader: Joint, planned: bool) -> tuple[float, float]:
    """Return the positions of a joint in which it and all its followers keep their limits.

    Some grippers' descriptions give a follower limits of the wrong sign, which leave the leader no travel. That only
    stops a robot from loading if the leader is `planned`, since the planner never moves any other joint.
    """
    lower, upper, culprit = leader.lower, leader.upper, leader
    for follower, mimic in followers_of(description, leader.name):
        if follower.lower == follower.upper and mimic.multiplier:
            _log.warning(
                "mimic joint '%s' is taken to have no position limits, as both are %g", follower.name, follower.lower
            )
            continue
        low, high = _range_allowed_by(follower, mimic)
        if (low > lower or high < upper) and lower < upper:
            culprit = follower
        lower, upper = max(lower, low), min(upper, high)
    if lower < upper or culprit is leader:
        return lower, upper
    fault = (
        f"the limits [{culprit.lower:g}, {culprit.upper:g}] of mimic joint '{culprit.name}' leave its leader "
        f"'{leader.name}' no travel within [{leader.lower:g}, {leader.upper:g}]"
    )
    if not planned:
        _log.warning("%s; they are not checked, since the group does not move that joint", fault)
        return leader.lower, leader.upper
    if lower > upper + _ROUNDING:
        raise InputError(f"{fault}; correct them in the URDF or the joint limits")
    _log.warning(fault)
    return upper, upper


def _range_allowed_by(follower: Joint, mimic: Mimic) -> tuple[float, float]:
    """Return the leader's positions in which one follower keeps its limits. The range is reversed if there are none."""
    if not mimic.multiplier:
        within = follower.lower - _ROUNDING <= mimic.offset <= follower.upper + _ROUNDING
        return (-math.inf, math.inf) if within else (math.inf, -math.inf)
    low, high = ((limit - mimic.offset) / mimic.multiplier + 0.0 for limit in (follower.lower, follower.upper))
    return (low, high) if mimic.multiplier > 0 else (high, low)


def with_leaders(description: Description, goal: Mapping[str, Any], what: str) -> dict[str, Any]:
    """Return a goal's positions, adding those of leaders for which the goal names only a follower.

    Raises:
        InputError: A follower disagrees with its leader, or a fixed joint is not at 0.
    """
    positions = dict(goal)
    for name, value in goal.items():
        joint = description.joints.get(name)
        if joint is None or (joint.movable and not joint.mimic):
            continue
        wanted, mimic = number(value, f"joint '{name}' in {what}"), joint.mimic
        if mimic and mimic.multiplier:
            leader = positions.setdefault(mimic.leader, (wanted - mimic.offset) / mimic.multiplier)
            actual = mimic.multiplier * number(leader, f"joint '{mimic.leader}' in {what}") + mimic.offset
            reason = f"it follows '{mimic.leader}' to"
        else:
            actual, reason = mimic.offset if mimic else 0.0, "it is fixed at"
        miss = math.remainder(wanted - actual, math.tau) if math.isinf(joint.lower) and mimic else wanted - actual
        if abs(miss) > _AGREEMENT[joint.kind]:
            raise InputError(f"{what} wants joint '{name}' at {wanted:g}, but {reason} {actual:g}")
    return positions
