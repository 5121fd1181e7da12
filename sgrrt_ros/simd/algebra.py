"""Geometry of 3D points and poses for kernels.

A triple is x, y and z. A pose is four triples: a frame's x, y and z axes and its origin, all in the parent frame. Any
component may be a scalar or a `Vec`, so the same function serves one point or one point per lane.
"""

import math
from typing import Any

from sgrrt_ros.core.validation import Array
from sgrrt_ros.simd.compiler import inline
from sgrrt_ros.simd.layout import Point, Points, Pose, Poses
from sgrrt_ros.simd.vectors import Config, Vec, absolute, maximum, minimum, rounded, select, splat, total

Triple = tuple[Any, Any, Any]
AnyPose = tuple[Triple, Triple, Triple, Triple]


@inline
def add(a: Triple, b: Triple) -> Triple:
    """Return a + b."""
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def subtract(a: Triple, b: Triple) -> Triple:
    """Return a - b."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def scale(a: Triple, factor: Any) -> Triple:
    """Return a * factor."""
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline
def dot(a: Triple, b: Triple) -> Any:
    """Return the scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Triple, b: Triple) -> Triple:
    """Return the vector product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def distance2(a: Triple, b: Triple) -> Any:
    """Return the squared distance between two points."""
    x, y, z = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    return x * x + y * y + z * z


@inline
def box_distance2(low: Triple, high: Triple, point: Triple) -> Vec:
    """Return the squared distances from points to axis-aligned boxes. The points or the boxes must be vectors."""
    x = maximum(maximum(low[0] - point[0], point[0] - high[0]), 0.0)
    y = maximum(maximum(low[1] - point[1], point[1] - high[1]), 0.0)
    z = maximum(maximum(low[2] - point[2], point[2] - high[2]), 0.0)
    return x * x + y * y + z * z


@inline
def rotate(frame: AnyPose, direction: Triple) -> Triple:
    """Convert a direction from a frame's coordinates to its parent's."""
    x, y, z, _ = frame
    u, v, w = direction
    return x[0] * u + y[0] * v + z[0] * w, x[1] * u + y[1] * v + z[1] * w, x[2] * u + y[2] * v + z[2] * w


@inline
def unrotate(frame: AnyPose, direction: Triple) -> Triple:
    """Convert a direction from the parent's coordinates to a frame's."""
    return dot(frame[0], direction), dot(frame[1], direction), dot(frame[2], direction)


@inline
def place(frame: AnyPose, point: Triple) -> Triple:
    """Convert a point from a frame's coordinates to its parent's."""
    x, y, z, origin = frame
    u, v, w = point
    return (
        origin[0] + x[0] * u + y[0] * v + z[0] * w,
        origin[1] + x[1] * u + y[1] * v + z[1] * w,
        origin[2] + x[2] * u + y[2] * v + z[2] * w,
    )


@inline
def localise(frame: AnyPose, point: Triple) -> Triple:
    """Convert a point from the parent's coordinates to a frame's."""
    return unrotate(frame, subtract(point, frame[3]))


@inline
def relative(base: AnyPose, frame: AnyPose) -> AnyPose:
    """Return the pose of `frame` in the coordinates of `base`. Both are given in the same parent."""
    return unrotate(base, frame[0]), unrotate(base, frame[1]), unrotate(base, frame[2]), localise(base, frame[3])


@inline
def point_at(rows: Array, index: int) -> Point:
    """Return the first three numbers of one row of an array."""
    return rows[index, 0], rows[index, 1], rows[index, 2]


@inline
def point_in_lane(points: Points, lane: int) -> Point:
    """Return one lane's point."""
    return points[0][lane], points[1][lane], points[2][lane]


@inline
def pose_in_lane(poses: Poses, lane: int) -> Pose:
    """Return one lane's pose."""
    x, y, z, origin = poses
    return point_in_lane(x, lane), point_in_lane(y, lane), point_in_lane(z, lane), point_in_lane(origin, lane)


@inline
def splat_point(point: Triple) -> Points:
    """Return one point in every lane."""
    return splat(point[0]), splat(point[1]), splat(point[2])


@inline
def select_point(mask: int, chosen: Triple, other: Triple) -> Points:
    """Return `chosen` in the lanes of a mask and `other` elsewhere."""
    return select(mask, chosen[0], other[0]), select(mask, chosen[1], other[1]), select(mask, chosen[2], other[2])


@inline
def clamp(value: Any, low: Any, high: Any) -> Any:
    """Return a vector with each lane limited to [low, high]."""
    return minimum(maximum(value, low), high)


@inline
def norm(step: Config) -> float:
    """Return the length of a step in joint space."""
    return math.sqrt(total(step * step))


@inline
def sine_cosine(angle: Vec) -> tuple[Vec, Vec]:
    """Return the sine and cosine to float32 precision, by Taylor series about the nearest multiple of pi."""
    half_turns = rounded(angle * (1.0 / math.pi))
    rest = angle - half_turns * 3.140625 - half_turns * (math.pi - 3.140625)  # the first product is exact
    sign = 1.0 - 2.0 * absolute(half_turns - 2.0 * rounded(0.5 * half_turns))
    square = rest * rest
    sine = 1 / 362880 + square * (-1 / 39916800)
    sine = 1.0 + square * (-1 / 6 + square * (1 / 120 + square * (-1 / 5040 + square * sine)))
    cosine = 1 / 40320 + square * (-1 / 3628800 + square * (1 / 479001600))
    cosine = 1.0 + square * (-1 / 2 + square * (1 / 24 + square * (-1 / 720 + square * cosine)))
    return sine * (rest * sign), cosine * sign
