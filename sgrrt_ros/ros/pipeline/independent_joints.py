"""Reducing states and trajectories to the independent joints, since mimic and fixed joints cannot be commanded."""

from collections.abc import Mapping, Sequence

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import finite, known, number
from sgrrt_ros.robot.model import HELD_TOLERANCE, Robot
from sgrrt_ros.trajectory.spline import Trajectory

_MIMIC_TOLERANCE = 1e-3  # A dependent joint's position or velocity may be this far from its implied value.


def independent_positions(robot: Robot, given: Mapping[str, float], what: str) -> tuple[dict[str, float], list[str]]:
    """Return the positions of the independent joints, and a warning for each given value that contradicts them.

    A mimic joint's value sets its leader, unless the leader is named too. A contradiction is not refused, because
    clients send whole measured states, in which some drivers report a gripper's mimic joints wrongly.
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


def independent_trajectory(trajectory: Trajectory, robot: Robot, measured: Mapping[str, float]) -> Trajectory:
    """Drop the columns of fixed and mimic joints, after checking that they say what those joints will do anyway."""
    names = trajectory.joint_names
    joints = [
        robot.description.joints[known(name, robot.description.joints, "joint in the trajectory:")] for name in names
    ]
    kept = [index for index, name in enumerate(names) if name in robot.state_names]
    if not kept:
        raise InputError("the trajectory names no joint that can move by itself")
    positions, velocities = (
        finite(part, "a value in the trajectory") for part in (trajectory.positions, trajectory.velocities)
    )
    for column, joint in enumerate(joints):
        if column in kept:
            continue
        if mimic := joint.mimic:
            leader, role = with_joints(trajectory, [mimic.leader], measured), f"mimics '{mimic.leader}'"
            implied = (
                mimic.multiplier * leader.positions[:, 0] + mimic.offset,
                mimic.multiplier * leader.velocities[:, 0],
            )
        else:
            role, implied = "is fixed", (np.full(len(positions), positions[0, column]), np.zeros(len(positions)))
        for what, given, right in zip(("position", "velocity"), (positions, velocities), implied, strict=True):
            for point in np.flatnonzero(np.abs(given[:, column] - right) > _MIMIC_TOLERANCE):
                raise InputError(
                    f"joint '{joint.name}' {role}, so its {what} at point {point} of the trajectory must be "
                    f"{right[point]:.4g}, not {given[point, column]:.4g}"
                )
    own = tuple(names[index] for index in kept)
    return Trajectory(own, trajectory.times, positions[:, kept], velocities[:, kept])


def with_joints(trajectory: Trajectory, joints: Sequence[str], start: Mapping[str, float]) -> Trajectory:
    """Return a trajectory of exactly these joints. One that it lacked stands still at its position in `start`."""
    positions = np.tile([start[name] for name in joints], (len(trajectory.times), 1))
    velocities = np.zeros_like(positions)
    for column, name in enumerate(joints):
        if name in trajectory.joint_names:
            index = trajectory.joint_names.index(name)
            positions[:, column] = trajectory.positions[:, index]
            velocities[:, column] = trajectory.velocities[:, index]
    return Trajectory(tuple(joints), trajectory.times, positions, velocities)
