"""Kernels that transform a frame's pixels into the root link's frame, and drop those that show no obstacle."""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numba import types

from sgrrt_ros.core.validation import FARTHEST_SCENE, LARGEST, Array
from sgrrt_ros.simd.algebra import distance2, place, point_at
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.layout import F32, Flags, Point, PointRows, Pose, Struct, WritablePointRows

Ranges = Annotated[Array, types.Array(types.float32, 1, "C")]
_Bits = Annotated[Array, types.Array(types.uint32, 2, "C", readonly=True)]

NO_MEASUREMENT, NO_HIT = 0.0, 2.0**30
"""The ranges that stand for a pixel without a measurement, and for a ray that is free up to the camera's far limit."""

_INFINITY_BITS, _LARGEST_BITS = (int(np.float32(value).view(np.uint32)) for value in (np.inf, LARGEST))

# Neighbouring ranges make a jump if they differ by more than both of these. The second is in pixel widths.
_MIN_JUMP_METRES, _MIN_JUMP_PIXELS = 0.01, 10.0
_MAX_JUMPS = 3  # a longer run of jumps is a real surface, seen at a grazing angle


class Pixels(NamedTuple):
    """The pixels of one camera frame, row by row.

    Attributes:
        points: Each pixel's point (n, 3) in the root link's frame.
        ranges: Its distance from the camera in metres, or `NO_MEASUREMENT` or `NO_HIT`.
        dropped: Whether it shows no obstacle, because it has no point within reach or a filter has removed it.
    """

    points: WritablePointRows
    ranges: Ranges
    dropped: Flags


class CloudPlacement(Struct):
    """Where a cloud lies, and the sphere within which its points are kept.

    `viewpoint` is the camera's position in the cloud's frame. The sphere's `centre` is in the root link's frame, and
    its radius is `reach` metres.
    """

    root_from_cloud: Pose
    viewpoint: Point
    centre: Point
    reach: F32


@entry
def place_pixels(placement: CloudPlacement, bits: _Bits, rows: PointRows, pixels: Pixels) -> tuple[int, int]:
    """Fill `pixels` from a cloud's `rows`, of which `bits` is a view as integers.

    Return the number of pixels that have a point or a free ray, and the number of points beyond `FARTHEST_SCENE`.
    Kernels are compiled on the assumption that there is no NaN, so invalid values are recognised by their bits. As in
    REP 117, a depth of plus infinity is a free ray. NaN and minus infinity say nothing about free space.
    """
    pose, viewpoint, centre, reach2 = (
        placement.root_from_cloud,
        placement.viewpoint,
        placement.centre,
        placement.reach**2,
    )
    placed, ranges, dropped = pixels
    known = distant = 0
    for index in range(len(rows)):
        size = max(bits[index, 0] & 0x7FFFFFFF, bits[index, 1] & 0x7FFFFFFF, bits[index, 2] & 0x7FFFFFFF)
        if 0 < size <= _LARGEST_BITS:
            point = point_at(rows, index)
            ranges[index] = math.sqrt(distance2(point, viewpoint))
            placed[index, 0], placed[index, 1], placed[index, 2] = point = place(pose, point)
            dropped[index] = distance2(point, centre) > reach2
            known, distant = known + 1, distant + (ranges[index] > FARTHEST_SCENE)
        else:
            beyond = bits[index, 2] == _INFINITY_BITS
            placed[index, 0] = placed[index, 1] = placed[index, 2] = 0.0
            ranges[index], dropped[index], known = NO_HIT if beyond else NO_MEASUREMENT, True, known + beyond
    return known, distant


@entry
def drop_flying_pixels(pixels: Pixels, width: int, pixel_angle: float) -> int:
    """Drop the flying pixels of an organised cloud, and return their number. `pixel_angle` is in radians.

    A flying pixel lies on an object's outline and mixes its depth with the background's, so its point hangs between the
    two. A thin obstacle is nearer than what lies on both sides of it, and so is kept.
    """
    _, ranges, dropped = pixels
    count, height = 0, len(ranges) // width
    for row in range(height):
        for column in range(width):
            index = row * width + column
            if dropped[index]:
                continue
            own, flying = ranges[index], False
            jump = max(_MIN_JUMP_METRES, _MIN_JUMP_PIXELS * pixel_angle * own)
            if 0 < column < width - 1 and abs(ranges[index + 1] - own) > jump:
                flying = _is_flying(ranges, index, 1, column, width - 1 - column, jump)
            if 0 < row < height - 1 and abs(ranges[index + width] - own) > jump:
                flying |= _is_flying(ranges, index, width, row, height - 1 - row, jump)
            dropped[index], count = flying, count + flying
    return count


@kernel
def _is_flying(ranges: Ranges, index: int, stride: int, before: int, after: int, jump: float) -> bool:
    """Return whether a pixel lies inside a short run of jumps that all go the same way.

    `stride` selects its row or its column, which has `before` and `after` more pixels on the two sides.
    """
    sign = math.copysign(1.0, ranges[index + stride] - ranges[index])
    back, on = (
        _count_jumps(ranges, index, -stride, before, -sign, jump),
        _count_jumps(ranges, index, stride, after, sign, jump),
    )
    return back > 0 and on > 0 and back + on <= _MAX_JUMPS


@inline
def _count_jumps(ranges: Ranges, index: int, stride: int, pixels: int, sign: float, jump: float) -> int:
    """Count the consecutive jumps of one sign from `index` on, between pixels that have a point."""
    for count in range(min(pixels, _MAX_JUMPS)):
        following = ranges[index + (count + 1) * stride]
        if following in (NO_MEASUREMENT, NO_HIT) or sign * (following - ranges[index + count * stride]) <= jump:
            return count
    return min(pixels, _MAX_JUMPS)


@entry
def copy_obstacle_points(pixels: Pixels, points: WritablePointRows) -> int:
    """Copy the points that are not dropped and return their number. The dropped pixels' ranges become negative."""
    placed, ranges, dropped = pixels
    count = 0
    for index in range(len(placed)):
        points[count, 0], points[count, 1], points[count, 2] = point_at(placed, index)
        ranges[index] = -ranges[index] if dropped[index] else ranges[index]
        count += not dropped[index]
    return count
