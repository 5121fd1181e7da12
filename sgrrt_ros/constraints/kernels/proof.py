"""Checking path constraints along a curve: quickly by samples, or at every instant by proof.

The proof is conservative advancement. At each point, the constraints' margins and a bound on the links' speed give a
stretch of the curve on which nothing can be violated. The proof jumps to the end of that stretch, and repeats.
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
"""A trajectory never violates a path constraint by more than this, in metres or radians.

Without it, a motion along the very edge of a constraint could not be proven.
"""

Cubic = tuple[Config, Config, Config, Config]

_SHORTEST = 1e-9  # as a share of the curve; a proof that advances by less gives up
_SPACING = 0.1  # between samples, in joint space


@kernel
def cubic_satisfies(solver: ConstraintSolver, table: ConstraintTable, curve: Cubic, allowance: float) -> bool:
    """Return whether a + b u + c u^2 + d u^3, for u from 0 to 1, is proven to violate nothing by over `allowance`.

    Unless it is interrupted, the proof succeeds for every curve whose violations stay within three quarters of that.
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
    """Return whether samples of start + slope t + bend t^2, for t in (0, 1], meet the constraints.

    They begin in the middle of the curve.
    """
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
    """Prove the constraints on start + slope t + bend t^2, so strictly that `spline_satisfies` cannot fail on it."""
    return not table.any or cubic_satisfies(solver, table, (start, slope, bend, splat_config(0.0)), PATH_TOLERANCE / 2)


@entry
def spline_satisfies(solver: ConstraintSolver, table: ConstraintTable, spline: Spline) -> bool:
    """Return whether a spline is proven to violate no constraint by more than `PATH_TOLERANCE`."""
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
