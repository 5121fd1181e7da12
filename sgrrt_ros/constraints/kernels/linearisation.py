"""Linearising the constraints on links for the solver.

Each component of a constraint that is outside the solver's aim adds one row to the Jacobian, together with the change
that would bring it back. A component that is inside adds nothing, which leaves the joints free to serve the others.
"""

import math

from sgrrt_ros.collision.kernels.gjk import Point64
from sgrrt_ros.constraints.kernels.evaluation import (
    deepest_region,
    euler_angles,
    place_chain,
    point_of,
    rotation_vector,
    turn_of,
)
from sgrrt_ros.constraints.kernels.tables import (
    EULER_ANGLES,
    POSITION,
    ConstraintSolver,
    ConstraintTable,
    LinkConstraint,
)
from sgrrt_ros.simd.algebra import add, cross, dot, localise, rotate, scale, subtract
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.vectors import Config, splat_config, with_lane

Jacobian = tuple[Config, Config, Config]

_METRES_PER_RADIAN = 0.3  # weighs an error of orientation against one of position
_LEAST_COSINE = 0.05  # of the middle Euler angle; near 0, the rates of the other two grow without bound


@kernel
def linearise(solver: ConstraintSolver, table: ConstraintTable, position: Config, wide: bool) -> float:
    """Write the solver's rows, and return the squared length of the changes wanted."""
    place_chain(solver, table, position)
    solver.count = 0
    for index in range(len(table.link_constraints)):
        constraint = table.link_constraints[index]
        inset = constraint.wide_inset if wide else constraint.inset
        if constraint.kind == POSITION:
            _position_rows(solver, table, constraint, inset)
        else:
            _orientation_rows(solver, constraint, inset)
    miss2 = 0.0
    for row in range(solver.count):
        miss2 += solver.wanted[row] ** 2
    return miss2


@kernel
def _jacobian(solver: ConstraintSolver, constraint: LinkConstraint) -> Jacobian:
    """Return the x, y and z rows of the Jacobian of the constrained point, or of the link's angular velocity."""
    x = y = z = splat_config(0.0)
    index, point, is_position = constraint.frame, point_of(solver, constraint), constraint.kind == POSITION
    while index:
        frame, (_, _, axis, origin) = solver.query.robot.frames[index], solver.poses[index]
        if frame.driven and (is_position or not frame.prismatic):
            rate = cross(axis, subtract(point, origin)) if is_position and not frame.prismatic else axis
            unit = with_lane(splat_config(0.0), frame.source, frame.multiplier)
            x, y, z = x + unit * rate[0], y + unit * rate[1], z + unit * rate[2]
        index = frame.parent
    return x, y, z


@inline
def _add_row(solver: ConstraintSolver, jacobian: Jacobian, gradient: Point64, value: float, bound: float) -> None:
    """Add a row that brings `value` into [-bound, bound], unless it is strictly inside.

    `gradient` is the value's derivative by the three quantities of `jacobian`. A bound of zero always adds the row.
    """
    if abs(value) >= bound:
        solver.rows[solver.count] = jacobian[0] * gradient[0] + jacobian[1] * gradient[1] + jacobian[2] * gradient[2]
        solver.wanted[solver.count] = math.copysign(bound, value) - value
        solver.count += 1


@kernel
def _position_rows(solver: ConstraintSolver, table: ConstraintTable, constraint: LinkConstraint, inset: float) -> None:
    """Add up to three rows that move the point into the nearest region.

    Far from a sphere or cylinder, one row per axis converges faster than a single one along the radius.
    """
    point, jacobian = point_of(solver, constraint), _jacobian(solver, constraint)
    region = table.regions[deepest_region(table, constraint, point)[0]]
    local, pose = localise(region.pose, point), region.pose
    round_axes = 3 if region.sphere > 0 else 2 if region.disc > 0 else 0
    radial = local[0], local[1], local[2] if round_axes == 3 else 0.0
    distance = math.sqrt(dot(radial, radial)) + 1e-30
    radius = max(max(region.sphere, region.disc) - inset, 0.0)
    if round_axes and distance < 2 * radius:
        _add_row(solver, jacobian, scale(rotate(pose, radial), 1 / distance), distance, radius)
    for axis in range(3):
        if axis >= round_axes:
            _add_row(solver, jacobian, pose[axis], local[axis], max(region.half_extents[axis] - inset, 0.0))
        elif distance >= 2 * radius:
            _add_row(solver, jacobian, pose[axis], local[axis] * (1 - radius / distance), 0.0)


@inline
def _euler_gradients(angles: Point64) -> tuple[Point64, Point64, Point64]:
    """Return the gradient of each XYZ Euler angle by the angular velocity, in the target's coordinates."""
    sine, cosine = math.sin(angles[0]), math.cos(angles[0])
    third = scale((0.0, -sine, cosine), 1 / max(math.cos(angles[1]), _LEAST_COSINE))
    return subtract((1.0, 0.0, 0.0), scale(third, math.sin(angles[1]))), (0.0, cosine, sine), third


@inline
def _vector_gradient(vector: Point64, axis: int) -> Point64:
    """Return the gradient of one component of a rotation vector: a row of the inverse left Jacobian of SO(3)."""
    angle, unit = math.sqrt(dot(vector, vector)), (1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2))
    bend = (1 - angle / 2 / math.tan(angle / 2)) / angle**2 if angle > 1e-3 else 1 / 12
    sideways = cross(vector, unit)
    return add(add(unit, scale(sideways, 0.5)), scale(cross(vector, sideways), bend))


@kernel
def _orientation_rows(solver: ConstraintSolver, constraint: LinkConstraint, inset: float) -> None:
    """Add up to three rows that turn the link into its tolerances.

    If all Euler angles are aimed at zero, the rotation vector is used instead: it has the same zero and no gimbal lock.
    """
    turn, jacobian, tolerances = turn_of(solver, constraint), _jacobian(solver, constraint), constraint.tolerances
    by_euler = constraint.kind == EULER_ANGLES and max(tolerances) > inset
    values = euler_angles(turn) if by_euler else rotation_vector(constraint, turn)
    for axis in range(3):
        if by_euler:
            gradient = rotate(constraint.target, _euler_gradients(values)[axis])
        else:
            gradient = rotate(constraint.axes, _vector_gradient(values, axis))
        bound = max(tolerances[axis] - inset, 0.0) * _METRES_PER_RADIAN
        _add_row(solver, jacobian, scale(gradient, _METRES_PER_RADIAN), values[axis] * _METRES_PER_RADIAN, bound)
