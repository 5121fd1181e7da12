"""Sorting points along the Morton curve (Z-order), which keeps nearby points close together in the list."""

import math
from typing import NamedTuple

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.simd.algebra import point_at, scale, subtract
from sgrrt_ros.simd.compiler import entry, inline
from sgrrt_ros.simd.layout import Indices, PointRows

_BITS = 10  # of a cell's coordinate on each axis
_LAST = (1 << _BITS) - 1
_ROW_BITS = 33  # the low bits of a key, which hold the point's row
_SPREAD = np.array([int(f"{number:b}", 8) for number in range(1 << _BITS)], np.int32)
"""Each number with two zero bits inserted between its own. Three such numbers interleave to a Morton code."""


class CurveOrder(NamedTuple):
    """Points, and their order along the curve.

    Attributes:
        points: Finite float32 rows (n, 3), in their original order.
        keys: Sorted keys for some or all of the points. The upper bits of a key are the point's Morton code, and
            `row_of` extracts its row.
        cell: The side of the curve's smallest cells, in metres.
    """

    points: Array
    keys: Array
    cell: float

    def thinned(self, size: float) -> "CurveOrder":
        """Keep one point per cube. The cubes' side is within a factor of 1.5 of `size`, and at most the cloud's."""
        doublings = min(max(round(math.log2(size / self.cell)), 0), _BITS)
        kept = np.empty_like(self.keys)
        return self._replace(keys=kept[: _keep_firsts(self.keys, _ROW_BITS + 3 * doublings, kept)])


def curve_order(points: Array) -> CurveOrder:
    """Sort all points, of which there may be none."""
    keys, scratch = np.empty(len(points), np.int64), np.empty(len(points), np.int64)
    cell, starts = _write_keys(points, keys), np.empty(_LAST + 1, np.int64)
    for digit in range(3):  # a radix sort, since NumPy's takes several times longer on some processors
        _sort_by_digit(keys, _ROW_BITS + digit * _BITS, starts, scratch)
        keys, scratch = scratch, keys
    return CurveOrder(points, keys, cell)


@inline
def row_of(key: int) -> int:
    """Return the index of a key's point."""
    return key & (1 << _ROW_BITS) - 1


@entry
def _write_keys(points: PointRows, keys: Indices) -> float:
    """Write a key for each point, and return the size of a cell."""
    if len(points) == 0:
        return 1.0
    low = high = point_at(points, 0)
    for row in range(len(points)):
        x, y, z = point_at(points, row)
        low = x if x < low[0] else low[0], y if y < low[1] else low[1], z if z < low[2] else low[2]
        high = x if x > high[0] else high[0], y if y > high[1] else high[1], z if z > high[2] else high[2]
    per_metre = np.float32(_LAST / max(high[0] - low[0], high[1] - low[1], high[2] - low[2], 1e-6))
    for row in range(len(points)):
        x, y, z = scale(subtract(point_at(points, row), low), per_metre)
        code = _SPREAD[int(x) & _LAST] << 2 | _SPREAD[int(y) & _LAST] << 1 | _SPREAD[int(z) & _LAST]
        keys[row] = code << _ROW_BITS | row
    return float(1.0 / per_metre)


@entry
def _sort_by_digit(keys: Indices, shift: int, starts: Indices, ordered: Indices) -> None:
    """Do one pass of the radix sort: copy the keys to `ordered`, stably sorted by `_BITS` bits from `shift` up."""
    for digit in range(len(starts)):
        starts[digit] = 0
    for key in keys:
        starts[key >> shift & _LAST] += 1
    total = 0
    for digit in range(len(starts)):
        starts[digit], total = total, total + starts[digit]
    for key in keys:
        digit = key >> shift & _LAST
        ordered[starts[digit]] = key
        starts[digit] += 1


@entry
def _keep_firsts(keys: Indices, shift: int, kept: Indices) -> int:
    """Of the keys that agree from bit `shift` up, copy the first to `kept`. Return how many were copied."""
    count, last = 0, -1
    for key in keys:
        kept[count] = key
        count, last = count + (key >> shift != last), key >> shift
    return count
