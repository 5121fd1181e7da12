"""What becomes of the values that a message gives for mimic and fixed joints, which cannot move by themselves."""

from collections.abc import Mapping

from sgrrt_ros.core.validation import known, number
from sgrrt_ros.robot.model import HELD_TOLERANCE, Robot


def independent_positions(robot: Robot, given: Mapping[str, float], what: str) -> tuple[dict[str, float], list[str]]:
    """Return a state as positions of independent joints, and a warning for each value that it contradicts.

    A mimic joint places its leader, unless the leader is named too. A contradiction is not refused, because clients
    send whole measured states, in which some drivers report a gripper's mimic joints wrongly.
    """
    joints, warnings = robot.description.joints, []
    for name, value in given.items():
        known(name, joints, f"joint in {what}:")
        number(value, f"joint '{name}' in {what}")
    positions = {name: value for name, value in given.items() if name in robot.state_names}
    for name, value in given.items():
        if name in robot.state_names:
            continue
        actual, reason = 0.0, "is fixed"
        if joints[name].movable and (mimic := joints[name].mimic):
            actual, reason = mimic.offset, f"mimics '{mimic.leader}'"
            if mimic.multiplier:
                leader = positions.setdefault(mimic.leader, (value - mimic.offset) / mimic.multiplier)
                actual += mimic.multiplier * leader
        if abs(value - actual) > HELD_TOLERANCE:
            warnings.append(f"joint '{name}' {reason}, so in {what} it is at {actual:.7g}, not at {value:.7g}")
    return positions, warnings
