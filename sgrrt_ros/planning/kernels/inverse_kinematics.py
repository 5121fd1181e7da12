"""Collision-aware inverse kinematics: states that meet a goal's constraints, preferably near the start.

Each *attempt* runs damped least squares from one guess. The first guess is the start itself, and later ones are random.
"""

import math

from sgrrt_ros.collision.kernels.binding import interrupted
from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.collision.kernels.state_validity import state_is_free, to_config
from sgrrt_ros.constraints.kernels.evaluation import least_margin
from sgrrt_ros.constraints.kernels.least_squares import satisfy
from sgrrt_ros.constraints.kernels.tables import ConstraintSolver, ConstraintTable
from sgrrt_ros.planning.kernels.sampling import Sampler, draw_uniform, seed_sampler
from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.layout import Floats, Matrix
from sgrrt_ros.simd.vectors import Config, maximum, minimum, rounded, select

_NEAR_SEEDS = 8  # attempts whose guesses lie only part of the way from the start to a uniform sample
_NARROW_SEEDS = 32  # attempts after which every other one uses the wide aim, and a whole turn of each joint
_PULLS = 4  # the most steps that move a solution towards the start
_LEAST_GAIN = 0.05  # in joint space; those steps end once they change the distance to the start by less


@entry
def find_goal_states(
    solver: ConstraintSolver,
    sampler: Sampler,
    table: ConstraintTable,
    start: Floats,
    seed: int,
    first: int,
    last: int,
    checked: bool,
    found: Matrix,
) -> tuple[int, int, int]:
    """Solve a goal by repeated attempts, until they are used up, `found` is full or the query is interrupted.

    Args:
        solver: Working memory, whose query is bound to the scene.
        sampler: Draws the guesses.
        table: The goal's constraints, together with the path's.
        start: The state to stay near.
        seed: Fixes the random guesses, together with `first`.
        first: The number of the first attempt.
        last: The number before which the attempts end.
        checked: Whether to drop solutions that are in collision.
        found: Receives the group's positions, one solution per row.

    Returns:
        The number of rows written, the number of the next attempt, and how many solutions were dropped.
    """
    start_config, count, colliding = to_config(solver.query.robot, start), 0, 0
    seed_sampler(sampler, seed ^ first << 20)
    for attempt in range(first, last):
        if count == len(found) or interrupted(solver.query):
            return count, attempt, colliding
        wide = attempt >= _NARROW_SEEDS and attempt % 2 == 1
        half_range = math.tau if wide else math.pi
        sampler.lower = maximum(solver.lower, start_config - half_range)
        sampler.extent = minimum(solver.upper, start_config + half_range) - sampler.lower
        guess = start_config + (draw_uniform(sampler) - start_config) * min(attempt / _NEAR_SEEDS, 1.0)
        position, met = satisfy(solver, table, guess, wide)
        pulls = attempt < _NARROW_SEEDS or attempt % 4 < 2  # pulling all would hide the branches further away
        if met and pulls:
            position = _unwound(solver, table, position, start_config, wide)
        if met and _is_usable(solver, position, checked, found[count]):
            if pulls:
                _write(
                    solver, _pulled(solver, table, position, start_config, wide, checked, found[count]), found[count]
                )
            count += 1
        else:
            colliding += met
    return count, last, colliding


@entry
def margin_at(solver: ConstraintSolver, table: ConstraintTable, state: Floats) -> float:
    """Return the least margin by which a state meets constraints."""
    return least_margin(solver, table, to_config(solver.query.robot, state))


@inline
def _write(solver: ConstraintSolver, position: Config, row: Floats) -> None:
    for joint in range(solver.query.robot.dof):
        row[joint] = position[joint]


@inline
def _is_usable(solver: ConstraintSolver, position: Config, checked: bool, row: Floats) -> bool:
    """Write a solution into `row`, and return whether it is free or need not be."""
    _write(solver, position, row)
    return not checked or state_is_free(solver.query, row)


@kernel
def _unwound(
    solver: ConstraintSolver, table: ConstraintTable, position: Config, start_config: Config, wide: bool
) -> Config:
    """Return a solution moved towards the start by whole turns, if the limits and the goal allow that."""
    turned = position - rounded((position - start_config) * (1 / math.tau)) * math.tau
    turned = select((turned >= solver.lower) & (turned <= solver.upper), turned, position)
    if norm(wrapped(solver.query.robot, turned - position)) < 1.0:
        return position
    nearer, met = satisfy(solver, table, turned, wide)
    return nearer if met and norm(nearer - start_config) < norm(position - start_config) else position


@kernel
def _pulled(
    solver: ConstraintSolver,
    table: ConstraintTable,
    position: Config,
    start_config: Config,
    wide: bool,
    checked: bool,
    row: Floats,
) -> Config:
    """Return a solution moved towards the start, as far as the goal's tolerances and the arm's redundancy allow.

    `row` is scratch space.
    """
    robot, share = solver.query.robot, 0.5
    for _ in range(_PULLS):
        way = wrapped(robot, start_config - position)
        nearer, met = satisfy(solver, table, position + way * share, wide)
        gain = norm(way) - norm(wrapped(robot, start_config - nearer))
        if met and abs(gain) < _LEAST_GAIN:
            break
        if met and gain > 0 and _is_usable(solver, nearer, checked, row):
            position = nearer
        else:
            share /= 3
    return position
