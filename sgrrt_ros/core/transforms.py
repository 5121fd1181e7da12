"""Rigid transforms, as 4x4 matrices and as poses of seven numbers: x, y, z, qx, qy, qz, qw.

A transform named `a_from_b` takes coordinates in frame b to frame a, and so is the pose of b in a. Lengths are in
metres and angles in radians. Kinematics uses matrices. Scenes use poses, so that a pose which is stored and read back
is the same to the last bit.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array, vector

Pose7 = tuple[float, ...]

NO_ROTATION = (0.0, 0.0, 0.0, 1.0)
IDENTITY: Pose7 = (0.0, 0.0, 0.0, *NO_ROTATION)


def unit_quaternion(values: Any, what: str) -> tuple[float, ...]:
    """Return a quaternion scaled to length 1. One that is off by more than rounding is refused."""
    quaternion = vector(values, 4, what)
    length = math.hypot(*quaternion)
    if abs(length - 1.0) > 0.02:
        raise InputError(f"{what} must have length 1, but {list(quaternion)} has length {length:.4g}")
    return quaternion if abs(length - 1.0) < 1e-15 else tuple(value / length for value in quaternion)


def from_quaternion(position: Sequence[float], quaternion_xyzw: Sequence[float]) -> Array:
    """Return the 4x4 matrix of a position and a unit quaternion."""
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


def checked_pose(values: Any, what: str) -> Pose7:
    """Validate a pose that a user gave, and return it with its quaternion scaled to length 1."""
    pose = vector(values, 7, what)
    return (*pose[:3], *unit_quaternion(pose[3:], f"the quaternion of {what}"))


def multiply(a: Sequence[float], b: Sequence[float]) -> tuple[float, ...]:
    """Return the product of two quaternions."""
    (ax, ay, az, aw), (bx, by, bz, bw) = a, b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def conjugate(quaternion: Sequence[float]) -> tuple[float, ...]:
    """Return the conjugate of a unit quaternion, which is the inverse rotation."""
    x, y, z, w = quaternion
    return -x, -y, -z, w


def place_point(pose: Pose7, point: Sequence[float]) -> tuple[float, ...]:
    """Transform a point from a pose's own frame to the frame in which the pose is given."""
    x, y, z, _ = multiply(multiply(pose[3:], (*point, 0.0)), conjugate(pose[3:]))
    return pose[0] + x, pose[1] + y, pose[2] + z


def compose(a_from_b: Pose7, b_from_c: Pose7) -> Pose7:
    """Chain two poses, and return a_from_c."""
    if a_from_b == IDENTITY or b_from_c == IDENTITY:
        return b_from_c if a_from_b == IDENTITY else a_from_b
    return (*place_point(a_from_b, b_from_c[:3]), *multiply(a_from_b[3:], b_from_c[3:]))


def invert(a_from_b: Pose7) -> Pose7:
    """Return the inverse pose, b_from_a."""
    turn = conjugate(a_from_b[3:])
    return (*place_point((0.0, 0.0, 0.0, *turn), [-value for value in a_from_b[:3]]), *turn)


def separation(a: Pose7, b: Pose7) -> tuple[float, float]:
    """Return the distance between two poses in metres, and the angle between them in radians."""
    *axis, w = multiply(conjugate(a[3:]), b[3:])
    return math.dist(a[:3], b[:3]), 2 * math.atan2(math.hypot(*axis), abs(w))


def interpolate(a: Pose7, b: Pose7, share: float) -> Pose7:
    """Return the pose at the fraction `share` of the way from a to b, by a straight line and a slerp."""
    *axis, w = multiply(conjugate(a[3:]), b[3:])
    sine = math.copysign(math.hypot(*axis), w)
    half = share * math.atan2(abs(sine), abs(w))
    turn = (*(value * math.sin(half) / sine for value in axis), math.cos(half)) if sine else NO_ROTATION
    return (*(start + share * (end - start) for start, end in zip(a[:3], b[:3], strict=True)), *multiply(a[3:], turn))


def matrix_of(pose: Pose7) -> Array:
    """Return a pose as a 4x4 matrix."""
    return from_quaternion(pose[:3], pose[3:])


def pose_of(transform: Array) -> Pose7:
    """Return a 4x4 matrix as a pose. Working from the quaternion's largest component avoids cancellation."""
    (xx, xy, xz, x), (yx, yy, yz, y), (zx, zy, zz, z) = transform[:3].tolist()
    products = (  # row i is the quaternion times four times its component i
        (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
        (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
        (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
        (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
    )
    row = products[max(range(4), key=lambda index: products[index][index])]
    return (x, y, z, *(value / math.hypot(*row) for value in row))
