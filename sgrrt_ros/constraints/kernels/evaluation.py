"""Measuring the margins by which a configuration meets constraints. Link poses are computed in float64."""

import math

from sgrrt_ros.collision.kernels.gjk import Point64, Pose64
from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.constraints.kernels.tables import (
    EULER_ANGLES,
    FREE,
    POSITION,
    ConstraintSolver,
    ConstraintTable,
    LinkConstraint,
    Region,
)
from sgrrt_ros.simd.algebra import add, dot, localise, place, relative, rotate, scale, subtract, unrotate
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.vectors import Config, minimum, smallest


@kernel
def place_chain(solver: ConstraintSolver, table: ConstraintTable, position: Config) -> None:
    """Run forward kinematics for one configuration, up to the last constrained frame, into `solver.poses`."""
    query = solver.query
    for index in range(1, table.last_frame + 1):
        frame, value = query.robot.frames[index], 1.0 * query.frames[index].offset
        if frame.driven:
            value = 1.0 * position[frame.source] * frame.multiplier + frame.offset
        parent, local = solver.poses[frame.parent], frame.origin
        x, y, z = rotate(parent, local[0]), rotate(parent, local[1]), rotate(parent, local[2])
        origin = place(parent, local[3])
        if frame.prismatic:
            solver.poses[index] = x, y, z, add(origin, scale(z, value))
        else:
            sine, cosine = math.sin(value), math.cos(value)
            turned = add(scale(x, cosine), scale(y, sine)), subtract(scale(y, cosine), scale(x, sine))
            solver.poses[index] = turned[0], turned[1], z, origin


@inline
def point_of(solver: ConstraintSolver, constraint: LinkConstraint) -> Point64:
    """Return the constrained point in the root link. `place_chain` must have run."""
    return place(solver.poses[constraint.frame], constraint.link_pose[3])


@inline
def _depth(region: Region, point: Point64) -> float:
    """Return a lower bound on how deep a point is inside a region, in metres. It is negative outside."""
    x, y, z = localise(region.pose, point)
    half = region.half_extents
    if region.sphere > 0:
        return region.sphere - math.sqrt(x * x + y * y + z * z)
    sideways = region.disc - math.sqrt(x * x + y * y) if region.disc > 0 else min(half[0] - abs(x), half[1] - abs(y))
    return float(min(sideways, half[2] - abs(z)))


@kernel
def deepest_region(table: ConstraintTable, constraint: LinkConstraint, point: Point64) -> tuple[int, float]:
    """Return the region that a point is deepest in, or nearest to, and that depth."""
    best, deepest = constraint.first_region, -math.inf
    for index in range(constraint.first_region, constraint.end_region):
        depth = _depth(table.regions[index], point)
        if index == constraint.first_region or depth > deepest:
            best, deepest = index, depth
    return best, deepest


@inline
def turn_of(solver: ConstraintSolver, constraint: LinkConstraint) -> Pose64:
    """Return the orientation error: the link's orientation in the coordinates of the one that is wanted."""
    pose, link_pose = solver.poses[constraint.frame], constraint.link_pose
    return relative(
        constraint.target, (rotate(pose, link_pose[0]), rotate(pose, link_pose[1]), rotate(pose, link_pose[2]), pose[3])
    )


@inline
def euler_angles(turn: Pose64) -> Point64:
    """Return a, b and c such that a rotation is Rx(a) Ry(b) Rz(c)."""
    x, y, z, _ = turn
    return math.atan2(-z[1], z[2]), math.atan2(z[0], math.sqrt(z[1] * z[1] + z[2] * z[2])), math.atan2(-y[0], x[0])


@kernel
def rotation_vector(constraint: LinkConstraint, turn: Pose64) -> Point64:
    """Return an orientation error as its axis times its angle, in the constraint's `axes`."""
    x, y, z, _ = turn
    axis, cosine = ((y[2] - z[1]) / 2, (z[0] - x[2]) / 2, (x[1] - y[0]) / 2), (x[0] + y[1] + z[2] - 1) / 2
    angle = math.atan2(math.sqrt(dot(axis, axis)), cosine)
    if cosine < -0.9:  # near half a turn the skew part vanishes, and the symmetric part gives the axis
        xy, xz, yz = (x[1] + y[0]) / 2, (x[2] + z[0]) / 2, (y[2] + z[1]) / 2
        column = (x[0] - cosine, xy, xz) if x[0] >= max(y[1], z[2]) else (xy, y[1] - cosine, yz)
        if z[2] > max(x[0], y[1]):
            column = xz, yz, z[2] - cosine
        axis = scale(column, math.copysign(1.0, dot(column, axis)))
    return unrotate(constraint.axes, rotate(constraint.target, scale(axis, angle / math.sqrt(dot(axis, axis) + 1e-60))))


@kernel
def margin_and_travel(
    solver: ConstraintSolver, table: ConstraintTable, constraint: LinkConstraint, allowance: float
) -> tuple[float, float]:
    """Return a link constraint's margin, and how far the link may travel before that falls below -`allowance`.

    The travel is in metres for a position, and in radians of the link's rotation for an orientation. A rotation vector
    changes at most pi / 2 times as fast as the link turns. The middle Euler angle b changes no faster than the link
    turns, and the other two at most 1 / cos b times as fast. `place_chain` must have run.
    """
    if constraint.kind == POSITION:
        depth = deepest_region(table, constraint, point_of(solver, constraint))[1]
        return depth, depth + allowance
    turn, tolerances = turn_of(solver, constraint), constraint.tolerances
    a, b, c = euler_angles(turn) if constraint.kind == EULER_ANGLES else rotation_vector(constraint, turn)
    middle, outer = tolerances[1] - abs(b), min(tolerances[0] - abs(a), tolerances[2] - abs(c))
    margin = min(middle, outer)
    if constraint.kind != EULER_ANGLES:
        return margin, (margin + allowance) * (2 / math.pi)
    if outer > FREE / 2:
        return margin, middle + allowance
    half_way = (math.pi / 2 - abs(b)) / 2  # to the pole
    return margin, min(middle + allowance, half_way, (outer + allowance) * math.sin(half_way))


@inline
def joint_margins(solver: ConstraintSolver, table: ConstraintTable, position: Config) -> Config:
    """Return how far each joint is within its interval. A continuous one is measured from the interval's middle."""
    half = (table.below + table.above) * 0.5
    shift = minimum(table.above, 1e3) * 0.5 - minimum(table.below, 1e3) * 0.5
    offset = wrapped(solver.query.robot, position - table.aim - shift)
    return minimum(half - offset, half + offset)


@kernel
def least_margin(solver: ConstraintSolver, table: ConstraintTable, position: Config) -> float:
    """Return the least margin of a configuration over all constraints. It is negative if one is violated."""
    place_chain(solver, table, position)
    least = 1.0 * smallest(joint_margins(solver, table, position))
    for index in range(len(table.link_constraints)):
        least = min(least, margin_and_travel(solver, table, table.link_constraints[index], 0.0)[0])
    return least
