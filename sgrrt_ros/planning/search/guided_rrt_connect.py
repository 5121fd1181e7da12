"""The default search: RRT-Connect that turns to whole-arm corridors where straight steps fail.

Each iteration extends the smaller tree straight from its nearest node towards a sample. If that fails, the node
sometimes withdraws the tip. Otherwise, once it has failed a few times, it steps through its corridor, so that the arm
slides along the obstacle. A new node then heads for the nearest node of the other tree: straight first, and then
through corridors.
"""

from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.constraints.kernels.least_squares import satisfy
from sgrrt_ros.planning.kernels.sampling import draw, draw_uniform, random_fraction
from sgrrt_ros.planning.kernels.tree import CAPACITY, nearest_node
from sgrrt_ros.planning.search.extension import extend
from sgrrt_ros.planning.search.tree_pair import Search, count_iteration, may_go_on
from sgrrt_ros.planning.search.withdrawal import withdraw
from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import kernel

_EXPERIENCE_AFTER = 64  # iterations; a learned mixture speeds up hard requests, but slows easy ones down
_CONSTRAINED_STEPS = 4  # towards one sample; path constraints make them short


@kernel
def grow_guided_rrt_connect(search: Search) -> bool:
    """Grow the smaller tree until the two meet. Return False when interrupted, or when a tree is full."""
    steering, growth, validator = search.steering, search.steering.growth, search.steering.validator
    domain, from_start = growth.domain * norm(search.sampler.extent * search.start_tree.weights), False
    while may_go_on(search):
        starts, goals = search.start_tree.count, search.goal_tree.count
        from_start = not from_start if starts == goals else starts < goals
        tree, other = (search.start_tree, search.goal_tree) if from_start else (search.goal_tree, search.start_tree)
        sample = draw(search.sampler) if search.iterations >= _EXPERIENCE_AFTER else draw_uniform(search.sampler)
        if validator.path_constraints.any:
            sample = satisfy(validator.solver, validator.path_constraints, sample, False)[0]
        near = nearest_node(tree, sample)
        node = tree.nodes[near]
        if node.failures and norm(wrapped(tree.robot, sample - node.position) * tree.weights) > domain:
            continue
        count_iteration(search, starts + goals)
        newest = near
        if node.failures < growth.guided_after:
            newest = extend(
                steering, tree, near, sample, _CONSTRAINED_STEPS if validator.path_constraints.any else 1, False
            )[0]
        if newest == near:
            node.failures += 1
            if random_fraction(search.sampler) < growth.withdrawal_share:
                newest = withdraw(search, tree, near)
            elif node.failures >= growth.guided_after:
                newest = extend(steering, tree, near, sample, growth.guided_steps, True)[0]
        if newest == near:
            continue
        other_node = nearest_node(other, tree.nodes[newest].position)
        target = other.nodes[other_node].position
        newest, met = extend(steering, tree, newest, target, CAPACITY, False)
        if not met:
            newest, met = extend(steering, tree, newest, target, growth.connect_steps, True)
        if met:
            search.start_meeting, search.goal_meeting = (newest, other_node) if from_start else (other_node, newest)
            return True
    return False
