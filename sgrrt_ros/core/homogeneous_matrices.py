"""Rigid transforms as 4x4 matrices.

A matrix named `a_from_b` takes coordinates in frame b to frame a. Quaternions are ordered x, y, z, w.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array, vector

NO_ROTATION = (0.0, 0.0, 0.0, 1.0)


def unit_quaternion(values: Any, what: str) -> tuple[float, ...]:
    """Return a quaternion scaled to length 1. One that is off by more than rounding is refused."""
    quaternion = vector(values, 4, what)
    length = math.hypot(*quaternion)
    if abs(length - 1.0) > 0.02:
        raise InputError(f"{what} must have length 1, but {list(quaternion)} has length {length:.4g}")
    return quaternion if abs(length - 1.0) < 1e-15 else tuple(value / length for value in quaternion)


def from_quaternion(position: Sequence[float], quaternion_xyzw: Sequence[float]) -> Array:
    """Return the transform with a position and a unit quaternion."""
    x, y, z, w = quaternion_xyzw
    return np.array(
        [
            (1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), position[0]),
            (2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), position[1]),
            (2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), position[2]),
            (0.0, 0.0, 0.0, 1.0),
        ]
    )


def from_rpy(position: Sequence[float], rpy: Sequence[float]) -> Array:
    """Return the transform of a URDF origin: roll, pitch and yaw about fixed axes."""
    x, y, z = np.eye(3)
    transform = about_axis(z, rpy[2]) @ about_axis(y, rpy[1]) @ about_axis(x, rpy[0])
    transform[:3, 3] = position
    return transform


def about_axis(axis: Array, angle: float | Array) -> Array:
    """Return the rotations (..., 4, 4) about a unit axis by each angle."""
    skew = np.zeros((4, 4))
    skew[[2, 0, 1], [1, 2, 0]], skew[[1, 2, 0], [2, 0, 1]] = axis, -axis
    angles = np.asarray(angle)[..., None, None]
    return np.eye(4) + np.sin(angles) * skew + (1.0 - np.cos(angles)) * (skew @ skew)


def along_axis(axis: Array, distance: float | Array) -> Array:
    """Return the translations (..., 4, 4) along a unit axis by each distance."""
    direction = np.zeros((4, 4))
    direction[:3, 3] = axis
    return np.eye(4) + np.asarray(distance)[..., None, None] * direction


def z_onto(axis: Array) -> Array:
    """Return a rotation that takes the z axis to a unit axis."""
    side = np.cross(axis, np.eye(3)[np.argmin(np.abs(axis))])
    side /= np.linalg.norm(side)
    transform = np.eye(4)
    transform[:3, :3] = np.column_stack([np.cross(side, axis), side, axis])
    return transform


def transform_points(a_from_b: Array, points: Array) -> Array:
    """Return points (..., 3) of frame b in frame a."""
    return points @ a_from_b[:3, :3].T + a_from_b[:3, 3]


def wrap_angle(angle: Array) -> Array:
    """Return the equivalent angles in [-pi, pi]."""
    return angle - math.tau * np.round(angle / math.tau)
