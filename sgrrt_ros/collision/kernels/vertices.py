"""The vertices of convex hulls, and the search for the one that lies furthest along a direction.

This is GJK's inner loop. A vertex's *height* is its scalar product with the direction.
"""

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.simd.algebra import Triple, point_in_lane, splat_point
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.intrinsics import load
from sgrrt_ros.simd.layout import F32, Point, Span, Struct
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Vec, first_lane, lane_numbers, largest, maximum, select, splat

RUN = 32
"""The number of consecutive vertices that share a bounding sphere."""

MANY = 10 * RUN
"""In a hull with more vertices, skipping runs by their spheres saves time, if neighbours are stored together."""

_LOWEST = -1e30
_ROUNDING = 1e-6  # of a height, relative to the coordinates


class Columns(Struct):
    """Points as one array per coordinate. Each has `LANES` extra entries, so that a vector load stays in bounds."""

    x: Span[F32]
    y: Span[F32]
    z: Span[F32]


class Vertices(Struct):
    """Vertices, and the centre and radius of the bounding sphere of each run of them."""

    points: Columns
    centres: Columns
    radii: Span[F32]


def pack_vertices(points: Array) -> Vertices:
    """Return the table of some vertices (n, 3)."""
    runs = np.vstack([points, points[-1:].repeat(-len(points) % RUN, axis=0)]).reshape(-1, RUN, 3)
    centres = (runs.min(1) + runs.max(1)) / 2
    radii = np.linalg.norm(runs - centres[:, None], axis=2).max(1) + _ROUNDING * np.abs(runs).max((1, 2))
    return Vertices(points=_columns(points), centres=_columns(centres), radii=_padded(radii))


def _padded(values: Array) -> Array:
    return np.append(values, np.zeros(LANES)).astype(np.float32)


def _columns(points: Array) -> Columns:
    return Columns(**dict(zip("xyz", map(_padded, points.T), strict=True)))


@inline
def _heights(points: Columns, first: int, direction: Triple) -> Vec:
    x, y, z = direction
    return load(points.x, first) * x + load(points.y, first) * y + load(points.z, first) * z


@inline
def _scan(points: Columns, first: int, end: int, direction: Point) -> tuple[float, int]:
    """Return the greatest height of the points from `first` to `end`, and that point's index."""
    best, best_offset, offsets = splat(_LOWEST), splat(0.0), lane_numbers()
    for start in range(first, end, LANES):
        height = select(offsets < end - first, _heights(points, start, direction), _LOWEST)
        best, best_offset = maximum(height, best), select(height > best, offsets, best_offset)
        offsets += LANES
    return largest(best), first + int(best_offset[first_lane(best >= largest(best))])


@kernel
def _furthest_of_many(vertices: Vertices, first: int, end: int, direction: Point) -> int:
    """Return the highest vertex of a large hull.

    The run with the highest centre is scanned first, and then only those whose spheres rise above the best vertex so
    far.
    """
    first_run, end_run = first // RUN, (end + RUN - 1) // RUN
    run = _scan(vertices.centres, first_run, end_run, direction)[1]
    best = _scan(vertices.points, max(run * RUN, first), min((run + 1) * RUN, end), direction)
    for start in range(first_run, end_run, LANES):
        tops = _heights(vertices.centres, start, direction) + load(vertices.radii, start)
        higher = (tops > best[0]) & (lane_numbers() < end_run - start)
        while higher:
            run = start + first_lane(higher)
            found = _scan(vertices.points, max(run * RUN, first), min((run + 1) * RUN, end), direction)
            best = found if found[0] > best[0] else best
            higher &= (higher - 1) & (tops > best[0])
    return best[1]


@inline
def furthest_vertex(vertices: Vertices, first: int, count: int, direction: Triple) -> int:
    """Return the index of the vertex that lies furthest along a unit direction, among `count` > 0 from `first` on."""
    narrowed = point_in_lane(splat_point(direction), 0)
    if count > MANY:
        return _furthest_of_many(vertices, first, first + count, narrowed)
    return _scan(vertices.points, first, first + count, narrowed)[1]
