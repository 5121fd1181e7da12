"""Time parameterisation of a path of straight legs and parabolic blends, within velocity and acceleration limits.

A *leg* is the straight line between two waypoints, and a *blend* is the parabola that rounds the corner between two
legs. `lay_out_legs` sizes the blends, and the caller shrinks those that collide. `time_blended_path` then chooses the
speed through each blend, and gives each straight part a trapezoidal speed profile. Lengths and speeds along the path
are Euclidean in joint space.

The acceleration is constant between two rows of the result, so the controller's cubic through them is that very
parabola. Everything here is float64: in float32, rounding alone breaks the acceleration limit on short pieces.
"""

import math

from sgrrt_ros.collision.kernels.certification import Spline, cubic
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.layout import Span, Struct

ROWS_PER_WAYPOINT = 4  # one each for the blend, speeding up, cruising and slowing down

_SHORTEST_PHASE = 5e-4  # seconds; on a shorter one, rounding its ends would show as acceleration
_SHORTEST_BLEND = 0.3  # seconds at full speed; a wide blend also shortens the path
_BLEND_SHARE = 0.49  # of a leg, so that some straight part is always left between two blends
_USED = 0.9999  # the share of each limit that is used, which leaves room for rounding


class JointLimit(Struct):
    """One joint's position, velocity and acceleration limits, in radians or metres and seconds."""

    lower: float
    upper: float
    velocity: float
    acceleration: float


class Leg(Struct):
    """The straight line from one waypoint to the next, and the blend at its start.

    Attributes:
        length: The distance between the two waypoints.
        top_speed, acceleration: The most that the joints' limits allow along this line.
        before, after: How far before the first waypoint the blend begins, and how far after it the blend ends. Both are
            0 for a full stop.
        pace: The inverse of the blend's duration. It is entered at the speed 2 * before * pace, and left at 2 * after *
            pace.
    """

    length: float
    top_speed: float
    acceleration: float
    before: float
    after: float
    pace: float


class BlendedPath(Struct):
    """A path with its blends, and the limits within which to time it.

    Attributes:
        waypoints: `count` rows of `dof` positions. Consecutive ones differ.
        legs: One for each waypoint. The last has no length, and stands for the final stop.
        limits: One for each joint.
    """

    waypoints: Span[float]
    legs: Span[Leg]
    limits: Span[JointLimit]
    count: int
    dof: int


@inline
def _direction(path: BlendedPath, leg: int, joint: int) -> float:
    """Return one joint's component of a leg's unit direction."""
    here = leg * path.dof + joint
    return (path.waypoints[here + path.dof] - path.waypoints[here]) / path.legs[leg].length


@inline
def _turning_time(path: BlendedPath, corner: int, speed_in: float, speed_out: float) -> float:
    """Return the least time in which the velocity along one leg can become that along the next."""
    time = 0.0
    for joint in range(path.dof):
        change = _direction(path, corner, joint) * speed_out - _direction(path, corner - 1, joint) * speed_in
        time = max(time, abs(change) / (_USED * path.limits[joint].acceleration))
    return time


@entry
def lay_out_legs(path: BlendedPath) -> None:
    """Measure the legs, and give each corner the widest blend that is of use. The caller may then shrink blends."""
    for index in range(path.count):
        leg = path.legs[index]
        leg.before = leg.after = leg.pace = length2 = per_velocity = per_acceleration = 0.0
        if index == path.count - 1:
            break
        for joint in range(path.dof):
            change = abs(path.waypoints[(index + 1) * path.dof + joint] - path.waypoints[index * path.dof + joint])
            length2 += change * change
            per_velocity = max(per_velocity, change / path.limits[joint].velocity)
            per_acceleration = max(per_acceleration, change / path.limits[joint].acceleration)
        leg.length = math.sqrt(length2)
        leg.top_speed, leg.acceleration = _USED * leg.length / per_velocity, _USED * leg.length / per_acceleration
        if index > 0:
            last = path.legs[index - 1]
            half_time = max(_turning_time(path, index, last.top_speed, leg.top_speed), _SHORTEST_BLEND) / 2
            half_time = min(half_time, _BLEND_SHARE * min(last.length / last.top_speed, leg.length / leg.top_speed))
            leg.before, leg.after = half_time * last.top_speed, half_time * leg.top_speed


@inline
def _straight(path: BlendedPath, leg: int) -> float:
    """Return the length of the part of a leg that lies between its two blends."""
    return path.legs[leg].length - path.legs[leg].after - path.legs[leg + 1].before


@kernel
def _choose_paces(path: BlendedPath) -> None:
    """Make each blend as fast as the limits allow.

    A forward pass bounds it by the speed that can be reached before it, and a backward pass by the braking after it.
    """
    legs = path.legs
    for index in range(1, path.count - 1):
        last, leg = legs[index - 1], legs[index]
        if leg.before > 0:
            run_up = _straight(path, index - 1)
            reachable = math.sqrt((2 * last.after * last.pace) ** 2 + 2 * last.acceleration * run_up)
            speed_in = min(last.top_speed, reachable, run_up / _SHORTEST_PHASE)
            speed_out = min(leg.top_speed, _straight(path, index) / _SHORTEST_PHASE)
            duration = max(math.sqrt(_turning_time(path, index, 2 * leg.before, 2 * leg.after)), _SHORTEST_PHASE)
            leg.pace = min(1 / duration, speed_in / (2 * leg.before), speed_out / (2 * leg.after))
    for index in range(path.count - 2, 0, -1):
        leg, following = legs[index], legs[index + 1]
        if leg.before > 0:
            stoppable = (2 * following.before * following.pace) ** 2 + 2 * leg.acceleration * _straight(path, index)
            leg.pace = min(leg.pace, math.sqrt(stoppable) / (2 * leg.after))


