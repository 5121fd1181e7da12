"""Reading and writing ROS's standard messages for poses, joint states and trajectories."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import NO_ROTATION, Pose7, checked_pose
from sgrrt_ros.core.validation import distinct, vector
from sgrrt_ros.trajectory.spline import Trajectory

Fields = dict[str, Any]
"""A message as a dictionary. What it leaves out keeps its default."""


def xyz(point: Any) -> tuple[float, float, float]:
    """Read a Point or a Vector3."""
    return point.x, point.y, point.z


def xyzw(quaternion: Any) -> tuple[float, float, float, float]:
    """Read a Quaternion."""
    return quaternion.x, quaternion.y, quaternion.z, quaternion.w


def target_of(pose: Any, what: str) -> Pose7:
    """Read a Pose that a link is to reach. A quaternion that is far from length 1 is refused."""
    return checked_pose((*xyz(pose.position), *xyzw(pose.orientation)), what)


def placement_of(position: Any, orientation: Any, what: str) -> Pose7:
    """Read the pose of an object or a frame. As in MoveIt, any quaternion is normalised, and zero is no rotation."""
    pose = vector((*xyz(position), *xyzw(orientation)), 7, what)
    length = math.hypot(*pose[3:])
    if abs(length - 1) < 1e-12:
        return pose
    return (*pose[:3], *((value / length for value in pose[3:]) if length > 1e-9 else NO_ROTATION))


def pose_fields(pose: Pose7) -> Fields:
    """Return the fields of a Pose."""
    return {"position": components(pose[:3]), "orientation": components(pose[3:])}


def components(values: Sequence[float]) -> Fields:
    """Return the fields of a Point, a Vector3 or a Quaternion."""
    return dict(zip("xyzw", values, strict=False))


def seconds_of(stamp: Any) -> float:
    """Return a Time or a Duration in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def stamp_fields(seconds: float) -> Fields:
    """Return the fields of a Time or a Duration."""
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    if whole >= 2**31:
        raise InputError(f"{seconds:.3g} s is too long for a ROS message; check the limits and the scaling")
    return {"sec": whole, "nanosec": nanoseconds}


def paired(names: Sequence[str], values: Sequence[Any], what: str, kind: str) -> dict[str, Any]:
    """Return values by name, from two lists of one length. Errors call the message `what` and the values `kind`."""
    if len(names) != len(values):
        raise InputError(f"{what} has {len(names)} names but {len(values)} {kind}")
    distinct(names, f"in {what}, the name")
    return dict(zip(names, values, strict=True))


def positions_of(state: Any, what: str) -> dict[str, float]:
    """Return a JointState's positions by name."""
    return paired(state.name, state.position, what, "positions")


def state_fields(positions: Mapping[str, float]) -> Fields:
    """Return the fields of a JointState."""
    return {"name": list(positions), "position": list(positions.values())}


def trajectory_of(message: Any) -> Trajectory:
    """Return the positions and velocities of a JointTrajectory. A lone point needs no velocities."""
    names, points = tuple(message.joint_names), message.points
    distinct(names, "in the trajectory, the joint")
    for index, point in enumerate(points):
        if len(point.positions) != len(names):
            raise InputError(f"point {index} has {len(point.positions)} positions for {len(names)} joints")
        if len(point.velocities) != len(names) and (len(points) > 1 or len(point.velocities)):
            raise InputError(
                f"point {index} has {len(point.velocities)} velocities for {len(names)} joints; time the trajectory"
            )
    return Trajectory(
        names,
        np.array([seconds_of(point.time_from_start) for point in points]),
        np.array([point.positions for point in points], float),
        np.array([point.velocities or [0.0] * len(names) for point in points], float),
    )


def trajectory_fields(trajectory: Trajectory) -> Fields:
    """Return the fields of a JointTrajectory that starts on receipt."""
    rows = zip(trajectory.times.tolist(), trajectory.positions.tolist(), trajectory.velocities.tolist(), strict=True)
    points = [{"positions": q, "velocities": v, "time_from_start": stamp_fields(t)} for t, q, v in rows]
    return {"joint_names": list(trajectory.joint_names), "points": points}
