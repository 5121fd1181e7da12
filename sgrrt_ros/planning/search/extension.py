"""Extending a tree of the default search towards a target, straight or through whole-arm corridors."""

from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.constraints.kernels.least_squares import satisfy
from sgrrt_ros.constraints.kernels.proof import samples_satisfy
from sgrrt_ros.planning.kernels.motion_validator import MotionValidator, line_is_free
from sgrrt_ros.planning.kernels.tree import Tree, add_node, is_full
from sgrrt_ros.planning.steering.arm_corridor import arm_corridor_step
from sgrrt_ros.planning.steering.memory import SAME_POINT, Steering, shortened
from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import kernel
from sgrrt_ros.simd.vectors import Config, splat_config

_MOST_HALVINGS = 7  # of a step that cannot be made to keep the path constraints
_LEAST_GAIN = 0.1  # the share of a step's length by which it must still approach the target after projection


@kernel
def _constrained_step(validator: MotionValidator, position: Config, wanted: Config, step: Config) -> Config:
    """Project a step's end onto the path constraints, halving the step until its samples keep them.

    `wanted` is the whole way to the target. Return a zero step if none gets closer to it.
    """
    solver, path_constraints, still = validator.solver, validator.path_constraints, splat_config(0.0)
    for _ in range(_MOST_HALVINGS):
        if norm(wanted - step) < SAME_POINT and samples_satisfy(solver, path_constraints, position, step, still):
            return step
        end, met = satisfy(solver, path_constraints, position + step, False)
        gains = norm(wanted) - norm(wanted - (end - position)) > _LEAST_GAIN * norm(step)
        if met and gains and samples_satisfy(solver, path_constraints, position, end - position, still):
            return end - position
        step *= 0.5
    return still


@kernel
def extend(steering: Steering, tree: Tree, index: int, target: Config, steps: int, guided: bool) -> tuple[int, bool]:
    """Grow a tree from node `index` towards a target, by up to `steps` straight or `guided` steps.

    Return the last node, which is `index` if no step was free, and whether it is at the target.
    """
    growth = steering.growth
    for _ in range(steps):
        node = tree.nodes[index]
        wanted = wrapped(tree.robot, target - node.position)
        step = arm_corridor_step(steering, node, wanted) if guided else shortened(wanted, growth.straight_step)
        if steering.validator.path_constraints.any:
            step = _constrained_step(steering.validator, node.position, wanted, step)
        arrives = norm(wanted - step) < SAME_POINT
        if steering.validator.path_constraints.any and not arrives and norm(step) < SAME_POINT:
            break
        if is_full(tree) or (guided and not arrives and norm(step) < growth.shortest_guided):
            break
        if not line_is_free(steering.validator, node.position, step):
            break
        index = add_node(tree, node.position + step, index)
        if arrives:
            return index, True
    return index, False
