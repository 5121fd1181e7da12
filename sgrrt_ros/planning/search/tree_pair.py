"""What all searches share: a start tree and a goal tree, the count of iterations, and the path through the trees."""

import math

from sgrrt_ros.collision.kernels.binding import interrupted
from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.planning.kernels.motion_validator import curve_is_proven, line_is_free
from sgrrt_ros.planning.kernels.sampling import Sampler
from sgrrt_ros.planning.kernels.settings import SearchSettings
from sgrrt_ros.planning.kernels.tree import Tree, add_node, cut_branch, is_full, nearest_node
from sgrrt_ros.planning.steering.memory import Steering
from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import I32, Span, Struct
from sgrrt_ros.simd.vectors import Config, splat_config

_DIRECT_LINES = 8  # the most goals to which the straight line from the start is tried
_REVIEW_EVERY = 256  # iterations between two checks for progress
_STALLED = 8  # a search has stalled if it adds fewer nodes between two checks
_PATIENCE = 8192  # iterations after which the safety margin shrinks even without a stall


class Search(Struct):
    """The state of a search.

    Attributes:
        settings, steering, sampler: The chosen planner, and the working memory of its steps and samples.
        start_tree, goal_tree: One is rooted at the start, and the other has a root for each free goal.
        withdrawal_pairs: The pairs of bodies that `withdraw` chooses from.
        start_meeting, goal_meeting: After a success, the node of each tree at which the two meet.
        iterations, most_iterations: The search ends as if out of time after `most_iterations`, unless that is 0.
        keeps_posture: Whether the goals come from inverse kinematics, so that the nearest is much preferred.
        reviewed_nodes: The number of nodes at the last check for progress.
    """

    settings: SearchSettings
    steering: Steering
    sampler: Sampler
    start_tree: Tree
    goal_tree: Tree
    withdrawal_pairs: Span[tuple[I32, I32]]
    start_meeting: int
    goal_meeting: int
    iterations: int
    most_iterations: int
    keeps_posture: bool
    reviewed_nodes: int


@inline
def may_go_on(search: Search) -> bool:
    """Return whether there is time left, and room in both trees."""
    query = search.steering.validator.query
    return not (interrupted(query) or is_full(search.start_tree) or is_full(search.goal_tree))


@inline
def count_iteration(search: Search, nodes: int) -> None:
    """Count an iteration of a search that has `nodes` nodes, and end the search if it has had enough.

    When the search stalls or drags on, the safety margin shrinks, since it may be what closes the only passage.
    """
    search.iterations += 1
    if 0 < search.most_iterations < search.iterations:
        search.steering.validator.query.deadline = 0.0
    if search.iterations % _REVIEW_EVERY == 0:
        if nodes - search.reviewed_nodes < _STALLED or search.iterations % _PATIENCE == 0:
            search.steering.validator.safety_margin /= 4
        search.reviewed_nodes = nodes


@inline
def _join_goal(search: Search, index: int, goal: int, radius: float) -> bool:
    """Try the line from a node of the start tree to a root of the goal tree, if that is within `radius`."""
    starts, goals = search.start_tree, search.goal_tree
    start = starts.nodes[index].position
    step = wrapped(goals.robot, goals.nodes[goal].position - start)
    if norm(step) > radius or is_full(starts) or not line_is_free(search.steering.validator, start, step):
        return False
    search.start_meeting, search.goal_meeting = add_node(starts, start + step, index), goal
    return True


@kernel
def reach_goal(search: Search, index: int, radius: float) -> bool:
    """Try the line from a node of the start tree to its nearest goal, if that is within `radius`.

    The goal tree holds only its roots.
    """
    return _join_goal(search, index, nearest_node(search.goal_tree, search.start_tree.nodes[index].position), radius)


@kernel
def reach_goal_from_start(search: Search) -> bool:
    """Try the straight lines from the start to the nearest few goals, and return whether one is free.

    Both trees must hold only their roots. The shortest line is tried first, with all joints weighed alike, because the
    trees' weights would hide a long swing of the wrist. With `keeps_posture`, a line is proven rather than held to the
    safety margin, so that a narrow miss does not send the arm to another posture.
    """
    goals, start, tried = search.goal_tree, search.start_tree.nodes[0].position, -1.0
    validator, safety_margin = search.steering.validator, search.steering.validator.safety_margin
    for _ in range(min(goals.count, _DIRECT_LINES)):
        nearest, least = -1, math.inf
        for goal in range(goals.count):
            distance = norm(wrapped(goals.robot, goals.nodes[goal].position - start))
            if tried < distance < least:
                nearest, least = goal, distance
        if nearest < 0:
            break
        if search.keeps_posture:
            validator.safety_margin, validator.strict = 0.0, True
        joined = _join_goal(search, 0, nearest, math.inf)
        validator.safety_margin, validator.strict = safety_margin, False
        if joined:
            return True
        tried = least
    return False


@inline
def _depth_and_root(tree: Tree, index: int) -> tuple[int, int]:
    """Return the number of nodes from a node to its root, and that root's row among the problem's states."""
    depth = 0
    while index >= 0:
        index, depth = tree.nodes[index].parent, depth + 1
    return depth, -1 - index


@kernel
def trace_path(search: Search, path: Span[Config]) -> tuple[int, int]:
    """Write the path from the start to a goal, with continuous joints unwrapped so that they never jump.

    Return the number of waypoints, or 0 if they do not fit, and the goal's row among the problem's states.
    """
    starts, goals = search.start_tree, search.goal_tree
    first_half, (second_half, end) = (
        _depth_and_root(starts, search.start_meeting)[0],
        _depth_and_root(goals, search.goal_meeting),
    )
    count = first_half + second_half - 1
    if count > len(path):
        return 0, end
    for tree, meeting, direction in (starts, search.start_meeting, -1), (goals, search.goal_meeting, 1):
        index, slot = meeting, first_half - 1
        while index >= 0:
            path[slot] = tree.nodes[index].position
            index, slot = tree.nodes[index].parent, slot + direction
    for slot in range(1, count):
        turned = path[slot] - path[slot - 1]
        path[slot] -= turned - wrapped(starts.robot, turned)
    return count, end


@kernel
def prove_or_cut(search: Search) -> bool:
    """Prove each tree edge on the path, and return whether all are free. The branch below one that fails is cut."""
    proven = True
    for tree, meeting in (search.start_tree, search.start_meeting), (search.goal_tree, search.goal_meeting):
        index = meeting
        while tree.nodes[index].parent >= 0:
            parent = tree.nodes[index].parent
            start = tree.nodes[parent].position
            step = wrapped(tree.robot, tree.nodes[index].position - start)
            if not curve_is_proven(search.steering.validator, start, step, splat_config(0.0)):
                cut_branch(tree, index)
                proven = False
            index = parent
    return proven
