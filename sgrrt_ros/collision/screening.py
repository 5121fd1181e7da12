"""Sphere tests of a body against the obstacles, and against another body."""

from sgrrt_ros.collision.binding import may_touch, tree_of
from sgrrt_ros.collision.convex import beyond_core
from sgrrt_ros.collision.doubts import raise_doubt, touch
from sgrrt_ros.collision.tables import MAP_CELLS, STATE, SWEEP, WITH_LINK, WITH_OBSTACLE, Pair, Query
from sgrrt_ros.simd.algebra import clamp, distance2, dot, localise, place, relative, subtract
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.memory import gather_bytes
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Vec, absolute, first_lane, largest, maximum, minimum, rounded, smallest, splat


@inline
def reach_of(query: Query, body: int) -> Vec:
    """Return the gap, without padding, that proves a body free."""
    return query.clearance + query.bodies[body].motion if query.mode == SWEEP else query.clearance


@inline
def _squared(radius: Vec) -> Vec:
    """Square a radius, keeping the sign that marks a sphere as absent."""
    return radius * maximum(radius, 0.0)


@inline
def place_body(query: Query, index: int) -> None:
    """Write a body's centre, and the box that holds it and what it must keep clear of in all lanes."""
    body, state = query.robot.bodies[index], query.bodies[index]
    x, y, z = state.centre = place(query.frames[body.frame].pose, body.centre)
    radius = state.radius = reach_of(query, index) + (state.padding + body.padding + body.radius)
    state.low = smallest(x - radius), smallest(y - radius), smallest(z - radius)
    state.high = largest(x + radius), largest(y + radius), largest(z + radius)


@inline
def screen_obstacles(query: Query, index: int) -> bool:
    """Test one placed body against all obstacles. Return False on a contact."""
    world, state = query.world, query.bodies[index]
    centre, radius = state.centre, state.radius
    for block in range(world.blocks):
        below, above = subtract(world.boxes[block].low, state.high), subtract(state.low, world.boxes[block].high)
        gap = maximum(maximum(below[0], above[0]), maximum(maximum(below[1], above[1]), maximum(below[2], above[2])))
        candidates = (gap < 0.0) & world.reachable[index * world.blocks + block]
        while candidates:
            obstacle = block * LANES + first_lane(candidates)
            candidates &= candidates - 1
            shape = world.shapes.nodes[obstacle]
            offset, limit = beyond_core(shape, localise(world.poses[obstacle], centre)), radius + shape.rounding
            lanes = (dot(offset, offset) < limit * limit) & query.open
            if lanes and not _links_against_obstacle(query, index, obstacle, lanes):
                return False
    return True


@kernel
def _links_against_obstacle(query: Query, index: int, obstacle: int, near: int) -> bool:
    """Test a body's links against an obstacle that its bounding sphere meets in the lanes `near`."""
    robot, body, shape = query.robot, query.robot.bodies[index], query.world.shapes.nodes[obstacle]
    pose = relative(query.world.poses[obstacle], query.frames[body.frame].pose)
    reach, only_bounds = reach_of(query, index), tree_of(query.world, obstacle) >= 0
    for number in range(body.first_link, body.end_link):
        link, lanes = robot.links[number], 0 if may_touch(query, number, obstacle) else near & query.open
        extra = query.bodies[index].padding + link.padding + shape.rounding
        grown, touching = reach + extra, query.floor + extra
        if body.end_link - body.first_link > 1:
            offset, limit = beyond_core(shape, place(pose, link.centre)), grown + link.radius
            lanes &= dot(offset, offset) < limit * limit
        outer = inner = splat(1.0)
        for ball_number in range(link.first_ball, link.end_ball if lanes else 0):
            ball = robot.balls[ball_number]
            offset = beyond_core(shape, place(pose, ball.centre))
            gap2, radius = dot(offset, offset), grown + ball.outer
            outer, inner = (
                minimum(outer, gap2 - radius * radius),
                minimum(inner, gap2 - _squared(touching + ball.inner)),
            )
        if (inner < 0.0) & lanes and not only_bounds:
            return touch(query, WITH_OBSTACLE, number, obstacle, first_lane((inner < 0.0) & lanes))
        suspect = outer < 0.0
        if query.mode == STATE:  # the spheres hold only the surface, and a state may have the obstacle inside
            centre = place(pose, link.centre)
            suspect |= lanes if only_bounds else dot(centre, centre) < link.radius * link.radius
        if lanes & suspect and not raise_doubt(query, number, obstacle, False, lanes & suspect, reach):
            return False
    return True


