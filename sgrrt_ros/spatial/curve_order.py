"""Sorting points along Morton's curve, which keeps nearby points together."""

import math
from typing import NamedTuple

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.simd.algebra import point_at, scale, subtract
from sgrrt_ros.simd.compiler import entry, inline
from sgrrt_ros.simd.layout import Indices, PointRows

_BITS = 10  # for each axis
_LAST = (1 << _BITS) - 1
_ROW_BITS = 33
_SPREAD = np.array([int(f"{number:b}", 8) for number in range(1 << _BITS)], np.int32)
"""Each number with two zero bits put in after each of its own."""


class CurveOrder(NamedTuple):
    """Finite float32 rows (n, 3), and sorted keys for some or all of them. The curve's cells are `cell` wide.

    A key has the place on the curve in its upper bits; `row_of` returns the rest.
    """

    points: Array
    keys: Array
    cell: float

    def thinned(self, size: float) -> "CurveOrder":
        """Keep one point in each cube, whose side is `size` within a factor of 1.5, or the cloud's if that is less."""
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
    """Copy the keys in the order of their `_BITS` bits from `shift` up. Those that agree there keep their order."""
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
    """Copy the first of each run of keys that agree above a bit, and return their number. There is room for all."""
    count, last = 0, -1
    for key in keys:
        kept[count] = key
        count, last = count + (key >> shift != last), key >> shift
    return count
