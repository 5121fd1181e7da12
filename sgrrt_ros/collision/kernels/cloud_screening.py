"""The exact test of a body against every point of a cloud.

The distance field clears most bodies, links and spheres in all lanes at once. For each lane that is left, a search of
the point tree finds the points inside the remaining spheres, and GJK tests those against the link's true shape.
"""

from sgrrt_ros.collision.kernels.gjk import CLEAR, CONTACT, NEAR, compare_convex
from sgrrt_ros.collision.kernels.narrow_phase import compare_trees
from sgrrt_ros.collision.kernels.obstacle_screening import clear_gap_of
from sgrrt_ros.collision.kernels.pending_pairs import apply_verdict, record_contact, set_tolerance
from sgrrt_ros.collision.kernels.query import STATE, WITH_CLOUD, ClearingPlane, Query
from sgrrt_ros.collision.kernels.robot_table import Link
from sgrrt_ros.simd.algebra import box_distance2, distance2, dot, place, point_in_lane, pose_in_lane, subtract
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import F32, Points
from sgrrt_ros.simd.vectors import Vec, first_lane, maximum, splat
from sgrrt_ros.spatial.distance_field import least_distance2


@kernel
def screen_cloud(query: Query, index: int) -> bool:
    """Test one body against the cloud. Return False on a contact."""
    body, state = query.robot.bodies[index], query.bodies[index]
    padding = query.cloud.padding if index < query.robot.moving_bodies else 0.0
    extra, clear_gap = padding + query.cloud.point_radius, clear_gap_of(query, index)
    bound = clear_gap + (extra + body.padding + body.radius)
    if (least_distance2(query.cloud.field, state.centre) < bound * bound) & query.live_lanes:
        for number in range(body.first_link, body.end_link):
            link = query.robot.links[number]
            if not (link.cloud_exempt or _screen_link(query, number, clear_gap, extra + link.padding)):
                return False
    return True


@kernel
def _screen_link(query: Query, index: int, clear_gap: Vec, extra: F32) -> bool:
    """Test one link against the cloud. Return False on a contact.

    `extra` is the padding plus the points' radius. The spheres that the distance field cannot clear are collected in
    `query.placed` for `_search_cloud`.
    """
    link, cloud, grown = query.robot.links[index], query.cloud, clear_gap + extra
    pose, bound = query.frames[link.frame].pose, grown + link.radius
    middle = place(pose, link.centre)
    lanes = (least_distance2(cloud.field, middle) < bound * bound) & query.live_lanes
    if lanes == 0:
        return True
    count = near = 0
    for number in range(link.first_sphere, link.end_sphere):
        sphere, kept = query.robot.spheres[number], query.placed[count]
        centre, radius = place(pose, sphere.centre), grown + sphere.outer
        kept.centre, kept.outer, kept.inner = centre, radius, maximum(query.contact_gap + (extra + sphere.inner), 0.0)
        kept.lanes = (least_distance2(cloud.field, centre) < radius * radius) & lanes
        near |= kept.lanes
        count += kept.lanes != 0
    if query.mode == STATE and not link.exact:  # the spheres hold only the surface, and a point may lie inside
        kept = query.placed[count]
        kept.centre, kept.outer, kept.inner, kept.lanes = middle, bound, splat(0.0), lanes
        near, count = lanes, count + 1
    while near:
        lane = first_lane(near)
        near &= near - 1
        set_tolerance(query, lane, clear_gap[lane])
        if not apply_verdict(
            query, lane, _search_cloud(query, link, lane, count, grown[lane], query.contact_gap[lane] + extra)
        ):
            return record_contact(query, WITH_CLOUD, index, 0, lane)
    return True


@inline
def _not_beyond(plane: ClearingPlane, low: Points, high: Points) -> int:
    """Return the mask of the boxes that a plane does not clear, because they extend to the link's side of it."""
    x, y, z = plane.normal
    height = maximum(low[0] * x, high[0] * x) + maximum(low[1] * y, high[1] * y) + maximum(low[2] * z, high[2] * z)
    return int(height >= plane.offset)


@inline
def _candidates(query: Query, lane: int, sphere_count: int, planes: int, low: Points, high: Points) -> int:
    """Return the mask of the boxes that meet one of the placed spheres, and that no plane clears."""
    near = 0
    for number in range(sphere_count):
        sphere = query.placed[number]
        if sphere.lanes >> lane & 1:
            near |= (
                box_distance2(low, high, point_in_lane(sphere.centre, lane)) < sphere.outer[lane] * sphere.outer[lane]
            )
    for number in range(min(planes, len(query.planes)) if near else 0):
        near &= _not_beyond(query.planes[number], low, high)
    return near


@kernel
def _search_cloud(query: Query, link: Link, lane: int, sphere_count: int, clear_gap: float, contact_gap: float) -> int:
    """Search the point tree in one lane, and return the verdict of the first point that is not CLEAR of a link.

    The first `sphere_count` entries of `query.placed` say where to look. Each point that GJK clears leaves a separating
    plane, which clears most of its neighbours without another run of GJK.
    """
    tree, shapes, narrow = query.cloud.tree, query.robot.shapes, query.narrow
    pose, probe = pose_in_lane(query.frames[link.frame].pose, lane), narrow.probes.nodes[0]
    query.stack[0], waiting, planes = len(tree.branches) - 1, 1, 0
    while waiting:
        waiting -= 1
        branch = tree.branches[query.stack[waiting]]
        children = _candidates(query, lane, sphere_count, planes, branch.low, branch.high)
        while children:
            child = branch.first_child + first_lane(children)
            children &= children - 1
            if not branch.holds_leaves:
                query.stack[waiting] = child
                waiting += 1
                continue
            points = tree.leaves[child].points
            suspects = _candidates(query, lane, sphere_count, planes, points, points) & tree.leaves[child].used
            for number in range(sphere_count if suspects else 0):
                sphere = query.placed[number]
                inside = distance2(points, point_in_lane(sphere.centre, lane)) < sphere.inner[lane] * sphere.inner[lane]
                if inside:
                    query.contact_point = point_in_lane(points, first_lane(inside))
                    return CONTACT
            while suspects:
                query.contact_point = probe.centre = point = point_in_lane(points, first_lane(suspects))
                suspects &= suspects - 1
                if link.exact:
                    return NEAR
                guess = subtract(place(pose, link.centre), point)
                verdict, normal, gap = compare_convex(
                    shapes, shapes.nodes[link.root], narrow.probes, probe, pose, clear_gap, clear_gap, guess
                )
                if verdict == CLEAR:
                    plane = query.planes[planes % len(query.planes)]
                    plane.normal, plane.offset, planes = normal, dot(normal, point) + gap - clear_gap, planes + 1
                    suspects &= _not_beyond(plane, points, points)
                    children &= _not_beyond(plane, branch.low, branch.high)
                    continue
                narrow.direction = normal
                verdict = compare_trees(narrow, shapes, link.root, narrow.probes, 0, pose, clear_gap, contact_gap)
                if verdict != CLEAR:
                    return verdict
    return CLEAR
