"""Between messages and the library's objects."""

import array
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration, Time
from diagnostic_msgs.msg import KeyValue
from sensor_msgs.msg import JointState, PointCloud2, PointField
from shape_msgs.msg import SolidPrimitive
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from sgrrt_ros.errors import InputError
from sgrrt_ros.mixture.gaussian import CONFIDENCE, Mixture
from sgrrt_ros.msg import GaussianMixture, ObstacleCloud
from sgrrt_ros.perception.point_layout import decode_points
from sgrrt_ros.scene.shapes import Box, Cylinder, Obstacle, Sphere
from sgrrt_ros.scene.snapshot import Cloud
from sgrrt_ros.trajectory.spline import Trajectory
from sgrrt_ros.validation import Array, distinct, vector


def seconds_of(stamp: Time | Duration) -> float:
    """Return a time or duration in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def stamp_of(seconds: float, kind: Any = Time) -> Any:
    """Return seconds as a Time, or as another message with the same fields."""
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    if whole >= 2**31:
        raise InputError(f"{seconds:.3g} s is too long for a ROS message; check the limits and the scaling")
    return kind(sec=whole, nanosec=nanoseconds)


def key_values(entries: Mapping[str, object]) -> list[KeyValue]:
    """Return diagnostics."""
    return [KeyValue(key=key, value=str(value)) for key, value in entries.items()]


def positions_of(state: JointState, what: str) -> dict[str, float]:
    """Return a joint state's positions by name."""
    if len(state.name) != len(state.position):
        raise InputError(f"{what} has {len(state.name)} names but {len(state.position)} positions")
    distinct(state.name, f"in {what}, the joint")
    return dict(zip(state.name, state.position, strict=True))


def trajectory_message(trajectory: Trajectory) -> JointTrajectory:
    """Return a trajectory that starts on receipt."""
    rows = zip(trajectory.times.tolist(), trajectory.positions.tolist(), trajectory.velocities.tolist(), strict=True)
    points = [
        JointTrajectoryPoint(positions=q, velocities=v, time_from_start=stamp_of(t, Duration)) for t, q, v in rows
    ]
    return JointTrajectory(joint_names=list(trajectory.joint_names), points=points)


def trajectory_of(message: JointTrajectory) -> Trajectory:
    """Return the trajectory in one of our responses."""
    columns = zip(
        *((seconds_of(point.time_from_start), point.positions, point.velocities) for point in message.points),
        strict=True,
    )
    return Trajectory(tuple(message.joint_names), *map(np.array, columns))


def path_message(joint_names: Sequence[str], path: Array) -> JointTrajectory:
    """Return waypoints without times."""
    return JointTrajectory(
        joint_names=list(joint_names), points=[JointTrajectoryPoint(positions=q) for q in path.tolist()]
    )


def cloud_message(header: Header, points: Array) -> PointCloud2:
    """Return points (n, 3), or an organised image of them (height, width, 3)."""
    height, width = points.shape[:2] if points.ndim == 3 else (1, len(points))
    return PointCloud2(
        header=header,
        height=height,
        width=width,
        fields=[
            PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
            for index, name in enumerate("xyz")
        ],
        point_step=12,
        row_step=12 * width,
        data=array.array("B", points.astype("<f4", copy=False).tobytes()),  # any other type is checked byte by byte
        is_dense=points.ndim == 2,
    )


def mixture_message(header: Header, mixture: Mixture | None) -> GaussianMixture:
    """Return a workspace mixture. None gives one without components."""
    if mixture is None:
        return GaussianMixture(header=header, dimension=3, confidence=CONFIDENCE)
    arrays = {
        "weights": mixture.weights,
        "means": mixture.means,
        "covariances": mixture.covariances,
        "radii": mixture.confidence_radii(),
    }
    values = {name: array.array("d", entries.tobytes()) for name, entries in arrays.items()}
    return GaussianMixture(header=header, dimension=mixture.dimension, confidence=CONFIDENCE, **values)


def mixture_of(message: GaussianMixture) -> Mixture | None:
    """Return a message's mixture, or None if it has no components."""
    count, size = len(message.weights), message.dimension
    if count == 0:
        return None
    if (len(message.means), len(message.covariances)) != (count * size, count * size * size):
        raise InputError(
            f"a mixture of {count} components in {size} dimensions cannot have {len(message.means)} means "
            f"and {len(message.covariances)} covariances"
        )
    return Mixture(
        message.weights, np.reshape(message.means, (count, size)), np.reshape(message.covariances, (count, size, size))
    )


def cloud_of(message: ObstacleCloud) -> Cloud | None:
    """Return a message's obstacles, or None if nothing is within reach."""
    points = decode_points(message.points)
    return (
        Cloud(points, point_radius=message.point_radius, mixture=mixture_of(message.mixture)) if len(points) else None
    )


def obstacles_of(shapes: Sequence[SolidPrimitive], poses: Sequence[Any], names: Sequence[str]) -> list[Obstacle]:
    """Return primitives at their poses."""
    if len(poses) != len(shapes) or len(names) not in (0, len(shapes)):
        raise InputError(f"the request has {len(shapes)} obstacles, but {len(poses)} poses and {len(names)} names")
    labels = names or [f"obstacles[{index}]" for index in range(len(shapes))]
    return [_obstacle(*entry) for entry in zip(labels, shapes, poses, strict=True)]


def _obstacle(name: str, shape: SolidPrimitive, pose: Any) -> Obstacle:
    position, what = (pose.position.x, pose.position.y, pose.position.z), f"the dimensions of obstacle '{name}'"
    quaternion = pose.orientation.x, pose.orientation.y, pose.orientation.z, pose.orientation.w
    if shape.type == SolidPrimitive.BOX:
        return Box(name, position, [side / 2 for side in vector(list(shape.dimensions), 3, what)], quaternion)
    if shape.type == SolidPrimitive.SPHERE:
        return Sphere(name, position, vector(list(shape.dimensions), 1, what)[0])
    if shape.type == SolidPrimitive.CYLINDER:
        length, radius = vector(list(shape.dimensions), 2, what)
        return Cylinder(name, position, radius, length, quaternion)
    raise InputError(f"obstacle '{name}' has type {shape.type}, but only BOX, SPHERE and CYLINDER are supported")
