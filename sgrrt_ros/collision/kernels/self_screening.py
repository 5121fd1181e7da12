"""Sphere tests of one body of the robot against another.

The tests go from coarse to fine: the bodies' bounding spheres, the pair's map, and the links' own spheres. While
certifying, only the joints between the two bodies count towards their motion.
"""

from sgrrt_ros.collision.kernels.obstacle_screening import signed_square
from sgrrt_ros.collision.kernels.pending_pairs import defer_pair, record_contact
from sgrrt_ros.collision.kernels.query import STATE, SWEEP, WITH_LINK, Query
from sgrrt_ros.collision.kernels.robot_table import MAP_CELLS, Pair
from sgrrt_ros.simd.algebra import clamp, distance2, place, relative
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.intrinsics import gather_bytes
from sgrrt_ros.simd.vectors import Vec, absolute, first_lane, maximum, minimum, rounded, splat


@inline
def screen_pair(query: Query, pair: Pair) -> bool:
    """Test two bodies against each other. Return False on a contact."""
    first, second, clear_gap = query.bodies[pair.first], query.bodies[pair.second], query.clearance
    if query.mode == SWEEP:
        closing = query.lever_sums[pair.first_sum] + query.lever_sums[pair.second_sum]
        clear_gap += minimum(closing, first.motion + second.motion)
    limit = clear_gap + pair.radii
    lanes = (distance2(first.centre, second.centre) < limit * limit) & query.live_lanes
    if lanes and pair.first_cell >= 0:
        lanes &= _unsafe_on_map(query, pair)
    return lanes == 0 or _links_against_links(query, pair, lanes, clear_gap)


@inline
def _unsafe_on_map(query: Query, pair: Pair) -> int:
    """Return the mask of the lanes that a pair's map does not prove free. It proves nothing beyond its border.

    While certifying, all cells that the joints sweep within the interval must be safe.
    """
    cell, extent = splat(0.0), splat(0.0)
    beyond = 0
    for axis in range(2):
        frame, per_unit = query.frames[pair.map_frames[axis]], pair.cells_per_unit[axis]
        middle = (frame.position - pair.map_low[axis]) * per_unit - 0.5
        if pair.map_repeats[axis]:
            middle -= MAP_CELLS * rounded((middle + 0.5) * (1 / MAP_CELLS) - 0.5)
        index = clamp(rounded(middle), 0.0, MAP_CELLS - 1.0)
        sweep = frame.sweep * per_unit if query.mode == SWEEP else splat(0.0)
        beyond |= absolute(middle - (MAP_CELLS - 1) / 2) + sweep > MAP_CELLS / 2
        cell, extent = cell * MAP_CELLS + index, maximum(extent, absolute(middle - index) + sweep)
    return int(beyond | (gather_bytes(query.robot.maps, pair.first_cell, cell) < extent + 0.5))


@kernel
def _links_against_links(query: Query, pair: Pair, near: int, clear_gap: Vec) -> bool:
    """Test the link pairs of two bodies whose bounding spheres meet in the lanes `near`."""
    robot, first, second = query.robot, query.robot.bodies[pair.first], query.robot.bodies[pair.second]
    pose, count = relative(query.frames[second.frame].pose, query.frames[first.frame].pose), 0
    for index in range(first.first_link, first.end_link):  # keep only the spheres near the smaller body
        for number in range(robot.links[index].first_sphere, robot.links[index].end_sphere):
            sphere, kept = robot.spheres[number], query.placed[count]
            centre, grown = place(pose, sphere.centre), clear_gap + sphere.outer
            lanes = (distance2(centre, second.centre) < (grown + second.radius) * (grown + second.radius)) & near
            kept.centre = centre
            kept.outer = grown
            kept.inner = query.contact_gap + sphere.inner
            kept.link = index
            kept.lanes = lanes
            count += lanes != 0
    for number in range(pair.first_link_pair, pair.end_link_pair if count or query.mode == STATE else 0):
        index, other_index = robot.link_pairs[number]
        other = robot.links[other_index]
        outer = inner = splat(1.0)
        for kept_number in range(count):
            kept = query.placed[kept_number]
            centre, limit = kept.centre, kept.outer + other.radius
            if kept.link == index and (distance2(centre, other.centre) < limit * limit) & kept.lanes:
                for other_number in range(other.first_sphere, other.end_sphere):
                    other_sphere = robot.spheres[other_number]
                    gap2, radius = distance2(centre, other_sphere.centre), kept.outer + other_sphere.outer
                    outer = minimum(outer, gap2 - radius * radius)
                    inner = minimum(inner, gap2 - signed_square(kept.inner + other_sphere.inner))
        lanes, suspect = near & query.live_lanes, outer < 0.0
        if (inner < 0.0) & lanes:
            return record_contact(query, WITH_LINK, index, other_index, first_lane((inner < 0.0) & lanes))
        if query.mode == STATE:  # the spheres hold only the surfaces, and one link may be inside the other
            link = robot.links[index]
            limit = clear_gap + (link.radius + other.radius)
            suspect = distance2(place(pose, link.centre), other.centre) < limit * limit
        if lanes & suspect and not defer_pair(query, index, other_index, True, lanes & suspect, clear_gap):
            return False
    return True
