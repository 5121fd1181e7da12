"""Cutting a cloud down to a ball."""

import numpy as np

from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.layout import Flags, Floats, PointRows
from sgrrt_ros.validation import Array


def points_within(points: Array, centre: Array, radius: float) -> Array:
    """Return those of the finite rows (n, 3) that lie in a ball, in float32."""
    points, inside = np.ascontiguousarray(points, np.float32), np.empty(len(points), bool)
    _mark_inside(points, np.array(centre, float), radius, inside)
    return points if inside.all() else points.compress(inside, axis=0)


@entry
def _mark_inside(points: PointRows, centre: Floats, radius: float, inside: Flags) -> None:
    """Write one flag for each point."""
    for index in range(len(points)):
        x, y, z = points[index, 0] - centre[0], points[index, 1] - centre[1], points[index, 2] - centre[2]
        inside[index] = x * x + y * y + z * z <= radius * radius
