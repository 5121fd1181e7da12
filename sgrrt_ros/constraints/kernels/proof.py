"""Checking constraints along a curve: quickly by samples, or at every instant by proof.

From each point, a proof advances as far as the constraints' margins and a bound on the links' speed allow.
"""

import math

from sgrrt_ros.collision.kernels.binding import interrupted
from sgrrt_ros.collision.kernels.certification import Spline, cubic
from sgrrt_ros.constraints.kernels.evaluation import joint_margins, least_margin, margin_and_travel, place_chain
from sgrrt_ros.constraints.kernels.tables import ConstraintSolver, ConstraintTable
from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.vectors import Config, absolute, smallest, splat_config, total, with_lane

PATH_TOLERANCE = 1e-4
"""A trajectory never fails a path constraint by more than this. Without it, one on the very edge has no proof."""

Cubic = tuple[Config, Config, Config, Config]

_SHORTEST, _SPACING = 1e-9, 0.1


@kernel
def cubic_satisfies(solver: ConstraintSolver, table: ConstraintTable, curve: Cubic, allowance: float) -> bool:
    """Return whether a + b u + c u^2 + d u^3 fails no constraint by more than `allowance`, for u from 0 to 1.

    It is True at least for a curve that fails none by more than three quarters of that, unless interrupted.
    """
    a, b, c, d = curve
    speeds, u, count = absolute(b) + absolute(c) * 2.0 + absolute(d) * 3.0, 0.0, 0
    while True:
        position = a + (b + (c + d * u) * u) * u
        margins = joint_margins(solver, table, position)
        least, advance = 1.0 * smallest(margins), 1.0 * smallest((margins + allowance) / (speeds + 1e-12))
        place_chain(solver, table, position)
        for index in range(len(table.link_constraints)):
            margin, room = margin_and_travel(solver, table, table.link_constraints[index], allowance)
            speed = total(table.link_constraints[index].levers * speeds)
            least, advance = min(least, margin), min(advance, room / (speed + 1e-12))
        count += 1
        if least < -0.75 * allowance or advance < _SHORTEST or (count % 256 == 0 and interrupted(solver.query)):
            return False
        if u == 1.0:
            return True
        u = min(u + advance, 1.0)


@kernel
def samples_satisfy(
    solver: ConstraintSolver, table: ConstraintTable, start: Config, slope: Config, bend: Config
) -> bool:
    """Check start + slope t + bend t^2 at some t in (0, 1], beginning in the middle."""
    count = 2 + int((norm(slope) + 2 * norm(bend)) / _SPACING)
    for index in range(count):
        t = ((index + (count - 1) // 2) % count + 1) / count
        if least_margin(solver, table, start + (slope + bend * t) * t) < -PATH_TOLERANCE / 8:
            return False
    return True


@inline
def parabola_satisfies(
    solver: ConstraintSolver, table: ConstraintTable, start: Config, slope: Config, bend: Config
) -> bool:
    """Prove the same curve, strictly enough that the final proof cannot fail on it."""
    return not table.any or cubic_satisfies(solver, table, (start, slope, bend, splat_config(0.0)), PATH_TOLERANCE / 2)


@entry
def spline_satisfies(solver: ConstraintSolver, table: ConstraintTable, spline: Spline) -> bool:
    """Return whether a spline fails no constraint by more than `PATH_TOLERANCE`."""
    robot = solver.query.robot
    for segment in range(spline.count - 1 if table.any else 0):
        a = b = c = d = splat_config(0.0)
        for joint in range(robot.dof):
            terms = cubic(spline, robot.dof, segment, joint)
            turns = round(terms[0] / math.tau) if robot.period[joint] else 0
            a, b = with_lane(a, joint, terms[0] - math.tau * turns), with_lane(b, joint, terms[1])
            c, d = with_lane(c, joint, terms[2]), with_lane(d, joint, terms[3])
        if not cubic_satisfies(solver, table, (a, b, c, d), 0.95 * PATH_TOLERANCE):
            return False
    return True
