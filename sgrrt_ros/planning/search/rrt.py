"""The RRT of Huh, Arslan and Lee's Algorithms 1 and 2: one tree, with any steering rule and sampler."""

from sgrrt_ros.planning.kernels.motion_validator import line_is_free
from sgrrt_ros.planning.kernels.sampling import draw, random_fraction
from sgrrt_ros.planning.kernels.tree import Tree, add_node, is_full, nearest_node
from sgrrt_ros.planning.search.tree_pair import Search, count_iteration, may_go_on, reach_goal
from sgrrt_ros.planning.steering.memory import SAME_POINT
from sgrrt_ros.planning.steering.rules import STRAIGHT, steer
from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.vectors import Config


@inline
def current_rule(search: Search) -> int:
    """Return the steering rule for this iteration.

    After `patience` iterations, every other pair of iterations steps straight. That keeps the search probabilistically
    complete whatever its mixture, and lets Algorithm 2 move joints that do not affect the end effector.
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
        step = steer(steering, search.settings, current_rule(search), position, sample)
        if norm(step) < SAME_POINT or is_full(tree) or not line_is_free(steering.validator, position, step):
            break
        newest = add_node(tree, position + step, near)
    return newest


@kernel
def grow_rrt(search: Search) -> bool:
    """Grow the start tree until a free line joins a new node to a goal within `goal_radius`.

    Return False when interrupted, or when the tree is full.
    """
    settings, starts, goals = search.settings, search.start_tree, search.goal_tree
    while may_go_on(search):
        count_iteration(search, starts.count)
        sample = draw(search.sampler)
        if random_fraction(search.sampler) < settings.goal_bias:
            sample = goals.nodes[int(random_fraction(search.sampler) * goals.count)].position
        newest = explore(search, starts, sample)
        if newest >= 0 and reach_goal(search, newest, settings.goal_radius):
            return True
    return False
