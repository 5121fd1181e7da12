"""RRT-Connect (Kuffner and LaValle) with any of the paper's steering rules and samplers."""

from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.planning.kernels.motion_validator import line_is_free
from sgrrt_ros.planning.kernels.sampling import draw
from sgrrt_ros.planning.kernels.tree import Tree, add_node, nearest_node
from sgrrt_ros.planning.search.rrt import current_rule, explore
from sgrrt_ros.planning.search.tree_pair import Search, count_iteration, may_go_on
from sgrrt_ros.planning.steering.memory import SAME_POINT
from sgrrt_ros.planning.steering.rules import JOINT_CORRIDOR, STRAIGHT, steer
from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import kernel
from sgrrt_ros.simd.vectors import Config

_LEAST_PROGRESS = 0.1  # of a step; a guided connection that gains less has come to rest against an ellipsoid


@kernel
def _connect(search: Search, tree: Tree, target: Config) -> int:
    """Step from the nearest node to a target for as long as that gets closer. Return the node at the target, or -1.

    Algorithm 2 aims at a position of the end effector, not at a configuration, so it connects by straight steps.
    """
    steering, settings, index = search.steering, search.settings, nearest_node(tree, target)
    rule = JOINT_CORRIDOR if current_rule(search) == JOINT_CORRIDOR else STRAIGHT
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
def grow_rrt_connect(search: Search) -> bool:
    """Let the trees take turns: one extends towards a sample, and the other tries to connect to the new node.

    Return True once they meet, and False when interrupted or when a tree is full.
    """
    tree, other, from_start = search.start_tree, search.goal_tree, True
    while may_go_on(search):
        count_iteration(search, tree.count + other.count)
        newest = explore(search, tree, draw(search.sampler))
        met = _connect(search, other, tree.nodes[newest].position) if newest >= 0 else -1
        if met >= 0:
            search.start_meeting, search.goal_meeting = (newest, met) if from_start else (met, newest)
            return True
        tree, other, from_start = other, tree, not from_start
    return False
