"""A search tree, with nearest neighbours by a vectorised scan."""

from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.collision.kernels.robot_table import RobotTable
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.intrinsics import spill
from sgrrt_ros.simd.layout import I32, Span, Struct
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Config, Vec, first_lane, minimum, rounded, select, smallest, splat

CAPACITY = 1 << 15
"""Nodes per tree. When one is full the search starts again with other samples, so memory is bounded."""

_ABSENT = 1e30  # a squared distance that keeps a lane from ever being the nearest


class Node(Struct):
    """A configuration in a tree.

    Attributes:
        position: The configuration, with continuous joints wrapped.
        parent: The parent's index. A root has -1 - k, where k is its row among the problem's states.
        failures: How often the default search could not step straight from it.
        corridor, corridor_blocks: Where its whole-arm corridor begins in the projector's rows, or -1 if none is cached;
            and the number of its blocks.
    """

    position: Config
    parent: I32
    failures: I32
    corridor: I32
    corridor_blocks: I32


class Tree(Struct):
    """A tree of configurations, which may have several roots.

    Attributes:
        robot: Says which joints are continuous.
        nodes, count: The nodes, each after its parent, and their number.
        columns: Their positions times `weights`, in blocks of one vector per joint, for `nearest_node`.
        penalties: One vector per block, which is added to the squared distances. It is 0 for a node that can be found,
            and huge for a hidden node or an unused lane.
        weights: The factor on each joint in the distance between nodes.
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
    """Return the index of the nearest node that is not hidden. Continuous joints go the short way round."""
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
