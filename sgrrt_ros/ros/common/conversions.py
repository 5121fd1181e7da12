"""Conversions between ROS messages and the library's clouds, mixtures and trajectories."""

import array
from collections.abc import Mapping
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import KeyValue
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array
from sgrrt_ros.mixture.gaussian import CONFIDENCE, Mixture
from sgrrt_ros.msg import GaussianMixture, ObstacleCloud
from sgrrt_ros.perception.formats.point_cloud2 import decode_points
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.messages.standard import stamp_fields, trajectory_fields
from sgrrt_ros.scene.snapshot import Cloud
from sgrrt_ros.trajectory.spline import Trajectory


def stamp_of(seconds: float, kind: Any = Time) -> Any:
    """Return seconds as a Time message, or as another `kind` with the same fields, such as Duration."""
    return kind(**stamp_fields(seconds))


def key_values(entries: Mapping[str, object]) -> list[KeyValue]:
    """Return a mapping as the KeyValue messages of a diagnostic status."""
    return [KeyValue(key=key, value=str(value)) for key, value in entries.items()]


def trajectory_message(trajectory: Trajectory, stamp: float = 0.0) -> JointTrajectory:
    """Return a JointTrajectory that starts at the time `stamp`. With 0, a controller starts it on receipt."""
    return build_message(JointTrajectory, trajectory_fields(trajectory) | {"header": {"stamp": stamp_fields(stamp)}})


def cloud_message(header: Header, points: Array) -> PointCloud2:
    """Return a PointCloud2 of points (n, 3), or an organised one of points (height, width, 3)."""
    height, width = points.shape[:2] if points.ndim == 3 else (1, len(points))
    data = array.array("B")  # any other type is checked byte by byte
    data.frombytes(np.ascontiguousarray(points, "<f4").reshape(-1).view(np.uint8).data)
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
        data=data,
        is_dense=points.ndim == 2,
    )


def mixture_message(header: Header, mixture: Mixture | None) -> GaussianMixture:
    """Return a mixture as a message. None gives a message without components."""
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
    """Return an ObstacleCloud as a `Cloud`, or None if it has no points because nothing is within reach."""
    points = decode_points(message.points).reshape(-1, 3)
    return (
        Cloud(points, point_radius=message.point_radius, mixture=mixture_of(message.mixture)) if len(points) else None
    )
