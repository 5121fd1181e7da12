"""One camera's frame as ranges, and the pixels in it that show no obstacle."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numba import types

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import FARTHEST_SCENE, LARGEST, Array
from sgrrt_ros.simd.algebra import distance2, place, point_at
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.layout import F32, Flags, Point, PointRows, Pose, Struct, WritablePointRows

Ranges = Annotated[Array, types.Array(types.float32, 1, "C")]
_Bits = Annotated[Array, types.Array(types.uint32, 2, "C", readonly=True)]

UNKNOWN, BEYOND = 0.0, 2.0**30
"""The ranges of a pixel without a measurement, and of one with nothing before the camera's far limit."""

_INFINITY_BITS, _LARGEST_BITS = (int(np.float32(value).view(np.uint32)) for value in (np.inf, LARGEST))

_LEAST_JUMP, _STEEPEST = 0.01, 10.0  # a jump between neighbours: in metres, and in pixel widths
_MOST_JUMPS = 3  # in a row; a longer run is a surface at a grazing angle


@dataclass(frozen=True, eq=False)
class CameraFrame:
    """What one camera delivered.

    Attributes:
        points: (height, width, 3) as in the message, with its marks for no return. A list has the height 1.
        root_from_cloud: The frame of those coordinates at the time of the exposure.
        viewpoint: Where the camera was, in that frame; None if that is not known.
    """

    points: Array
    root_from_cloud: Array
    viewpoint: tuple[float, ...] | None = (0.0, 0.0, 0.0)


class _Placing(Struct):
    """Points are of interest within `reach` of `centre`, which is in the root's frame."""

    root_from_cloud: Pose
    viewpoint: Point
    centre: Point
    reach: F32


def measure(frame: CameraFrame, centre: Array, reach: float) -> tuple[Array, Array, Array]:
    """Return each pixel's point in the root's frame, its range, and whether it is without a point within reach."""
    rows = frame.points.reshape(-1, 3)
    placed, ranges, dropped = np.empty_like(rows), np.empty(len(rows), np.float32), np.empty(len(rows), bool)
    placing = _Placing(
        root_from_cloud=frame.root_from_cloud[:3].T, viewpoint=frame.viewpoint or (0, 0, 0), centre=centre, reach=reach
    )
    known, distant = _place_pixels(placing, rows.view(np.uint32), rows, placed, ranges, dropped)
    if not known:
        reason = f"none of its {len(rows)} points is finite and has a depth" if len(rows) else "it has no points"
        raise InputError(f"the cloud is empty: {reason}")
    if distant and 2 * distant > np.count_nonzero((ranges != UNKNOWN) & (ranges != BEYOND)):
        raise InputError(f"{distant} of the cloud's points are over {FARTHEST_SCENE:g} m away; is it in millimetres?")
    return placed, ranges, dropped


def keep_obstacles(placed: Array, ranges: Array, dropped: Array) -> Array:
    """Return the points that are not dropped, and make the ranges of the others negative."""
    points = np.empty_like(placed)
    return points[: _keep(placed, dropped, ranges, points)]


@entry
def _keep(placed: PointRows, dropped: Flags, ranges: Ranges, points: WritablePointRows) -> int:
    """Do that in one pass, and return the number of points."""
    count = 0
    for index in range(len(placed)):
        points[count, 0], points[count, 1], points[count, 2] = point_at(placed, index)
        ranges[index] = -ranges[index] if dropped[index] else ranges[index]
        count += not dropped[index]
    return count


@entry
def _place_pixels(
    placing: _Placing, bits: _Bits, rows: PointRows, placed: WritablePointRows, ranges: Ranges, dropped: Flags
) -> tuple[int, int]:
    """Fill the last three arrays. Return how many pixels say anything, and how many points are absurdly far.

    Kernels cannot compare NaN, so the marks for no return are told from the bits. A depth of minus infinity is
    too near to measure, which says nothing of what is free.
    """
    pose, viewpoint, centre, reach2 = placing.root_from_cloud, placing.viewpoint, placing.centre, placing.reach**2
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
            ranges[index], dropped[index], known = BEYOND if beyond else UNKNOWN, True, known + beyond
    return known, distant


@entry
def drop_flying_pixels(ranges: Ranges, width: int, pixel_angle: float, dropped: Flags) -> int:
    """Drop the pixels of an image that hang between a near surface and a far one, and return their number.

    Such a pixel mixes both at an outline. A thin obstacle is nearer than what lies to either side, so it stays.
    """
    count, height = 0, len(ranges) // width
    for row in range(height):
        for column in range(width):
            index = row * width + column
            if dropped[index]:
                continue
            own, hangs = ranges[index], False
            jump = max(_LEAST_JUMP, _STEEPEST * pixel_angle * own)
            if 0 < column < width - 1 and abs(ranges[index + 1] - own) > jump:
                hangs = _hangs(ranges, index, 1, column, width - 1 - column, jump)
            if 0 < row < height - 1 and abs(ranges[index + width] - own) > jump:
                hangs |= _hangs(ranges, index, width, row, height - 1 - row, jump)
            dropped[index], count = hangs, count + hangs
    return count


@kernel
def _hangs(ranges: Ranges, index: int, stride: int, before: int, after: int, jump: float) -> bool:
    """Return whether a pixel is within a short run of jumps, on a line that has that many pixels to its sides."""
    sign = math.copysign(1.0, ranges[index + stride] - ranges[index])
    back, on = _jumps(ranges, index, -stride, before, -sign, jump), _jumps(ranges, index, stride, after, sign, jump)
    return back > 0 and on > 0 and back + on <= _MOST_JUMPS


@inline
def _jumps(ranges: Ranges, index: int, stride: int, pixels: int, sign: float, jump: float) -> int:
    """Count the jumps in a row, all of one sign, between pixels that have a point."""
    for count in range(min(pixels, _MOST_JUMPS)):
        following = ranges[index + (count + 1) * stride]
        if following in (UNKNOWN, BEYOND) or sign * (following - ranges[index + count * stride]) <= jump:
            return count
    return min(pixels, _MOST_JUMPS)
