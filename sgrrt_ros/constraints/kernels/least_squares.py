"""Moving a configuration until it meets constraints, by damped least squares within the joint limits.

Each step is dq = J' (J J' + damping)^-1 e, where `linearise` gives the Jacobian J and the wanted changes e. The length
of e is called the *miss*. This serves as inverse kinematics, and as the projection onto path constraints.
"""

import math

from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.constraints.kernels.evaluation import least_margin
from sgrrt_ros.constraints.kernels.linearisation import linearise
from sgrrt_ros.constraints.kernels.tables import ConstraintSolver, ConstraintTable
from sgrrt_ros.simd.algebra import clamp, norm
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.vectors import Config, maximum, minimum, select, splat_config, total

MET_TOLERANCE = 2e-6
"""A constraint counts as met if it is violated by less than this, in metres or radians."""

_MOST_STEPS = 50  # of one call
_LONGEST_STEP = 1.2  # in joint space
_REVIEW_EVERY = 6  # steps between two checks for progress
_STALLED = 0.7  # the solver gives up if more than this share of the squared miss is left since the last check
_MET2 = 1e-12  # a squared miss that counts as zero
_DAMPING = 0.05  # per squared miss, so that it fades as the solver converges
_LEAST_DAMPING = 1e-6


@kernel
def satisfy(solver: ConstraintSolver, table: ConstraintTable, seed: Config, wide: bool) -> tuple[Config, bool]:
    """Return a configuration near `seed`, and whether it meets the constraints.

    `wide` chooses the wide aim over the narrow one. A joint that a step would push past its limit is held still, and
    the step is solved again without it.
    """
    share = splat_config(1.0) if wide else table.joint_share
    shift = minimum(table.above, 1e3) * 0.5 - minimum(table.below, 1e3) * 0.5
    middle = table.aim + shift
    # The aim of a continuous joint moves by whole turns to where the seed is.
    aim = table.aim + ((seed - middle) - wrapped(solver.query.robot, seed - middle))
    lower = minimum(maximum(aim - table.below * share, solver.lower), solver.upper)
    upper = maximum(minimum(aim + table.above * share, solver.upper), lower)
    position, reviewed = clamp(seed, lower, upper), math.inf
    for count in range(_MOST_STEPS):
        miss2 = linearise(solver, table, position, wide)
        if miss2 < _MET2:
            break
        if count % _REVIEW_EVERY == 0:
            if count and miss2 > _STALLED * reviewed:
                break
            reviewed = miss2
        damping = _DAMPING * miss2 + _LEAST_DAMPING
        step = _least_squares(solver, damping)
        stuck = (position <= lower) & (step < 0.0) | (position >= upper) & (step > 0.0)
        if stuck:
            for row in range(solver.count):
                solver.rows[row] = select(stuck, 0.0, solver.rows[row])
            step = _least_squares(solver, damping)
        position = clamp(position + step * min(1.0, _LONGEST_STEP / (norm(step) + 1e-30)), lower, upper)
    return position, least_margin(solver, table, position) >= -MET_TOLERANCE


@inline
def _factorise(solver: ConstraintSolver, damping: float) -> None:
    """Write the Cholesky factor of J J' + damping, with the inverse of each diagonal entry."""
    size, factor = solver.count, solver.factor
    for row in range(size):
        for column in range(row + 1):
            value = 1.0 * total(solver.rows[row] * solver.rows[column])
            for inner in range(column):
                value -= factor[row * size + inner] * factor[column * size + inner]
            if column < row:
                factor[row * size + column] = value * factor[column * size + column]
            else:
                factor[row * size + row] = 1 / math.sqrt(max(value, 0.0) + damping)


@kernel
def _least_squares(solver: ConstraintSolver, damping: float) -> Config:
    """Return the joint step J' (J J' + damping)^-1 e, by forward and back substitution."""
    size, factor, forces, step = solver.count, solver.factor, solver.forces, splat_config(0.0)
    _factorise(solver, damping)
    for row in range(size):
        value = solver.wanted[row]
        for inner in range(row):
            value -= factor[row * size + inner] * forces[inner]
        forces[row] = value * factor[row * size + row]
    for row in range(size - 1, -1, -1):
        value = forces[row]
        for inner in range(row + 1, size):
            value -= factor[inner * size + row] * forces[inner]
        forces[row] = value * factor[row * size + row]
        step += solver.rows[row] * forces[row]
    return step
