"""Sphere tests of a body against the obstacles, and against another body."""

from sgrrt_ros.collision.binding import may_touch, tree_of
from sgrrt_ros.collision.convex import beyond_core
from sgrrt_ros.collision.doubts import raise_doubt, touch
from sgrrt_ros.collision.tables import STATE, SWEEP, WITH_LINK, WITH_OBSTACLE, Pair, Query
from sgrrt_ros.simd.algebra import distance2, dot, localise, place, relative
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Vec, first_lane, largest, maximum, minimum, smallest, splat


@inline
def reach_of(query: Query, body: int) -> Vec:
    """Return the gap, without padding, that proves a body free."""
    return query.clearance + query.bodies[body].motion if query.mode == SWEEP else query.clearance


@inline
def _squared(radius: Vec) -> Vec:
    """Square a radius, keeping the sign that marks a sphere as absent."""
    return radius * maximum(radius, 0.0)


@inline
def screen_obstacles(query: Query, index: int) -> bool:
    """Test one body against all obstacles. Return False on a contact."""
    world, body, state = query.world, query.robot.bodies[index], query.bodies[index]
    x, y, z = centre = state.centre
    reach = reach_of(query, index)
    radius = reach + (state.padding + body.padding + body.radius)
    for block in range(world.blocks):
        candidates = world.reachable[index * world.blocks + block]
        if candidates:
            low, high = world.boxes[block].low, world.boxes[block].high
            gap = maximum(low[0] - largest(x), smallest(x) - high[0])
            gap = maximum(gap, maximum(low[1] - largest(y), smallest(y) - high[1]))
            gap = maximum(gap, maximum(low[2] - largest(z), smallest(z) - high[2]))
            candidates &= gap < largest(radius)
        while candidates:
            obstacle = block * LANES + first_lane(candidates)
            candidates &= candidates - 1
            shape = world.shapes.nodes[obstacle]
            offset, limit = beyond_core(shape, localise(world.poses[obstacle], centre)), radius + shape.rounding
            lanes = (dot(offset, offset) < limit * limit) & query.open
            if lanes and not _links_against_obstacle(query, index, obstacle, lanes, reach):
                return False
    return True


@kernel
def _links_against_obstacle(query: Query, index: int, obstacle: int, near: int, reach: Vec) -> bool:
    """Test a body's links against an obstacle that its bounding sphere meets in the lanes `near`."""
    robot, body, shape = query.robot, query.robot.bodies[index], query.world.shapes.nodes[obstacle]
    pose = relative(query.world.poses[obstacle], query.frames[body.frame].pose)
    only_bounds = tree_of(query.world, obstacle) >= 0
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
    lanes, sweeping = query.open, query.mode == SWEEP
    if pair.gate:
        gate = query.frames[pair.gate]
        sweep = gate.sweep if sweeping else splat(0.0)
        lanes &= (gate.position - sweep < pair.gate_low) | (gate.position + sweep > pair.gate_high)
        if lanes == 0:
            return True
    first, second, reach = query.bodies[pair.first], query.bodies[pair.second], query.clearance
    if sweeping:
        closing = query.lever_sums[pair.first_sum] + query.lever_sums[pair.second_sum]
        reach += minimum(closing, first.motion + second.motion)
    limit = reach + pair.radii
    lanes &= distance2(first.centre, second.centre) < limit * limit
    return lanes == 0 or _links_against_links(query, pair, lanes, reach)


@kernel
def _links_against_links(query: Query, pair: Pair, near: int, reach: Vec) -> bool:
    """Test the link pairs of two bodies whose bounding spheres meet in the lanes `near`."""
    robot = query.robot
    first_pose, second_pose = (
        query.frames[robot.bodies[pair.first].frame].pose,
        query.frames[robot.bodies[pair.second].frame].pose,
    )
    pose = relative(second_pose, first_pose)
    for number in range(pair.first_link_pair, pair.end_link_pair):
        index, other_index = robot.link_pairs[number]
        link, other = robot.links[index], robot.links[other_index]
        limit = reach + (link.radius + other.radius)
        lanes = (distance2(place(pose, link.centre), other.centre) < limit * limit) & near & query.open
        outer = inner = splat(1.0)
        for ball_number in range(link.first_ball, link.end_ball if lanes else 0):
            ball = robot.balls[ball_number]
            centre, grown, touching = place(pose, ball.centre), reach + ball.outer, query.floor + ball.inner
            limit = grown + other.radius
            within = (distance2(centre, other.centre) < limit * limit) & lanes
            for other_number in range(other.first_ball, other.end_ball if within else 0):
                other_ball = robot.balls[other_number]
                gap2, radius = distance2(centre, other_ball.centre), grown + other_ball.outer
                outer, inner = (
                    minimum(outer, gap2 - radius * radius),
                    minimum(inner, gap2 - _squared(touching + other_ball.inner)),
                )
        if (inner < 0.0) & lanes:
            return touch(query, WITH_LINK, index, other_index, first_lane((inner < 0.0) & lanes))
        if query.mode != STATE:
            lanes &= outer < 0.0
        if lanes and not raise_doubt(query, index, other_index, True, lanes, reach):
            return False
    return True
