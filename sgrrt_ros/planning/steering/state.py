"""Steering rules: from a node towards a target, straight or through the node's corridor."""

import numpy as np

from sgrrt_ros.collision.kernels.kinematics import fill_lanes, place_frames, wrapped
from sgrrt_ros.collision.kernels.tables import RobotTable
from sgrrt_ros.constraints.kernels.least_squares import satisfy
from sgrrt_ros.constraints.kernels.proof import samples_satisfy
from sgrrt_ros.corridor.kernels.projection import Projector, new_projector, project
from sgrrt_ros.corridor.kernels.tangent_planes import Offsets, new_offsets
from sgrrt_ros.corridor.kernels.whole_arm import MOST_BLOCKS, ArmCorridors, build_arm_corridor, new_arm_corridors
from sgrrt_ros.planning.kernels.motion_validator import MotionValidator, line_is_free
from sgrrt_ros.planning.kernels.tree import Node, Tree, add_node, is_full
from sgrrt_ros.planning.kernels.tuning import Tuning
from sgrrt_ros.simd.algebra import clamp, norm
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import Struct, as_config
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Config, maximum, minimum, splat_config

_CACHE_VECTORS = (16 << 20) // (4 * LANES)
SAME_POINT = 1e-6
_MOST_HALVINGS, _LEAST_GAIN = 7, 0.1


class Steering(Struct):
    """Grows trees within [lower, upper]. Nodes' corridors fill `projector.rows` up to `cached`, while there is room.

    `tip_projector` works in 3D, on the same rows.
    """

    validator: MotionValidator
    tuning: Tuning
    corridors: ArmCorridors
    projector: Projector
    tip_projector: Projector
    offsets: Offsets
    lower: Config
    upper: Config
    cached: int
    corridors_built: int


def new_steering(robot: RobotTable, validator: MotionValidator) -> Steering:
    """Return working memory for one thread."""
    dof = int(robot.get("dof"))
    projector = new_projector(dof, rows=_CACHE_VECTORS + 2 * MOST_BLOCKS * (dof + 1))
    unbounded = as_config(np.full(3, 1e9))
    tip_projector = new_projector(3, rows=projector.get("rows"), lower=-unbounded, upper=unbounded)
    return Steering(
        validator=validator,
        corridors=new_arm_corridors(robot),
        projector=projector,
        tip_projector=tip_projector,
        offsets=new_offsets(),
    )


@inline
def shortened(step: Config, longest: float) -> Config:
    """Return a step cut to a length."""
    return step * min(1.0, longest / max(norm(step), 1e-9))


@inline
def project_step(steering: Steering, position: Config, wanted: Config) -> Config:
    """Return the step nearest to the wanted one, within the projector's polytope and the joint limits."""
    projector = steering.projector
    projector.lower, projector.upper = minimum(steering.lower - position, 0.0), maximum(steering.upper - position, 0.0)
    return clamp(project(projector, wanted), projector.lower, projector.upper)


@kernel
def _corridor_step(steering: Steering, node: Node, wanted: Config) -> Config:
    """Return the step within the node's whole-arm corridor that is nearest to the wanted one."""
    projector, query = steering.projector, steering.validator.query
    projector.first = node.corridor
    if node.corridor < 0:
        projector.first = steering.cached
        fill_lanes(query, node.position)
        place_frames(query, False)
        node.corridor_blocks = build_arm_corridor(steering.corridors, query, projector.rows, steering.cached)
        steering.corridors_built += 1
        if steering.cached < _CACHE_VECTORS:
            node.corridor = steering.cached
            steering.cached += node.corridor_blocks * (projector.dof + 1)
    projector.blocks = node.corridor_blocks
    return shortened(project_step(steering, node.position, wanted), steering.tuning.longest_guided)


@kernel
def _constrained_step(validator: MotionValidator, position: Config, wanted: Config, step: Config) -> Config:
    """Bend and shorten a step until it keeps to the path constraints. Return zero if it then gains no ground."""
    solver, constraint_table, still = validator.solver, validator.constraint_table, splat_config(0.0)
    for _ in range(_MOST_HALVINGS):
        if norm(wanted - step) < SAME_POINT and samples_satisfy(solver, constraint_table, position, step, still):
            return step
        end, met = satisfy(solver, constraint_table, position + step, False)
        gains = norm(wanted) - norm(wanted - (end - position)) > _LEAST_GAIN * norm(step)
        if met and gains and samples_satisfy(solver, constraint_table, position, end - position, still):
            return end - position
        step *= 0.5
    return still


@kernel
def extend(steering: Steering, tree: Tree, index: int, target: Config, steps: int, guided: bool) -> tuple[int, bool]:
    """Grow from a node towards a target for up to `steps`. Return the last node, and whether it is at the target."""
    tuning = steering.tuning
    for _ in range(steps):
        node = tree.nodes[index]
        wanted = wrapped(tree.robot, target - node.position)
        step = _corridor_step(steering, node, wanted) if guided else shortened(wanted, tuning.straight_step)
        if steering.validator.constraint_table.any:
            step = _constrained_step(steering.validator, node.position, wanted, step)
        arrives = norm(wanted - step) < SAME_POINT
        if steering.validator.constraint_table.any and not arrives and norm(step) < SAME_POINT:
            break
        if is_full(tree) or (guided and not arrives and norm(step) < tuning.shortest_guided):
            break
        if not line_is_free(steering.validator, node.position, step):
            break
        index = add_node(tree, node.position + step, index)
        if arrives:
            return index, True
    return index, False
