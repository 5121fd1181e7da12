"""Cropping a cloud to a sphere."""

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.simd.algebra import distance2, point_at
from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.layout import Floats, PointRows, WritablePointRows


def points_within(points: Array, centre: Array, radius: float) -> Array:
    """Return the finite rows (n, 3) that lie within `radius` of `centre`, in float32."""
    points = np.ascontiguousarray(points, np.float32)
    kept = np.empty_like(points)
    return kept[: _copy_inside(points, np.array(centre, float), radius, kept)]


@entry
def _copy_inside(points: PointRows, centre: Floats, radius: float, kept: WritablePointRows) -> int:
    """Copy the points within the sphere to the start of `kept`, which has room for all, and return their number."""
    count, middle = 0, (centre[0], centre[1], centre[2])
    for index in range(len(points)):
        point = point_at(points, index)
        kept[count, 0], kept[count, 1], kept[count, 2] = point
        count += distance2(point, middle) <= radius * radius
    return count
