"""Proving that a cubic spline in joint space touches nothing at any instant.

Each lane takes one interval of the spline, and places the robot at its middle. If every gap there exceeds a bound on
how far the body moves within the interval, the whole interval is free. If a gap is below the contact gap, the proof
fails. Otherwise the interval is split, and its pieces are tried in turn.

Let s run from -1 to 1 over the interval, and L_j be the body's lever arm for joint j. The bound is the lesser of

    sum_j L_j max|dq_j/ds|    and    |v| + |w| r + max|a| / 2.

In the second, v and w are the linear and angular velocity of the body's bounding sphere at s = 0, r is its radius, and
a is the acceleration of any point of the body. It is the tighter one where the joints' motions cancel.
"""

import math

from sgrrt_ros.collision.kernels.binding import interrupted
from sgrrt_ros.collision.kernels.kinematics import place_frames
from sgrrt_ros.collision.kernels.query import SWEEP, Query
from sgrrt_ros.collision.kernels.state_validity import check_placed
from sgrrt_ros.simd.algebra import add, cross, dot, place, scale
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.intrinsics import load
from sgrrt_ros.simd.layout import F32, I32, Span, Struct
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import absolute, first_lane, minimum, splat, square_root

_FIRST_STEP = 0.2  # the joint-space length that the first intervals aim for
_PIECES = 4  # into which an unproven interval is split
_SHORTEST = 1e-12  # as a share of its segment; an interval this short that is still unproven fails the proof


class Spline(Struct):
    """A trajectory as kernels see it. A *segment* is the cubic Hermite curve from one row to the next.

    It is declared here, below the `trajectory` package, because the certifier and the constraints read it too.

    Attributes:
        times: The seconds of each row.
        positions, velocities: The value for a row and a joint is at `row * dof + joint`.
        count: The number of rows in use.
    """

    times: Span[float]
    positions: Span[float]
    velocities: Span[float]
    count: int


class Interval(Struct):
    """The part of a segment that is within `half` of `middle`, on a scale from 0 to 1 over the segment."""

    middle: float
    half: float
    segment: I32


class Certifier(Struct):
    """Working memory of `prove_free`. The float spans have `LANES` entries per joint, one for each interval under test.

    Attributes:
        intervals: A stack of the intervals that are still to be proven. Its last `LANES` entries are scratch space.
        positions, rates: q and dq/ds at the middle of the interval.
        speeds, bends: Bounds on the first and second derivative by s, over the whole interval.
    """

    intervals: Span[Interval]
    positions: Span[F32]
    rates: Span[F32]
    speeds: Span[F32]
    bends: Span[F32]


def new_spline(rows: int, dof: int) -> Spline:
    """Return an empty spline with room for `rows`."""
    return Spline(times=rows, positions=rows * dof, velocities=rows * dof)


def new_certifier(dof: int) -> Certifier:
    """Return working memory for one thread."""
    return Certifier(intervals=256 * LANES, **dict.fromkeys(("positions", "rates", "speeds", "bends"), dof * LANES))


@inline
def _cubic(
    positions: Span[float], velocities: Span[float], here: int, dof: int, duration: float
) -> tuple[float, float, float, float]:
    """Return the coefficients of `cubic` for the joint and row at index `here`."""
    start, change = positions[here], positions[here + dof] - positions[here]
    leaving, arriving = velocities[here] * duration, velocities[here + dof] * duration
    return start, leaving, 3 * change - 2 * leaving - arriving, leaving + arriving - 2 * change


@inline
def cubic(spline: Spline, dof: int, segment: int, joint: int) -> tuple[float, float, float, float]:
    """Return a, b, c and d such that a joint follows a + b u + c u^2 + d u^3 over a segment, for u from 0 to 1."""
    duration = spline.times[segment + 1] - spline.times[segment]
    return _cubic(spline.positions, spline.velocities, segment * dof + joint, dof, duration)


@entry
def prove_free(query: Query, certifier: Certifier, spline: Spline, extra_errors: float) -> bool:
    """Return whether a spline is proven free, given that its start is free. It also returns False when interrupted.

    `extra_errors` demands that many float errors of further gap, so that a later proof of the same motion without them
    cannot fail by rounding.
    """
    dof, intervals, waiting, segment = query.robot.dof, certifier.intervals, 0, 0
    while waiting or segment < spline.count - 1:
        while waiting < LANES and segment < spline.count - 1:
            travel2 = 0.0
            for joint in range(dof):
                here = segment * dof + joint
                travel2 += (spline.positions[here + dof] - spline.positions[here]) ** 2
            pieces = int(min(1.0 + math.sqrt(travel2) / _FIRST_STEP, 2.0 * LANES))
            _split(certifier, waiting, segment, 0.5, 0.5, pieces)
            waiting, segment = waiting + pieces, segment + 1
        count = min(waiting, LANES)
        waiting -= count
        _evaluate(query, certifier, spline, waiting, count)
        query.clearance, query.contact_gap = (
            (1.0 + extra_errors) * query.float_error,
            (1.5 + extra_errors) * query.float_error,
        )
        if not check_placed(query, SWEEP, (1 << count) - 1) or interrupted(query):
            return False
        unproven, tested = ~query.live_lanes & (1 << count) - 1, len(intervals) - LANES
        for lane in range(count if unproven else 0):  # set them aside, since their pieces overwrite them
            intervals[tested + lane] = intervals[waiting + lane]
        while unproven:
            interval = intervals[tested + first_lane(unproven)]
            unproven &= unproven - 1
            if interval.half < _SHORTEST or waiting + _PIECES > tested:
                return False
            _split(certifier, waiting, interval.segment, interval.middle, interval.half, _PIECES)
            waiting += _PIECES
    return True


