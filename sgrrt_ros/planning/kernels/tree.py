"""A search tree, with nearest neighbours by a vectorised scan."""

from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.collision.kernels.tables import RobotTable
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.intrinsics import spill
from sgrrt_ros.simd.layout import I32, Span, Struct
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Config, Vec, first_lane, minimum, rounded, select, smallest, splat

CAPACITY = 1 << 15
"""Nodes per tree. When one is full the search starts again with other samples, so memory is bounded."""

_ABSENT = 1e30


class Node(Struct):
    """A configuration. A root has the parent -1 - k, where k counts the request's ends with the start as 0.

    Its corridor, once built, is `corridor_blocks` blocks from `corridor`; until then that is -1.
    """

    position: Config
    parent: I32
    failures: I32
    corridor: I32
    corridor_blocks: I32


class Tree(Struct):
    """Nodes, each after its parent. `columns` repeats their positions in blocks of one vector per joint.

    Distances between nodes multiply each joint by its entry in `weights`, and so do the columns.
    `penalties` has one vector per block, with 0 for a live node and a huge distance for any other lane.
    """

    robot: RobotTable
    nodes: Span[Node]
    columns: Span[Vec]
    penalties: Span[Vec]
    count: int
    weights: Config


def new_tree(robot: RobotTable) -> Tree:
    """Return an empty tree."""
    return Tree(
        robot=robot, nodes=CAPACITY, columns=CAPACITY // LANES * int(robot.get("dof")), penalties=CAPACITY // LANES
    )


@inline
def is_full(tree: Tree) -> bool:
    """Return whether no node can be added."""
    return tree.count == len(tree.nodes)


@kernel
def add_node(tree: Tree, position: Config, parent: int) -> int:
    """Add a node to a tree that is not full, and return its index."""
    index, dof, columns = tree.count, tree.robot.dof, tree.columns
    node, block, here = tree.nodes[index], index // LANES, 1 << index % LANES
    node.position = position = wrapped(tree.robot, position)
    node.parent, node.failures, node.corridor = parent, 0, -1
    values = spill(position * tree.weights)
    for joint in range(dof):
        columns[block * dof + joint] = select(here, values[joint], columns[block * dof + joint])
    tree.penalties[block] = select(here, 0.0, splat(_ABSENT) if here == 1 else tree.penalties[block])
    tree.count += 1
    return index


@kernel
def nearest_node(tree: Tree, target: Config) -> int:
    """Return the live node that is closest to a configuration. Continuous joints go the short way round."""
    robot, columns, wraps = tree.robot, tree.columns, tree.robot.period > 0.0
    values, periods = spill(target * tree.weights), spill(robot.period * tree.weights)
    least, least_block = splat(_ABSENT), splat(0.0)
    for block in range((tree.count + LANES - 1) // LANES):
        distance2 = tree.penalties[block]
        for joint in range(robot.dof):
            offset = columns[block * robot.dof + joint] - values[joint]
            if wraps and periods[joint]:
                offset -= periods[joint] * rounded(offset / periods[joint])
            distance2 += offset * offset
        least, least_block = minimum(distance2, least), select(distance2 < least, block, least_block)
    lane = first_lane(least <= smallest(least))
    return int(least_block[lane]) * LANES + lane


@inline
def set_hidden(tree: Tree, index: int, hidden: bool) -> None:
    """Hide a node from `nearest_node`, or show it again."""
    tree.penalties[index // LANES] = select(1 << index % LANES, _ABSENT * hidden, tree.penalties[index // LANES])


@kernel
def cut_branch(tree: Tree, first: int) -> None:
    """Hide a node that is not a root, and all its descendants, from `nearest_node`."""
    for index in range(first, tree.count):
        parent = tree.nodes[index].parent
        if index == first or (parent >= 0 and tree.penalties[parent // LANES][parent % LANES] > 0):
            set_hidden(tree, index, True)
