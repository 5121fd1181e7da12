"""A tree of boxes over points, with one child per vector lane."""

import numpy as np

from sgrrt_ros.simd.algebra import box_distance2, distance2
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.layout import I32, Flags, Indices, Matrix, Point, PointRows, Points, Span, Struct, allocate
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import first_lane, lane_numbers, largest, select, smallest, splat
from sgrrt_ros.validation import Array

STACK_SIZE = 64 * LANES
"""Enough for any depth-first walk: a node has at least two children, so no tree is 64 levels deep."""

_NOWHERE = 1e9
_INDEX_BITS = 33  # a sort key is a 30-bit Morton code above the point's index


class Leaf(Struct):
    """Up to `LANES` points. Lanes outside the mask `used` repeat the last."""

    points: Points
    used: I32


class Branch(Struct):
    """The boxes of consecutive children. Unused lanes hold a box that is far from everything."""

    low: Points
    high: Points
    first_child: I32
    holds_leaves: bool


class PointTree(Struct):
    """The last branch is the root."""

    leaves: Span[Leaf]
    branches: Span[Branch]


class TreeSearch(Struct):
    """Working memory for one search at a time."""

    stack: Span[I32]
    found: Span[I32]


def new_search(most_leaves: int) -> TreeSearch:
    """Return memory for searches that find up to `most_leaves`."""
    return TreeSearch(stack=STACK_SIZE, found=most_leaves)


def build_point_tree(points: Array) -> PointTree:
    """Return the tree over finite float32 rows (n, 3), of which there may be none."""
    keys = np.empty(len(points), np.int64)
    _morton_keys(points, keys)
    keys.sort()
    cuts = _cuts(keys)
    tree = PointTree(leaves=len(cuts) - 1)
    low, high = np.empty((len(cuts) - 1, 3)), np.empty((len(cuts) - 1, 3))
    _fill_leaves(tree, points, keys, cuts, low, high)
    levels: list[Array] = []
    first_of_level = 0
    while not levels or len(levels[-1]) > 1:
        keys = keys[cuts[:-1]]
        cuts = _cuts(keys) if len(keys) else np.zeros(2, np.int64)
        children = cuts[:-1, None] + np.arange(LANES)
        children[children >= cuts[1:, None]] = len(keys)
        level = allocate(Branch, len(children))
        level["low"] = np.vstack([low, [_NOWHERE] * 3])[children].transpose(0, 2, 1)
        level["high"] = np.vstack([high, [-_NOWHERE] * 3])[children].transpose(0, 2, 1)
        level["first_child"], level["holds_leaves"] = first_of_level + cuts[:-1], not levels
        low, high = level["low"].min(2), level["high"].max(2)
        first_of_level = sum(map(len, levels))
        levels.append(level)
    tree.set(branches=first_of_level + 1)
    np.concatenate(levels, out=tree.get("branches"))
    return tree


def near_points(tree: PointTree, queries: Array, distance: float) -> Array:
    """Return whether each query (n, 3) is within `distance` of a point. Meant for thinned points."""
    near = np.zeros(len(queries), bool)
    _mark_near(tree, new_search(len(tree.get("leaves"))), np.ascontiguousarray(queries, np.float32), distance, near)
    return near


def _cuts(keys: Array) -> Array:
    cuts = np.empty(len(keys) + 1, np.int64)
    return cuts[: _cut_into_runs(keys, cuts) + 1]


@inline
def _spread_bits(value: int) -> int:
    """Put two zero bits after each of ten bits."""
    value = (value | value << 16) & 0x30000FF
    value = (value | value << 8) & 0x300F00F
    value = (value | value << 4) & 0x30C30C3
    return (value | value << 2) & 0x9249249


@entry
def _morton_keys(points: PointRows, keys: Indices) -> None:
    """Write keys whose order keeps nearby points together."""
    low, high = np.full(3, _NOWHERE), np.full(3, -_NOWHERE)
    for index in range(len(points)):
        for axis in range(3):
            low[axis], high[axis] = min(low[axis], points[index, axis]), max(high[axis], points[index, axis])
    per_metre = 1023.0 / max(high[0] - low[0], high[1] - low[1], high[2] - low[2], 1e-6)
    for index in range(len(points)):
        code = 0
        for axis in range(3):
            code = code << 1 | _spread_bits(int((points[index, axis] - low[axis]) * per_metre))
        keys[index] = code << _INDEX_BITS | index


@entry
def _cut_into_runs(keys: Indices, cuts: Indices) -> int:
    """Cut sorted keys into runs of half to all of `LANES`, each ending at the widest jump. Return their count."""
    count, start = 0, 0
    cuts[0] = 0
    while start < len(keys):
        end = min(start + LANES, len(keys))
        if end < len(keys):
            for candidate in range(end - 1, start + LANES // 2 - 1, -1):
                if (keys[candidate] ^ keys[candidate - 1]) >> 1 > keys[end] ^ keys[end - 1]:
                    end = candidate
        count += 1
        cuts[count] = start = end
    return count


@entry
def _fill_leaves(tree: PointTree, points: PointRows, keys: Indices, cuts: Indices, low: Matrix, high: Matrix) -> None:
    """Copy each run of points into a leaf, and write its box."""
    for index in range(len(tree.leaves)):
        x = y = z = splat(0.0)
        count = cuts[index + 1] - cuts[index]
        for lane in range(count):
            row = keys[cuts[index] + lane] & (1 << _INDEX_BITS) - 1
            here = lane_numbers() >= lane
            x, y, z = select(here, points[row, 0], x), select(here, points[row, 1], y), select(here, points[row, 2], z)
        tree.leaves[index].points, tree.leaves[index].used = (x, y, z), (1 << count) - 1
        low[index, 0], low[index, 1], low[index, 2] = smallest(x), smallest(y), smallest(z)
        high[index, 0], high[index, 1], high[index, 2] = largest(x), largest(y), largest(z)


@kernel
def find_leaves(tree: PointTree, search: TreeSearch, centre: Point, radius: float) -> int:
    """List the leaves whose boxes meet a ball in `search.found`, as many as fit, and return their count."""
    search.stack[0] = len(tree.branches) - 1
    waiting, count = 1, 0
    while waiting:
        waiting -= 1
        branch = tree.branches[search.stack[waiting]]
        near = box_distance2(branch.low, branch.high, centre) < radius * radius
        while near:
            child = branch.first_child + first_lane(near)
            near &= near - 1
            if not branch.holds_leaves:
                search.stack[waiting] = child
                waiting += 1
            elif count < len(search.found):
                search.found[count] = child
                count += 1
    return count


@entry
def _mark_near(tree: PointTree, search: TreeSearch, queries: PointRows, distance: float, near: Flags) -> None:
    """Set the flag of each query that is within `distance` of a point."""
    for index in range(len(queries)):
        query = queries[index, 0], queries[index, 1], queries[index, 2]
        for found in range(find_leaves(tree, search, query, distance)):
            if distance2(tree.leaves[search.found[found]].points, query) < distance * distance:
                near[index] = True
                break