@inline
def _split(certifier: Certifier, first: int, segment: int, middle: float, half: float, pieces: int) -> None:
    """Write equal pieces of an interval to the stack, from index `first` on."""
    for piece in range(pieces):
        interval = certifier.intervals[first + piece]
        interval.segment, interval.half = segment, half / pieces
        interval.middle = middle - half + (2 * piece + 1) * interval.half


@kernel
def _evaluate(query: Query, certifier: Certifier, spline: Spline, first: int, count: int) -> None:
    """Place the robot at the middles of `count` intervals, and bound its motion. Unused lanes repeat the last."""
    dof, wraps = query.robot.dof, query.robot.period > 0.0
    positions, rates, speeds, bends = certifier.positions, certifier.rates, certifier.speeds, certifier.bends
    for lane in range(LANES):
        interval = certifier.intervals[first + min(lane, count - 1)]
        u, half, segment = interval.middle, interval.half, interval.segment
        duration = spline.times[segment + 1] - spline.times[segment]
        places, velocities = spline.positions, spline.velocities
        for joint in range(dof):
            a, b, c, d = _cubic(places, velocities, segment * dof + joint, dof, duration)
            position, slot = a + u * (b + u * (c + u * d)), joint * LANES + lane
            if wraps >> joint & 1:
                position -= math.tau * round(position / math.tau)
            rate, bend, jerk = half * (b + u * (2 * c + 3 * u * d)), half * half * (2 * c + 6 * u * d), 6 * d * half**3
            positions[slot], rates[slot] = position, rate
            speeds[slot], bends[slot] = abs(rate) + abs(bend) + abs(jerk) / 2, abs(bend) + abs(jerk)
    for joint in range(dof):
        query.joints[joint] = load(positions, joint * LANES)
    place_frames(query, False)
    _bound_frames(query, certifier)
    _bound_bodies(query)


@inline
def _bound_frames(query: Query, certifier: Certifier) -> None:
    """Compute each frame's twist, and its joint's `sweep`, `turning` and `bending`.

    A point's acceleration is the sum over joints j of J_j q_j'' + q_j' sum_i q_i' dJ_j/dq_i, where J_j is a column of
    its Jacobian. Both J_j and its derivative by a revolute joint at or above j are at most the lever arm of j, which
    gives `bending`.
    """
    for index in range(1, len(query.frames)):
        frame, state = query.robot.frames[index], query.frames[index]
        parent = query.frames[frame.parent]
        spin, drift, turning = parent.spin, parent.drift, parent.turning
        if frame.driven:
            first, gain = frame.source * LANES, absolute(splat(frame.multiplier))
            sweep = load(certifier.speeds, first) * gain
            state.sweep, state.bending = sweep, load(certifier.bends, first) * gain + sweep * (sweep + 2.0 * turning)
            along = scale(state.pose[2], load(certifier.rates, first) * frame.multiplier)
            if frame.prismatic:
                drift = add(drift, along)
            else:
                spin, drift, turning = add(spin, along), add(drift, cross(state.pose[3], along)), turning + sweep
        state.spin, state.drift, state.turning = spin, drift, turning


@inline
def _bound_bodies(query: Query) -> None:
    """Set each moving body's `motion` to the lesser of the two bounds in the module's docstring."""
    robot = query.robot
    for index in range(robot.moving_bodies):
        body = robot.bodies[index]
        frame = query.frames[body.frame]
        swept = bent = splat(0.0)
        for number in range(body.first_lever, body.end_lever):
            lever = robot.levers[number]
            swept += query.frames[lever.frame].sweep * lever.length
            bent += query.frames[lever.frame].bending * lever.length
            query.lever_sums[number] = swept
        velocity = add(frame.drift, cross(frame.spin, place(frame.pose, body.centre)))
        speed = square_root(dot(velocity, velocity)) + square_root(dot(frame.spin, frame.spin)) * body.radius
        query.bodies[index].motion = minimum(swept, speed + 0.5 * bent)
