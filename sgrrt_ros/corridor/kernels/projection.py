"""Projection onto a convex polytope: the x that minimises |x - target| subject to a_i . x <= b_i and a box.

This is the paper's metric projection (section III-C), solved by the dual active-set method of Goldfarb and Idnani. It
starts at the target and takes in one violated constraint after another. The constraints that hold with equality are
called *active*.

A polytope is a run of blocks in a `Span[Vec]`. Each block holds `LANES` half-spaces with unit normals: one vector per
component of a, then one of b. An unused lane has a = 0 and b > 0.
"""

from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.intrinsics import lane_of, spill
from sgrrt_ros.simd.layout import I32, Floats, Span, Struct
from sgrrt_ros.simd.target import LANES, MAX_JOINTS
from sgrrt_ros.simd.vectors import (
    Config,
    Vec,
    first_lane,
    largest,
    maximum,
    select,
    splat,
    splat_config,
    total,
    with_lane,
)

_TOLERANCE = 2e-5  # by which a constraint may be violated
_NONE = -1 - 2 * MAX_JOINTS  # a number that no constraint has


class ActiveConstraint(Struct):
    """A constraint that holds with equality.

    Attributes:
        normal: Its unit normal.
        dual: The vector whose scalar product is 1 with this normal, and 0 with those of the other active constraints.
        multiplier: Its Lagrange multiplier.
        share: While another constraint is being activated, the coefficient of this normal in that one's.
        number: The index of a half-space; or -1 - 2 j for the lower and -2 - 2 j for the upper bound of joint j.
    """

    normal: Config
    dual: Config
    multiplier: float
    share: float
    number: I32


class Projector(Struct):
    """A polytope within a box, and the working memory for projecting onto it.

    Attributes:
        rows, first, blocks: The polytope is `blocks` blocks, from `rows[first]` on.
        dof: The number of dimensions.
        lower, upper: The corners of the box.
        active, active_count: The active set of the last projection, from which the next one starts.
        hints: The numbers of those constraints, while the next projection tries them.
        scans: How often all rows have been scanned, which shows what the warm start saves.
    """

    rows: Span[Vec]
    first: int
    blocks: int
    dof: int
    lower: Config
    upper: Config
    active: Span[ActiveConstraint]
    active_count: int
    hints: Span[I32]
    scans: int


def new_projector(dof: int, **fields: object) -> Projector:
    """Return working memory for `dof` dimensions."""
    return Projector(dof=dof, active=dof, hints=dof, **fields)


@kernel
def project(projector: Projector, target: Config) -> Config:
    """Return the point of the polytope nearest to `target`. If the polytope is empty, the result is outside it.

    The constraints that were active last time are tried first, which saves a scan of all rows for each of them.
    """
    hints, point = projector.active_count, target
    for index in range(hints):
        projector.hints[index] = projector.active[index].number
    projector.active_count = 0
    for attempt in range(hints + 16 * projector.dof + 16):
        number = projector.hints[attempt] if attempt < hints else _most_violated(projector, point)
        if number == _NONE:
            break
        if number < projector.blocks * LANES:
            normal, bound = _constraint(projector, number)
            excess = total(normal * point) - bound
            if excess > _TOLERANCE / 2:
                point, feasible = _activate(projector, point, number, normal, excess)
                if not feasible:
                    break
    return point


@inline
def _most_violated(projector: Projector, point: Config) -> int:
    """Return the number of the half-space or bound that a point violates most, or `_NONE`."""
    rows, dof, values = projector.rows, projector.dof, spill(point)
    worst, worst_block = splat(_TOLERANCE), splat(-1.0)
    projector.scans += 1
    for block in range(projector.blocks):
        first = projector.first + block * (dof + 1)
        excess = -rows[first + dof]
        for joint in range(dof):
            excess += rows[first + joint] * values[joint]
        worst, worst_block = maximum(excess, worst), select(excess > worst, block, worst_block)
    outside = maximum(projector.lower - point, point - projector.upper)
    if largest(outside) > largest(worst):
        joint = first_lane(outside >= largest(outside))
        return int(-1 - 2 * joint - (point[joint] > projector.upper[joint]))
    lane = first_lane(worst >= largest(worst))
    return int(worst_block[lane]) * LANES + lane if worst_block[lane] >= 0 else _NONE


@inline
def _constraint(projector: Projector, number: int) -> tuple[Config, float]:
    """Return a and b of the constraint with a given number."""
    normal = splat_config(0.0)
    if number < 0:
        joint = (-1 - number) // 2
        if number % 2:
            return with_lane(normal, joint, -1.0), -projector.lower[joint]
        return with_lane(normal, joint, 1.0), projector.upper[joint]
    first, lane = projector.first + number // LANES * (projector.dof + 1), number % LANES
    for joint in range(projector.dof):
        normal = with_lane(normal, joint, lane_of(projector.rows, first + joint, lane))
    return normal, lane_of(projector.rows, first + projector.dof, lane)


@kernel
def _activate(projector: Projector, point: Config, number: int, normal: Config, excess: float) -> tuple[Config, bool]:
    """Move a point onto a constraint that it violates by `excess`, and add that to the active set.

    The point moves along the part of the normal that keeps the active constraints satisfied. One whose multiplier falls
    to zero on the way is released. Return the new point, and False if the constraints contradict each other.
    """
    active, multiplier = projector.active, 0.0
    while True:
        free, stride, released = normal, 1e30, -1
        for index in range(projector.active_count):
            other = active[index]
            other.share = total(other.dual * normal)
            free -= other.normal * other.share
            if other.share > 1e-6 and other.multiplier < stride * other.share:
                stride, released = other.multiplier / other.share, index
        freedom = total(free * free)
        arrives = projector.active_count < projector.dof and freedom > 1e-7 and excess <= stride * freedom
        if not arrives and released < 0:
            return point, False
        stride = excess / freedom if arrives else stride
        point, excess, multiplier = point - free * stride, excess - stride * freedom, multiplier + stride
        for index in range(projector.active_count):
            active[index].multiplier -= stride * active[index].share
        if arrives:
            new = active[projector.active_count]
            new.normal, new.dual, new.multiplier, new.number = normal, free / freedom, multiplier, number
            for index in range(projector.active_count):
                active[index].dual -= new.dual * active[index].share
            projector.active_count += 1
            return point, True
        gone = active[released].dual
        projector.active_count -= 1
        active[released] = active[projector.active_count]
        for index in range(projector.active_count):
            active[index].dual -= gone * (total(active[index].dual * gone) / total(gone * gone))


@entry
def project_in_place(projector: Projector, point: Floats) -> None:
    """Replace a point of `projector.dof` numbers by its projection."""
    target = splat_config(0.0)
    for axis in range(projector.dof):
        target = with_lane(target, axis, point[axis])
    nearest = project(projector, target)
    for axis in range(projector.dof):
        point[axis] = nearest[axis]