@inline
def screen_pair(query: Query, pair: Pair) -> bool:
    """Test two bodies against each other. Return False on a contact."""
    first, second, reach = query.bodies[pair.first], query.bodies[pair.second], query.clearance
    if query.mode == SWEEP:
        closing = query.lever_sums[pair.first_sum] + query.lever_sums[pair.second_sum]
        reach += minimum(closing, first.motion + second.motion)
    limit = reach + pair.radii
    lanes = (distance2(first.centre, second.centre) < limit * limit) & query.open
    if lanes and pair.first_cell >= 0:
        lanes &= _risky_on_map(query, pair)
    return lanes == 0 or _links_against_links(query, pair, lanes, reach)


@inline
def _risky_on_map(query: Query, pair: Pair) -> int:
    """Return the lanes that a pair's map does not clear. Beyond its border, it clears none."""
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
def _links_against_links(query: Query, pair: Pair, near: int, reach: Vec) -> bool:
    """Test the link pairs of two bodies whose bounding spheres meet in the lanes `near`."""
    robot, first, second = query.robot, query.robot.bodies[pair.first], query.robot.bodies[pair.second]
    pose, count = relative(query.frames[second.frame].pose, query.frames[first.frame].pose), 0
    for index in range(first.first_link, first.end_link):  # most balls are nowhere near the smaller body
        for number in range(robot.links[index].first_ball, robot.links[index].end_ball):
            ball, kept = robot.balls[number], query.placed[count]
            centre, grown = place(pose, ball.centre), reach + ball.outer
            lanes = (distance2(centre, second.centre) < (grown + second.radius) * (grown + second.radius)) & near
            kept.centre, kept.outer, kept.inner, kept.link, kept.lanes = (
                centre,
                grown,
                query.floor + ball.inner,
                index,
                lanes,
            )
            count += lanes != 0
    for number in range(pair.first_link_pair, pair.end_link_pair if count or query.mode == STATE else 0):
        index, other_index = robot.link_pairs[number]
        other = robot.links[other_index]
        outer = inner = splat(1.0)
        for kept_number in range(count):
            kept = query.placed[kept_number]
            centre, limit = kept.centre, kept.outer + other.radius
            if kept.link == index and (distance2(centre, other.centre) < limit * limit) & kept.lanes:
                for other_number in range(other.first_ball, other.end_ball):
                    other_ball = robot.balls[other_number]
                    gap2, radius = distance2(centre, other_ball.centre), kept.outer + other_ball.outer
                    outer = minimum(outer, gap2 - radius * radius)
                    inner = minimum(inner, gap2 - _squared(kept.inner + other_ball.inner))
        lanes, suspect = near & query.open, outer < 0.0
        if (inner < 0.0) & lanes:
            return touch(query, WITH_LINK, index, other_index, first_lane((inner < 0.0) & lanes))
        if query.mode == STATE:  # the spheres hold only the surfaces, and one link may be inside the other
            link = robot.links[index]
            limit = reach + (link.radius + other.radius)
            suspect = distance2(place(pose, link.centre), other.centre) < limit * limit
        if lanes & suspect and not raise_doubt(query, index, other_index, True, lanes & suspect, reach):
            return False
    return True
