"""The paper's tree searches, with any steering rule and sampler: one tree, or two as in RRT-Connect."""

from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.planning.kernels.motion_validator import line_is_free
from sgrrt_ros.planning.kernels.sampling import chance, draw
from sgrrt_ros.planning.kernels.settings import JOINT_CORRIDOR, STRAIGHT
from sgrrt_ros.planning.kernels.tree import Tree, add_node, is_full, nearest_node
from sgrrt_ros.planning.search.state import Search, count_iteration, may_go_on, reach_goal
from sgrrt_ros.planning.steering.rules import steer
from sgrrt_ros.planning.steering.state import SAME_POINT
from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.vectors import Config

_LEAST_PROGRESS = 0.1  # of a step; a guided connection that gains less has come to rest against an ellipsoid


@inline
def rule_now(search: Search) -> int:
    """Return the steering rule. Once out of patience, every other pair of iterations steps straight.

    That keeps a search complete whatever its mixture, and lets Algorithm 2 move joints that its tip does not need.
    """
    impatient = search.iterations > search.settings.patience and search.iterations & 2
    return STRAIGHT if impatient else search.settings.steering


@kernel
def explore(search: Search, tree: Tree, sample: Config) -> int:
    """Extend a tree towards one sample up to `max_iter` times (Algorithm 1, lines 4 to 13).

    Return the last new node, or -1.
    """
    steering, newest = search.steering, -1
    for _ in range(search.settings.max_iter):
        near = nearest_node(tree, sample)
        position = tree.nodes[near].position
        step = steer(steering, search.settings, rule_now(search), position, sample)
        if norm(step) < SAME_POINT or is_full(tree) or not line_is_free(steering.validator, position, step):
            break
        newest = add_node(tree, position + step, near)
    return newest


@kernel
def grow_one_tree(search: Search) -> bool:
    """Grow from the start until a new node is within the goal radius of a goal, and sees it."""
    settings, starts, goals = search.settings, search.start_tree, search.goal_tree
    while may_go_on(search):
        count_iteration(search, starts.count)
        sample = draw(search.sampler)
        if chance(search.sampler) < settings.goal_bias:
            sample = goals.nodes[int(chance(search.sampler) * goals.count)].position
        newest = explore(search, starts, sample)
        if newest >= 0 and reach_goal(search, newest, settings.goal_radius):
            return True
    return False


@kernel
def _connect(search: Search, tree: Tree, target: Config) -> int:
    """Step from the nearest node to a target for as long as that gains ground. Return the node there, or -1.

    Algorithm 2 aims at a position of the tip, not at a configuration, so it connects by straight steps.
    """
    steering, settings, index = search.steering, search.settings, nearest_node(tree, target)
    rule = JOINT_CORRIDOR if rule_now(search) == JOINT_CORRIDOR else STRAIGHT
    while may_go_on(search):
        position = tree.nodes[index].position
        step, wanted = steer(steering, settings, rule, position, target), wrapped(tree.robot, target - position)
        left = norm(wanted - step)
        if left > SAME_POINT and norm(wanted) - left < _LEAST_PROGRESS * settings.step:
            break
        if not line_is_free(steering.validator, position, step):
            break
        index = add_node(tree, position + step, index)
        if left <= SAME_POINT:
            return index
    return -1


@kernel
def grow_both_trees(search: Search) -> bool:
    """Let the trees take turns: one explores, and the other then tries to connect to its new node."""
    tree, other, from_start = search.start_tree, search.goal_tree, True
    while may_go_on(search):
        count_iteration(search, tree.count + other.count)
        newest = explore(search, tree, draw(search.sampler))
        met = _connect(search, other, tree.nodes[newest].position) if newest >= 0 else -1
        if met >= 0:
            search.start_tip, search.goal_tip = (newest, met) if from_start else (met, newest)
            return True
        tree, other, from_start = other, tree, not from_start
    return False
