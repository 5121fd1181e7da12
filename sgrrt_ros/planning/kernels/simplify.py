"""Shortening a path by shortcuts. Every change is checked, and the work stops early when time runs out.

Checking shortcuts with coarser samples does not pay, because failed certifications cost what it saves. Simplifying less
makes paths longer for no measurable gain in time.
"""

from sgrrt_ros.collision.kernels.binding import interrupted
from sgrrt_ros.planning.kernels.motion_validator import MotionValidator, line_is_free
from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import Span
from sgrrt_ros.simd.vectors import Config, with_lane

_ROUNDS = 2  # of straightening joints and cutting corners, at most
_WORTH_A_CHECK = 0.09  # the least saving in joint-space length for which a shortcut is checked
_WORTH_A_ROUND = 0.5  # after a round that saved less, the next would save little


@kernel
def simplify(validator: MotionValidator, path: Span[Config], count: int, scratch: Span[Config]) -> int:
    """Shorten the first `count` waypoints in place, and return their new number. `scratch` is as long as `path`."""
    count = _skip_waypoints(validator, path, count, path, count)
    for _ in range(_ROUNDS if count > 2 else 0):
        before = _length(path, count)
        _straighten_joints(validator, path, count)
        count = _skip_waypoints(validator, scratch, _cut_corners(validator, path, count, scratch), path, 2)
        if before - _length(path, count) < _WORTH_A_ROUND:
            break
    return count


@inline
def _length(path: Span[Config], count: int) -> float:
    length = 0.0
    for index in range(1, count):
        length += norm(path[index] - path[index - 1])
    return length


@kernel
def _skip_waypoints(validator: MotionValidator, path: Span[Config], count: int, result: Span[Config], most: int) -> int:
    """Copy a path to `result`, which may be `path` itself, without needless waypoints. Return the new count.

    From each waypoint that is kept, it goes to the furthest of the next `most` that a free straight line reaches.
    """
    result[0], here, kept = path[0], 0, 1
    while here < count - 1:
        start, there = result[kept - 1], count - 1 if here else max(count - 2, 1)  # the search tried the direct line
        there = min(there, here + most)
        while there > here + 1 and (
            interrupted(validator.query) or not line_is_free(validator, start, path[there] - start)
        ):
            there -= 1
        result[kept], here, kept = path[there], there, kept + 1
    return kept


@kernel
def _straighten_joints(validator: MotionValidator, path: Span[Config], count: int) -> None:
    """Move one joint of a waypoint at a time onto the line between its neighbours."""
    for index in range(1, count - 1):
        if interrupted(validator.query):
            return
        before, after = path[index - 1], path[index + 1]
        for joint in range(validator.query.robot.dof - 1, -1, -1):
            way_in, way_out = norm(path[index] - before), norm(after - path[index])
            share = way_in / (way_in + way_out + 1e-9)
            moved = with_lane(path[index], joint, before[joint] + share * (after[joint] - before[joint]))
            saving = way_in + way_out - norm(moved - before) - norm(after - moved)
            if (
                saving > _WORTH_A_CHECK
                and line_is_free(validator, after, moved - after)
                and line_is_free(validator, before, moved - before)
            ):
                path[index] = moved


@kernel
def _cut_corners(validator: MotionValidator, path: Span[Config], count: int, result: Span[Config]) -> int:
    """Copy a path to `result` with each corner replaced by a free chord, and return the new count.

    The chord first joins the middles of the corner's two legs, and is halved until it is free or saves too little.
    """
    result[0], kept = path[0], 1
    for index in range(1, count - 1):
        corner = path[index]
        back, ahead = result[kept - 1] - corner, path[index + 1] - corner
        share, saving = 0.5, norm(back) + norm(ahead) - norm(ahead - back)
        if interrupted(validator.query) or kept + count - index >= len(result):
            saving = 0.0
        chord = ahead - back
        while share * saving > _WORTH_A_CHECK and not line_is_free(validator, corner + back * share, chord * share):
            share /= 2
        if share * saving > _WORTH_A_CHECK:
            result[kept], corner, kept = corner + back * share, corner + ahead * share, kept + 1
        result[kept], kept = corner, kept + 1
    result[kept] = path[count - 1]
    return kept + 1
