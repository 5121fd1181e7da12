"""Poses as seven numbers: x, y, z, qx, qy, qz, qw.

Scenes keep them in this form, so that a pose which is stored and read back is the same to the last bit.
"""

import math
from collections.abc import Sequence
from typing import Any

from sgrrt_ros.core.homogeneous_matrices import NO_ROTATION, from_quaternion, unit_quaternion
from sgrrt_ros.core.validation import Array, vector

Pose7 = tuple[float, ...]

IDENTITY: Pose7 = (0.0, 0.0, 0.0, *NO_ROTATION)


def checked_pose(values: Any, what: str) -> Pose7:
    """Return a user's pose, with its quaternion scaled to length 1."""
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
    """Return the inverse rotation."""
    x, y, z, w = quaternion
    return -x, -y, -z, w


def place_point(pose: Pose7, point: Sequence[float]) -> tuple[float, ...]:
    """Return a point of a pose's frame in its parent."""
    x, y, z, _ = multiply(multiply(pose[3:], (*point, 0.0)), conjugate(pose[3:]))
    return pose[0] + x, pose[1] + y, pose[2] + z


def compose(a_from_b: Pose7, b_from_c: Pose7) -> Pose7:
    """Return a_from_c."""
    if a_from_b == IDENTITY or b_from_c == IDENTITY:
        return b_from_c if a_from_b == IDENTITY else a_from_b
    return (*place_point(a_from_b, b_from_c[:3]), *multiply(a_from_b[3:], b_from_c[3:]))


def invert(a_from_b: Pose7) -> Pose7:
    """Return b_from_a."""
    turn = conjugate(a_from_b[3:])
    return (*place_point((0.0, 0.0, 0.0, *turn), [-value for value in a_from_b[:3]]), *turn)


def separation(a: Pose7, b: Pose7) -> tuple[float, float]:
    """Return the distance between two poses, and the angle."""
    *axis, w = multiply(conjugate(a[3:]), b[3:])
    return math.dist(a[:3], b[:3]), 2 * math.atan2(math.hypot(*axis), abs(w))


def interpolate(a: Pose7, b: Pose7, share: float) -> Pose7:
    """Return the pose part of the way along the straight line, turning the short way at an even rate."""
    *axis, w = multiply(conjugate(a[3:]), b[3:])
    sine = math.copysign(math.hypot(*axis), w)
    half = share * math.atan2(abs(sine), abs(w))
    turn = (*(value * math.sin(half) / sine for value in axis), math.cos(half)) if sine else NO_ROTATION
    return (*(start + share * (end - start) for start, end in zip(a[:3], b[:3], strict=True)), *multiply(a[3:], turn))


def matrix_of(pose: Pose7) -> Array:
    """Return a pose as a 4x4 matrix."""
    return from_quaternion(pose[:3], pose[3:])


def pose_of(transform: Array) -> Pose7:
    """Return a 4x4 matrix as a pose, from the quaternion's largest component."""
    (xx, xy, xz, x), (yx, yy, yz, y), (zx, zy, zz, z) = transform[:3].tolist()
    products = (  # row i is the quaternion times four times its component i
        (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
        (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
        (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
        (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
    )
    row = products[max(range(4), key=lambda index: products[index][index])]
    return (x, y, z, *(value / math.hypot(*row) for value in row))
