"""A tree of axis-aligned boxes over points. A branch has one child per lane, so one vector test covers them all."""

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.simd.algebra import box_distance2, distance2, point_at, select_point, splat_point
from sgrrt_ros.simd.compiler import entry, kernel
from sgrrt_ros.simd.layout import I32, Flags, Indices, Point, PointRows, Points, Span, Struct
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import first_lane, largest, smallest
from sgrrt_ros.spatial.curve_order import CurveOrder, curve_order, row_of

STACK_SIZE = 64 * LANES
"""Enough for any depth-first walk: a node has at least two children, so no tree is 64 levels deep."""

_NOWHERE = 1e9  # metres; the coordinates of an unused lane's box


class Leaf(Struct):
    """Up to `LANES` points. Lanes outside the mask `used` repeat the last."""

    points: Points
    used: I32


class Branch(Struct):
    """An inner node, with the bounding box of one child in each lane. Unused lanes hold a box far from everything.

    Its children are consecutive from `first_child`: among the leaves if `holds_leaves`, and otherwise among the
    branches.
    """

    low: Points
    high: Points
    first_child: I32
    holds_leaves: bool


class PointTree(Struct):
    """The leaves and branches of a tree. The last branch is the root."""

    leaves: Span[Leaf]
    branches: Span[Branch]


class TreeSearch(Struct):
    """Working memory of `find_leaves`: the branches still to visit, and the indices of the leaves found."""

    stack: Span[I32]
    found: Span[I32]


def new_search(most_leaves: int) -> TreeSearch:
    """Return memory for searches that find up to `most_leaves`."""
    return TreeSearch(stack=STACK_SIZE, found=most_leaves)


def build_point_tree(points: Array | CurveOrder) -> PointTree:
    """Return the tree over finite float32 rows (n, 3), of which there may be none."""
    points, keys, _ = points if isinstance(points, CurveOrder) else curve_order(points)
    levels = [_cuts(keys)]  # of the points into leaves, of those into branches, and so on
    first_keys = keys
    while len(levels) == 1 or len(levels[-1]) > 2:
        first_keys = first_keys[levels[-1][:-1]]
        levels.append(_cuts(first_keys) if len(keys) else np.zeros(2, np.int64))
    firsts = np.cumsum([0, *(len(cuts) - 1 for cuts in levels[1:])]).tolist()
    tree = PointTree(leaves=len(levels[0]) - 1, branches=firsts[-1])
    _fill_leaves(tree, points, keys, levels[0])
    for cuts, first, first_child in zip(levels[1:], firsts, [0, *firsts], strict=False):
        _fill_branches(tree, first, cuts, first_child)
    return tree


def bounds_of(tree: PointTree) -> tuple[Array, Array]:
    """Return the lowest and highest corner of the bounding box of a tree that has points."""
    root = tree.get("branches")[-1]
    return root["low"].min(1).astype(float), root["high"].max(1).astype(float)


def near_points(tree: PointTree, queries: Array, distance: float) -> Array:
    """Return whether each query (n, 3) is within `distance` of a point. Meant for thinned points."""
    near = np.zeros(len(queries), bool)
    _mark_near(tree, new_search(len(tree.get("leaves"))), np.ascontiguousarray(queries, np.float32), distance, near)
    return near


def _cuts(keys: Array) -> Array:
    cuts = np.empty(len(keys) + 1, np.int64)
    return cuts[: _cut_into_runs(keys, cuts) + 1]


@entry
def _cut_into_runs(keys: Indices, cuts: Indices) -> int:
    """Divide sorted keys into runs of `LANES` / 2 to `LANES`, and return the number of runs.

    Run k is from `cuts[k]` to `cuts[k + 1]`. It ends where two keys differ in the highest bit, which is where the curve
    jumps furthest, so that the box around a run stays small.
    """
    count, start = 0, 0
    cuts[0] = 0
    while start + LANES < len(keys):
        length, widest = LANES, keys[start + LANES] ^ keys[start + LANES - 1]
        for candidate in range(LANES - 1, LANES // 2 - 1, -1):
            jump = keys[start + candidate] ^ keys[start + candidate - 1]
            wider = -(jump >> 1 > widest)  # a mask, since a branch here could not be predicted
            length, widest = candidate & wider | length & ~wider, jump & wider | widest & ~wider
        count, start = count + 1, start + length
        cuts[count] = start
    if start < len(keys):
        count += 1
        cuts[count] = len(keys)
    return count


@entry
def _fill_leaves(tree: PointTree, points: PointRows, keys: Indices, cuts: Indices) -> None:
    """Copy each run of points into a leaf."""
    for index in range(len(tree.leaves)):
        first, count, gathered = cuts[index], cuts[index + 1] - cuts[index], splat_point((0.0, 0.0, 0.0))
        for lane in range(LANES):
            row = row_of(keys[first + min(lane, count - 1)])
            gathered = select_point(1 << lane, point_at(points, row), gathered)
        tree.leaves[index].points, tree.leaves[index].used = gathered, (1 << count) - 1


@entry
def _fill_branches(tree: PointTree, first: int, cuts: Indices, first_child: int) -> None:
    """Write one level of branches from index `first` on, with one branch for each run of children in `cuts`.

    The level that begins at index 0 is the lowest, and its children are leaves.
    """
    for index in range(len(cuts) - 1):
        branch = tree.branches[first + index]
        branch.first_child, branch.holds_leaves = first_child + cuts[index], first == 0
        lows, highs = splat_point((_NOWHERE, _NOWHERE, _NOWHERE)), splat_point((-_NOWHERE, -_NOWHERE, -_NOWHERE))
        for lane in range(cuts[index + 1] - cuts[index]):
            if first == 0:
                low = high = tree.leaves[branch.first_child + lane].points
            else:
                low, high = tree.branches[branch.first_child + lane].low, tree.branches[branch.first_child + lane].high
            lows = select_point(1 << lane, (smallest(low[0]), smallest(low[1]), smallest(low[2])), lows)
            highs = select_point(1 << lane, (largest(high[0]), largest(high[1]), largest(high[2])), highs)
        branch.low, branch.high = lows, highs


@kernel
def find_leaves(tree: PointTree, search: TreeSearch, centre: Point, radius: float) -> int:
    """List in `search.found` the leaves whose boxes meet a sphere, as many as fit, and return their number."""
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
        query = point_at(queries, index)
        for found in range(find_leaves(tree, search, query, distance)):
            if distance2(tree.leaves[search.found[found]].points, query) < distance * distance:
                near[index] = True
                break
