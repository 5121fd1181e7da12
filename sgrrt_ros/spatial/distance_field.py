"""A grid of lower bounds on the distance to a set of points."""

from typing import Annotated

import numpy as np
from numba import types

from sgrrt_ros.core.validation import Array
from sgrrt_ros.simd.algebra import clamp, distance2, scale, subtract
from sgrrt_ros.simd.compiler import entry, inline
from sgrrt_ros.simd.intrinsics import gather_bytes, spill
from sgrrt_ros.simd.layout import F32, U8, Point, Points, Span, Struct
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Vec, rounded
from sgrrt_ros.spatial.point_tree import PointTree, bounds_of

_Bytes = Annotated[Array, types.Array(types.uint8, 1, "C")]

_FINEST_CELL = 0.02  # metres
_MOST_CELLS = 128  # along an axis, so that a cell's index is exact in float32
_RANGE = 9  # cells; gaps are counted up to here, and two squared gaps still add up within a byte
_BEYOND_RANGE = _RANGE**2


class DistanceField(Struct):
    """A grid over the points' bounding box.

    Attributes:
        gaps: For each cell, the squared gap to the nearest cell that holds a point, counted in cells.
        low, high: The corners of the box.
        strides: How far apart neighbouring cells are in `gaps`, along x, y and z.
        cells_per_metre: The inverse of a cell's side.
        cell_area: Converts an entry of `gaps` to square metres.
    """

    gaps: Span[U8]
    low: Point
    high: Point
    strides: Point
    cells_per_metre: F32
    cell_area: F32


def build_distance_field(tree: PointTree) -> DistanceField:
    """Return the field of a tree that has points."""
    low, high = bounds_of(tree)
    cell = max(_FINEST_CELL, (high - low).max() / _MOST_CELLS)
    shape = np.round((high - low) / cell).astype(np.int64) + 2
    strides = (int(shape[1] * shape[2]), int(shape[2]), 1)
    gaps, scratch = np.full(shape.prod(), _BEYOND_RANGE, np.uint8), np.empty(shape.prod(), np.uint8)
    # The area is shrunk by more than rounding can move a point across a cell's border.
    field = DistanceField(
        gaps=gaps, low=low, high=high, strides=strides, cells_per_metre=1 / cell, cell_area=0.998 * cell**2
    )
    _mark_occupied(field, tree)
    for stride in strides:
        _spread_along(gaps, scratch, stride)
        gaps, scratch = scratch, gaps
    field.set(gaps=gaps)
    return field


@inline
def _cells(field: DistanceField, points: Points) -> Vec:
    """Return the index in `gaps` of each lane's point, which must lie in the field's box."""
    x, y, z = scale(subtract(points, field.low), field.cells_per_metre)
    return rounded(x) * field.strides[0] + rounded(y) * field.strides[1] + rounded(z)


@inline
def least_distance2(field: DistanceField, points: Points) -> Vec:
    """Return a lower bound on the squared distance from each lane's point to the field's points."""
    low, high = field.low, field.high
    inside = clamp(points[0], low[0], high[0]), clamp(points[1], low[1], high[1]), clamp(points[2], low[2], high[2])
    return gather_bytes(field.gaps, 0, _cells(field, inside)) * field.cell_area + distance2(inside, points)


@entry
def _mark_occupied(field: DistanceField, tree: PointTree) -> None:
    """Zero the cells that hold a point."""
    gaps = field.gaps
    for index in range(len(tree.leaves)):
        cells = spill(_cells(field, tree.leaves[index].points))
        for lane in range(LANES):
            gaps[int(cells[lane])] = 0


@entry
def _spread_along(source: _Bytes, target: _Bytes, stride: int) -> None:
    """Do one axis of the separable distance transform.

    A shift past the end of a row wraps into the next. That can only lower a bound, which keeps it valid.
    """
    size, chunk = len(source), 8192  # a chunk stays in the first-level cache for all of its shifts
    for start in range(0, size, chunk):
        end = min(start + chunk, size)
        for index in range(start, end):
            target[index] = _BEYOND_RANGE
        for cells in range(-_RANGE, _RANGE + 1):
            shift, cost = cells * stride, np.uint8(max(abs(cells) - 1, 0) ** 2)
            first, last = max(start, -shift), min(end, size - shift)
            if first < last:
                here, there = target[first:last], source[first + shift : last + shift]
                for index in range(len(here)):
                    here[index] = min(here[index], np.uint8(there[index] + cost))
