"""Collision-aware inverse kinematics: states that meet a goal's constraints, drawn towards the start."""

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

_NEAR_SEEDS = 8  # the first seeds lie on the way from the start to a uniform sample
_NARROW_SEEDS = 32  # after these, every other one may use the whole tolerance, and a whole turn of each joint
_PULLS, _LEAST_GAIN = 4, 0.05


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
    """Make the attempts from `first` to before `last`, until `found` is full. Its rows are as long as the group.

    Return how many rows were written, the next attempt's number, and how many solutions were in collision. These
    are passed over if `checked`.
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
    _write(solver, position, row)
    return not checked or state_is_free(solver.query, row)


@kernel
def _unwound(
    solver: ConstraintSolver, table: ConstraintTable, position: Config, start_config: Config, wide: bool
) -> Config:
    """Take whole turns out of a solution, where the limits allow that and it still meets the goal."""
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
    """Spend what freedom the goal leaves on coming nearer to the start."""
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