@inline
def _whole_nanoseconds(seconds: float) -> float:
    """Round a duration up to whole nanoseconds, which is what a ROS message can hold."""
    return -(-seconds * 1e9 // 1.0) * 1e-9


@kernel
def _append(spline: Spline, path: BlendedPath, leg: int, duration: float, speed: float) -> None:
    """Add a row that reaches `speed` along a leg after `duration` seconds of constant acceleration."""
    row, dof = spline.count, path.dof
    spline.times[row] = (((spline.times[row - 1] + duration) * 1e9 + 0.5) // 1.0) / 1e9
    for joint in range(dof):
        here = row * dof + joint
        spline.velocities[here] = _direction(path, leg, joint) * speed
        mean_velocity = (spline.velocities[here - dof] + spline.velocities[here]) / 2
        spline.positions[here] = spline.positions[here - dof] + duration * mean_velocity
    spline.count += 1


@kernel
def _append_straight(spline: Spline, path: BlendedPath, index: int, entry_speed: float, exit_speed: float) -> None:
    """Add the rows of a leg's straight part: speeding up, cruising and slowing down.

    The phases' durations are rounded first, and the peak speed is then solved for, so that the length stays exact.
    """
    length, acceleration = _straight(path, index), path.legs[index].acceleration
    peak = min(path.legs[index].top_speed, math.sqrt(acceleration * length + (entry_speed**2 + exit_speed**2) / 2))
    rise = _whole_nanoseconds(max((peak - entry_speed) / acceleration, _SHORTEST_PHASE))
    fall = _whole_nanoseconds(max((peak - exit_speed) / acceleration, _SHORTEST_PHASE))
    rest = length - (rise * entry_speed + fall * exit_speed) / 2
    cruise = rest / peak - (rise + fall) / 2
    cruise = _whole_nanoseconds(max(cruise, _SHORTEST_PHASE)) if cruise > 0 else 0.0
    peak = rest / (cruise + (rise + fall) / 2)
    if peak < 0 or entry_speed - peak > acceleration * rise or exit_speed - peak > acceleration * fall:
        _append(spline, path, index, _whole_nanoseconds(2 * length / (entry_speed + exit_speed)), exit_speed)
        return
    _append(spline, path, index, rise, peak)
    if cruise > 0:
        _append(spline, path, index, cruise, peak)
    _append(spline, path, index, fall, exit_speed)


@entry
def time_blended_path(path: BlendedPath, spline: Spline) -> None:
    """Write the trajectory of a path after `lay_out_legs`. `spline` needs `ROWS_PER_WAYPOINT` rows per waypoint."""
    dof, legs = path.dof, path.legs
    _choose_paces(path)
    spline.count, spline.times[0] = 1, 0.0
    for joint in range(dof):
        spline.positions[joint], spline.velocities[joint] = path.waypoints[joint], 0.0
    for index in range(path.count - 1):
        leg, following = legs[index], legs[index + 1]
        if leg.before > 0:
            _append(spline, path, index, _whole_nanoseconds(1 / leg.pace), 2 * leg.after * leg.pace)
        _append_straight(spline, path, index, 2 * leg.after * leg.pace, 2 * following.before * following.pace)
    # Rounding to nanoseconds leaves the end some 1e-9 off. One smooth cubic over the whole motion takes that up.
    last, duration = spline.count - 1, spline.times[spline.count - 1]
    for joint in range(dof if last else 0):
        goal = path.waypoints[(path.count - 1) * dof + joint]
        miss = goal - spline.positions[last * dof + joint]
        for row in range(1, last):
            u = spline.times[row] / duration
            spline.positions[row * dof + joint] += miss * u * u * (3 - 2 * u)
            spline.velocities[row * dof + joint] += miss * 6 * u * (1 - u) / duration
        spline.positions[last * dof + joint], spline.velocities[last * dof + joint] = goal, 0.0


@entry
def within_limits(path: BlendedPath, spline: Spline) -> bool:
    """Return whether a spline keeps the position, velocity and acceleration limits, between its rows too."""
    for segment in range(spline.count - 1):
        duration = spline.times[segment + 1] - spline.times[segment]
        if duration <= 0:
            return False
        for joint in range(path.dof):
            limit = path.limits[joint]
            a, b, c, d = cubic(spline, path.dof, segment, joint)
            fastest = max(abs(b), abs(b + 2 * c + 3 * d))
            if c * d < 0 and abs(c) < abs(3 * d):
                fastest = max(fastest, abs(b - c * c / (3 * d)))
            if (
                fastest > limit.velocity * duration
                or max(abs(2 * c), abs(2 * c + 6 * d)) > (limit.acceleration + 1e-6) * duration**2
            ):
                return False
            # The velocity vanishes at b / q and q / (3 d), if anywhere. Other points do no harm.
            q = -(c + math.copysign(math.sqrt(max(c * c - 3 * b * d, 0.0)), c))
            for extreme in 1.0, b / q if q else 0.0, q / (3 * d) if d else 0.0:
                u = min(max(extreme, 0.0), 1.0)
                if not limit.lower - 1e-12 <= a + u * (b + u * (c + u * d)) <= limit.upper + 1e-12:
                    return False
    return True
