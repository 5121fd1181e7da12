"""Sphere tests of a body against the obstacles.

The tests go from coarse to fine: bounding boxes, the body's bounding sphere, each link's bounding sphere, and the
link's own spheres. An inner sphere that touches is a contact. An outer one that touches leaves a pending pair.
"""

from sgrrt_ros.collision.kernels.binding import may_touch, tree_of
from sgrrt_ros.collision.kernels.gjk import beyond_core
from sgrrt_ros.collision.kernels.pending_pairs import defer_pair, record_contact
from sgrrt_ros.collision.kernels.query import STATE, SWEEP, WITH_OBSTACLE, Query
from sgrrt_ros.simd.algebra import dot, localise, place, relative, subtract
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Vec, first_lane, largest, maximum, minimum, smallest, splat


@inline
def clear_gap_of(query: Query, body: int) -> Vec:
    """Return the gap that proves a body free in each lane, without padding."""
    return query.clearance + query.bodies[body].motion if query.mode == SWEEP else query.clearance


@inline
def signed_square(radius: Vec) -> Vec:
    """Return the square of a radius, or 0 for a negative one, which marks a missing inner sphere."""
    return radius * maximum(radius, 0.0)


@inline
def place_body(query: Query, index: int) -> None:
    """Write a body's grown bounding sphere in each lane, and the box around those spheres, to its `BodyState`."""
    body, state = query.robot.bodies[index], query.bodies[index]
    x, y, z = state.centre = place(query.frames[body.frame].pose, body.centre)
    radius = state.radius = clear_gap_of(query, index) + (state.padding + body.padding + body.radius)
    state.low = smallest(x - radius), smallest(y - radius), smallest(z - radius)
    state.high = largest(x + radius), largest(y + radius), largest(z + radius)


@inline
def screen_obstacles(query: Query, index: int) -> bool:
    """Test one placed body against all obstacles. Return False on a contact."""
    obstacles, state = query.obstacles, query.bodies[index]
    centre, radius = state.centre, state.radius
    for block in range(obstacles.blocks):
        boxes = obstacles.boxes[block]
        below, above = subtract(boxes.low, state.high), subtract(state.low, boxes.high)
        gap = maximum(maximum(below[0], above[0]), maximum(maximum(below[1], above[1]), maximum(below[2], above[2])))
        candidates = (gap < 0.0) & obstacles.reachable[index * obstacles.blocks + block]
        while candidates:
            obstacle = block * LANES + first_lane(candidates)
            candidates &= candidates - 1
            shape = obstacles.shapes.nodes[obstacle]
            offset, limit = beyond_core(shape, localise(obstacles.poses[obstacle], centre)), radius + shape.inflation
            lanes = (dot(offset, offset) < limit * limit) & query.live_lanes
            if lanes and not _links_against_obstacle(query, index, obstacle, lanes):
                return False
    return True


@kernel
def _links_against_obstacle(query: Query, index: int, obstacle: int, near: int) -> bool:
    """Test a body's links against an obstacle that its bounding sphere meets in the lanes `near`."""
    robot, body, shape = query.robot, query.robot.bodies[index], query.obstacles.shapes.nodes[obstacle]
    pose = relative(query.obstacles.poses[obstacle], query.frames[body.frame].pose)
    clear_gap, only_bounds = clear_gap_of(query, index), tree_of(query.obstacles, obstacle) >= 0
    for number in range(body.first_link, body.end_link):
        link, lanes = robot.links[number], 0 if may_touch(query, number, obstacle) else near & query.live_lanes
        extra = query.bodies[index].padding + link.padding + shape.inflation
        grown, touching = clear_gap + extra, query.contact_gap + extra
        if body.end_link - body.first_link > 1:
            offset, limit = beyond_core(shape, place(pose, link.centre)), grown + link.radius
            lanes &= dot(offset, offset) < limit * limit
        outer = inner = splat(1.0)
        for sphere_number in range(link.first_sphere, link.end_sphere if lanes else 0):
            sphere = robot.spheres[sphere_number]
            offset = beyond_core(shape, place(pose, sphere.centre))
            gap2, radius = dot(offset, offset), grown + sphere.outer
            outer = minimum(outer, gap2 - radius * radius)
            inner = minimum(inner, gap2 - signed_square(touching + sphere.inner))
        if (inner < 0.0) & lanes and not only_bounds:
            return record_contact(query, WITH_OBSTACLE, number, obstacle, first_lane((inner < 0.0) & lanes))
        suspect = outer < 0.0
        if query.mode == STATE:  # the spheres cover only the surface, and the obstacle may be inside the link
            centre = place(pose, link.centre)
            suspect |= lanes if only_bounds else dot(centre, centre) < link.radius * link.radius
        if lanes & suspect and not defer_pair(query, number, obstacle, False, lanes & suspect, clear_gap):
            return False
    return True
