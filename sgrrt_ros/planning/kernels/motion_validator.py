"""Checking motions in joint space, like OMPL's motion validator: quickly by samples, or by proof.

A motion is the curve start + slope t + bend t^2 for t from 0 to 1. With a bend of zero it is a straight line.
"""

import math

import numpy as np

from sgrrt_ros.collision.kernels.certification import Certifier, Spline, new_certifier, new_spline, prove_free
from sgrrt_ros.collision.kernels.kinematics import fill_lanes, wrapped
from sgrrt_ros.collision.kernels.query import Query
from sgrrt_ros.collision.kernels.state_validity import lanes_are_free
from sgrrt_ros.constraints.kernels.proof import parabola_satisfies, samples_satisfy
from sgrrt_ros.constraints.kernels.tables import ConstraintSolver, ConstraintTable
from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.intrinsics import spill
from sgrrt_ros.simd.layout import Span, Struct, as_config
from sgrrt_ros.simd.target import ALL_LANES, LANES
from sgrrt_ros.simd.vectors import Config, Vec, lane_numbers, minimum, rounded, splat, splat_config, square_root

SAFETY_MARGIN = 0.002
"""Metres that samples keep from everything, so that the motion between them is nearly always free too."""

MOST_LOGGED = 4096  # colliding configurations of one search

_FADE = 0.03  # metres per radian; from an endpoint that lacks the safety margin, it grows from zero at this rate
_SPACING = 0.05  # between samples, in radians of the joint with the longest lever


class MotionValidator(Struct):
    """One thread's settings and working memory for checking motions.

    Attributes:
        query: The collision query, bound to the scene.
        certifier, piece: Working memory for proofs, and the spline of one segment that they are given.
        solver, path_constraints: The constraints that every motion must keep, and their working memory.
        tight_endpoints, tight_count: Those of the start and the goals that are closer to something than the safety
            margin.
        density: The number of batches that a unit step of each joint needs. A wrist needs fewer than a shoulder.
        safety_margin: The present margin in metres. A search that stalls shrinks it.
        thoroughness: The share of those batches that a motion gets.
        strict: Whether a motion that passes the samples is proven as well.
        checks, collisions: How many motions were checked, and how many of them collided.
        colliding, logged, log_room: The configurations at which motions collided, their number, and the most to record.
    """

    query: Query
    certifier: Certifier
    piece: Spline
    solver: ConstraintSolver
    path_constraints: ConstraintTable
    tight_endpoints: Span[Config]
    tight_count: int
    density: Config
    safety_margin: float
    thoroughness: float
    strict: bool
    checks: int
    collisions: int
    colliding: Span[Config]
    logged: int
    log_room: int


def new_motion_validator(solver: ConstraintSolver, most_endpoints: int) -> MotionValidator:
    """Return a validator that shares a solver's query, for requests with up to that many starts and goals."""
    query = solver.get("query")
    robot = query.get("robot")
    dof, levers = int(robot.get("dof")), robot.get("levers")[1:]
    frames, longest = robot.get("frames")[levers["frame"]], np.zeros(dof)
    np.maximum.at(longest, frames["source"], levers["length"] * np.abs(frames["multiplier"]))
    density = as_config(longest / (_SPACING * LANES * max(longest.max(), 1e-3)))
    return MotionValidator(
        query=query,
        solver=solver,
        thoroughness=1.0,
        path_constraints=ConstraintTable(),
        certifier=new_certifier(dof),
        piece=new_spline(2, dof),
        tight_endpoints=most_endpoints,
        density=density,
        colliding=MOST_LOGGED,
    )


@kernel
def register_endpoint(validator: MotionValidator, position: Config) -> None:
    """Note a start or goal that lacks the safety margin, so that the margin fades to zero towards it."""
    fill_lanes(validator.query, position)
    if not lanes_are_free(validator.query, splat(validator.safety_margin), 1):
        validator.tight_endpoints[validator.tight_count] = position
        validator.tight_count += 1


@kernel
def _faded_margins(validator: MotionValidator) -> Vec:
    """Return the safety margin for each lane of `query.joints`, which is smaller near a tight endpoint."""
    query, margins = validator.query, splat(validator.safety_margin)
    periods, per_periods = spill(query.robot.period), spill(query.robot.per_period)
    for index in range(validator.tight_count):
        end, distance2 = spill(validator.tight_endpoints[index]), splat(0.0)
        for joint in range(query.robot.dof):
            offset = query.joints[joint] - end[joint]
            offset -= periods[joint] * rounded(offset * per_periods[joint])
            distance2 += offset * offset
        margins = minimum(margins, square_root(distance2) * _FADE)
    return margins


@kernel
def curve_is_free(validator: MotionValidator, start: Config, slope: Config, bend: Config) -> bool:
    """Return whether samples of a motion are free and meet the path constraints. The start is not checked.

    The lanes are spread over the whole curve and step back together, so that most collisions show in the first batch.
    """
    query = validator.query
    if validator.path_constraints.any and not samples_satisfy(
        validator.solver, validator.path_constraints, start, slope, bend
    ):
        return False
    validator.checks += 1
    needed = norm((slope + bend) * validator.density) + norm(bend * validator.density)
    batches = max(1, math.ceil(needed * validator.thoroughness))
    starts, slopes, bends, joints = spill(start), spill(slope), spill(bend), query.joints
    t, stride = (lane_numbers() + 1.0) * (1.0 / LANES), 1.0 / (LANES * batches)
    for _ in range(batches):
        for joint in range(query.robot.dof):
            joints[joint] = starts[joint] + t * (slopes[joint] + t * bends[joint])
        if not lanes_are_free(
            query, _faded_margins(validator) if validator.tight_count else splat(validator.safety_margin), ALL_LANES
        ):
            validator.collisions += 1
            if validator.logged < validator.log_room:
                at = t[query.contact_lane]
                validator.colliding[validator.logged] = wrapped(query.robot, start + (slope + bend * at) * at)
                validator.logged += 1
            return False
        t -= stride
    return not validator.strict or curve_is_proven(validator, start, slope, bend)


@kernel
def curve_is_proven(validator: MotionValidator, start: Config, slope: Config, bend: Config) -> bool:
    """Return whether a motion is proven free and within the path constraints.

    The proof is stricter than the final certification, so that rounding cannot make that one fail.
    """
    if not parabola_satisfies(validator.solver, validator.path_constraints, start, slope, bend):
        return False
    piece, dof = validator.piece, validator.query.robot.dof
    piece.count, piece.times[1] = 2, 1.0
    for joint in range(dof):
        piece.positions[joint] = start[joint]
        piece.positions[dof + joint] = 1.0 * start[joint] + slope[joint] + bend[joint]
        piece.velocities[joint], piece.velocities[dof + joint] = slope[joint], slope[joint] + 2.0 * bend[joint]
    return prove_free(validator.query, validator.certifier, piece, 1.0)


@inline
def line_is_free(validator: MotionValidator, start: Config, step: Config) -> bool:
    """Return the result of `curve_is_free` for a straight step."""
    return curve_is_free(validator, start, step, splat_config(0.0))
