"""From a simplified path to a certified trajectory."""

import math

from sgrrt_ros.collision.kernels.binding import interrupted
from sgrrt_ros.collision.kernels.certification import Spline, prove_free
from sgrrt_ros.constraints.kernels.proof import spline_satisfies
from sgrrt_ros.planning.kernels.motion_validator import MotionValidator, curve_is_free
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import Matrix, Span
from sgrrt_ros.simd.vectors import Config
from sgrrt_ros.trajectory.kernels.blended_timing import BlendedPath, lay_out_legs, time_blended_path, within_limits

_INSET = 1e-6  # radians or metres that waypoints stay inside the limits, which is more than the timing can drift
_SAME_WAYPOINT = 1e-9  # a waypoint is dropped if no joint moves further than this to reach it
_BLEND_SIZES = 4  # to try at a corner, each half as wide as the last


@kernel
def time_and_certify(
    validator: MotionValidator,
    path: Span[Config],
    count: int,
    states: Matrix,
    goal: int,
    blended: BlendedPath,
    spline: Spline,
) -> bool:
    """Blend and time a path from states[0] to states[goal], and return whether the resulting spline is certified."""
    _copy_waypoints(validator, path, count, states, goal, blended)
    lay_out_legs(blended)
    for corner in range(1, blended.count - 1):
        _shrink_blend(validator, path, blended, corner)
    time_blended_path(blended, spline)
    satisfied = within_limits(blended, spline) and spline_satisfies(
        validator.solver, validator.path_constraints, spline
    )
    return satisfied and prove_free(validator.query, validator.certifier, spline, 0.0)


@kernel
def _copy_waypoints(
    validator: MotionValidator, path: Span[Config], count: int, states: Matrix, goal: int, blended: BlendedPath
) -> None:
    """Copy a float32 path into `blended` in float64, with the exact start and goal at its ends.

    Repeated waypoints are dropped from both. Continuous joints get back the whole turns that the start has.
    """
    dof, waypoints, period = blended.dof, blended.waypoints, validator.query.robot.period
    blended.count = 0
    for index in range(count):
        first, step = blended.count * dof, 0.0
        for joint in range(dof):
            limit, turns = blended.limits[joint], math.tau if period[joint] else 0.0
            value = path[index][joint] + turns * round(states[0, joint] / math.tau)
            if index == 0:
                value = states[0, joint]
            elif index == count - 1:
                value = states[goal, joint] + turns * round((value - states[goal, joint]) / math.tau)
            else:
                inset = min(_INSET, (limit.upper - limit.lower) / 2)
                value = min(max(value, limit.lower + inset), limit.upper - inset)
            waypoints[first + joint] = value
            step = max(step, abs(value - waypoints[first - dof + joint]) if index else 1.0)
        if step > _SAME_WAYPOINT:
            path[blended.count] = path[index]
            blended.count += 1


@inline
def _shrink_blend(validator: MotionValidator, path: Span[Config], blended: BlendedPath, corner: int) -> None:
    """Halve a corner's blend until it is free. If none is, the arm stops at the corner."""
    leg = blended.legs[corner]
    for _ in range(0 if interrupted(validator.query) else _BLEND_SIZES):
        way_in = (path[corner] - path[corner - 1]) * (leg.before / blended.legs[corner - 1].length)
        way_out = (path[corner + 1] - path[corner]) * (leg.after / leg.length)
        if curve_is_free(validator, path[corner] - way_in, way_in * 2.0, way_out - way_in):
            return
        leg.before, leg.after = leg.before / 2, leg.after / 2
    leg.before = leg.after = 0.0
