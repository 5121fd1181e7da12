"""The bidirectional search: RRT-Connect that turns to corridors where straight steps fail."""

from sgrrt_ros.collision.binding import interrupted
from sgrrt_ros.collision.kinematics import wrapped
from sgrrt_ros.planning.edges import curve_is_proven, line_is_free
from sgrrt_ros.planning.sampling import Sampler, draw
from sgrrt_ros.planning.steering import Steering, extend
from sgrrt_ros.planning.tree import CAPACITY, Tree, add_node, cut_branch, is_full, nearest_node
from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import Span, Struct
from sgrrt_ros.simd.vectors import Config, splat_config

_REVIEW_EVERY = 256  # iterations
_STALLED = 8  # new nodes per review
_PATIENCE = 8192  # iterations


class Search(Struct):
    """Two trees. After a success, node `start_tip` of the one and `goal_tip` of the other are the same point."""

    steering: Steering
    sampler: Sampler
    start_tree: Tree
    goal_tree: Tree
    start_tip: int
    goal_tip: int
    iterations: int
    reviewed_nodes: int


@kernel
def connect_directly(search: Search) -> bool:
    """Try the straight line from the start to its nearest goal. The trees hold only their roots."""
    start, goals = search.start_tree.nodes[0].position, search.goal_tree
    search.goal_tip = nearest_node(goals, start)
    step = wrapped(goals.robot, goals.nodes[search.goal_tip].position - start)
    if not line_is_free(search.steering.edges, start, step):
        return False
    search.start_tip = add_node(search.start_tree, start + step, 0)
    return True


@inline
def _review_margin(search: Search) -> None:
    """Shrink the margin when the search stalls or drags on, since it may be what closes the only way."""
    nodes = search.start_tree.count + search.goal_tree.count
    if nodes - search.reviewed_nodes < _STALLED or search.iterations % _PATIENCE == 0:
        search.steering.edges.margin /= 4
    search.reviewed_nodes = nodes


@kernel
def grow_until_connected(search: Search) -> bool:
    """Grow the smaller tree until the two meet. Return False when interrupted, or when a tree is full."""
    steering, tuning = search.steering, search.steering.tuning
    domain, from_start = tuning.domain * norm(search.sampler.extent), False
    while not (interrupted(steering.edges.query) or is_full(search.start_tree) or is_full(search.goal_tree)):
        starts, goals = search.start_tree.count, search.goal_tree.count
        from_start = not from_start if starts == goals else starts < goals
        tree, other = (search.start_tree, search.goal_tree) if from_start else (search.goal_tree, search.start_tree)
        sample = draw(search.sampler)
        near = nearest_node(tree, sample)
        node = tree.nodes[near]
        if node.failures and norm(wrapped(tree.robot, sample - node.position)) > domain:
            continue
        search.iterations += 1
        if search.iterations % _REVIEW_EVERY == 0:
            _review_margin(search)
        tip = extend(steering, tree, near, sample, 1, False)[0]
        if tip == near:
            node.failures += 1
            if node.failures >= tuning.guided_after:
                tip = extend(steering, tree, near, sample, tuning.guided_steps, True)[0]
        if tip == near:
            continue
        other_tip = nearest_node(other, tree.nodes[tip].position)
        target = other.nodes[other_tip].position
        tip, met = extend(steering, tree, tip, target, CAPACITY, False)
        if not met:
            tip, met = extend(steering, tree, tip, target, tuning.connect_steps, True)
        if met:
            search.start_tip, search.goal_tip = (tip, other_tip) if from_start else (other_tip, tip)
            return True
    return False


@inline
def _depth_and_end(tree: Tree, index: int) -> tuple[int, int]:
    depth = 0
    while index >= 0:
        index, depth = tree.nodes[index].parent, depth + 1
    return depth, -1 - index


@kernel
def trace_path(search: Search, path: Span[Config]) -> tuple[int, int]:
    """Write the path without wrapping. Return its length, or 0 if it does not fit, and the end that it reaches."""
    starts, goals = search.start_tree, search.goal_tree
    first_half, (second_half, end) = _depth_and_end(starts, search.start_tip)[0], _depth_and_end(goals, search.goal_tip)
    count = first_half + second_half - 1
    if count > len(path):
        return 0, end
    for tree, tip, direction in (starts, search.start_tip, -1), (goals, search.goal_tip, 1):
        index, slot = tip, first_half - 1
        while index >= 0:
            path[slot] = tree.nodes[index].position
            index, slot = tree.nodes[index].parent, slot + direction
    for slot in range(1, count):
        turned = path[slot] - path[slot - 1]
        path[slot] -= turned - wrapped(starts.robot, turned)
    return count, end


@kernel
def prove_or_cut(search: Search) -> bool:
    """Prove the tree edges of the path. Cut off what hangs on one that fails, and return whether all held."""
    proven = True
    for tree, tip in (search.start_tree, search.start_tip), (search.goal_tree, search.goal_tip):
        index = tip
        while tree.nodes[index].parent >= 0:
            parent = tree.nodes[index].parent
            start = tree.nodes[parent].position
            step = wrapped(tree.robot, tree.nodes[index].position - start)
            if not curve_is_proven(search.steering.edges, start, step, splat_config(0.0)):
                cut_branch(tree, index)
                proven = False
            index = parent
    return proven
