"""Finding the points of a cloud that lie on the robot, or on the obstacles of a scene.

Both entry points need a bound query, points in the root link, and one flag per point. They set flags and never clear
them. Here the lanes hold different points, and the robot has the same configuration in all of them.
"""

from sgrrt_ros.collision.kernels.binding import tree_of
from sgrrt_ros.collision.kernels.gjk import CLEAR, Shapes, beyond_core
from sgrrt_ros.collision.kernels.kinematics import fill_lanes, place_frames
from sgrrt_ros.collision.kernels.narrow_phase import NarrowPhase, compare_trees
from sgrrt_ros.collision.kernels.query import Query
from sgrrt_ros.collision.kernels.robot_table import Link
from sgrrt_ros.collision.kernels.state_validity import to_config
from sgrrt_ros.simd.algebra import (
    box_distance2,
    distance2,
    dot,
    localise,
    place,
    point_at,
    pose_in_lane,
    splat_point,
    subtract,
)
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.layout import Flags, Floats, PointRows, Points, Pose
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import first_lane, largest, maximum, minimum, select, smallest, splat

_TOLERANCE = 0.02  # the narrow phase's tolerance, as a share of the distance asked for
_FAR = 1e9  # stands for infinity


@inline
def _block_at(points: PointRows, first: int) -> Points:
    """Return `LANES` points from an index on. Lanes past the end repeat the last point."""
    x = y = z = splat(0.0)
    for lane in range(LANES):
        point = point_at(points, min(first + lane, len(points) - 1))
        x, y, z = select(1 << lane, point[0], x), select(1 << lane, point[1], y), select(1 << lane, point[2], z)
    return x, y, z


@inline
def _unflagged(flags: Flags, first: int) -> int:
    """Return the mask of the points of a block that exist and have no flag yet."""
    lanes = 0
    for lane in range(min(LANES, len(flags) - first)):
        lanes |= (not flags[first + lane]) << lane
    return lanes


@inline
def _flag(flags: Flags, first: int, lanes: int) -> None:
    while lanes:
        flags[first + first_lane(lanes)] = True
        lanes &= lanes - 1


@entry
def mark_near_links(query: Query, values: Floats, points: PointRows, distances: Floats, flags: Flags) -> None:
    """Flag the points that are near a link, with the group at the positions `values`.

    `distances` has the metres that count as near for each link. A distance of 0 skips the link.
    """
    fill_lanes(query, to_config(query.robot, values))
    place_frames(query, False)
    links, low, high = query.robot.links, splat_point((_FAR, _FAR, _FAR)), splat_point((-_FAR, -_FAR, -_FAR))
    for number in range(len(links)):
        x, y, z = place(query.frames[links[number].frame].pose, links[number].centre)
        radius = links[number].radius + distances[number]
        low = minimum(low[0], x - radius), minimum(low[1], y - radius), minimum(low[2], z - radius)
        high = maximum(high[0], x + radius), maximum(high[1], y + radius), maximum(high[2], z + radius)
    for first in range(0, len(points), LANES):
        block, near = _block_at(points, first), 0
        if not (box_distance2(low, high, block) <= 0.0):
            continue
        for number in range(len(links)):
            link, distance = links[number], distances[number]
            centre = place(query.frames[link.frame].pose, link.centre)
            lanes = (distance2(block, centre) < (link.radius + distance) ** 2) & ~near
            if lanes and distance > 0:
                near |= _near_link(query, link, points, first, block, lanes & _unflagged(flags, first), distance)
        _flag(flags, first, near)


@kernel
def _near_link(
    query: Query, link: Link, points: PointRows, first: int, block: Points, lanes: int, distance: float
) -> int:
    """Return the mask of those `lanes` of a block whose points are within `distance` of a link.

    The link's spheres decide where they can, and the narrow phase decides the rest.
    """
    poses, near, suspects = query.frames[link.frame].pose, 0, 0
    local = localise(poses, block)
    for number in range(link.first_sphere, link.end_sphere):
        sphere = query.robot.spheres[number]
        gap2 = distance2(local, sphere.centre)
        suspects |= gap2 < (sphere.outer + distance) ** 2
        if sphere.inner >= 0:
            near |= gap2 < (sphere.inner + distance) ** 2
    undecided, pose = suspects & lanes & ~near, pose_in_lane(poses, 0)
    return near & lanes | _near_tree(
        query.narrow, query.robot.shapes, link.root, pose, points, first, undecided, distance
    )


@kernel
def _near_tree(
    narrow: NarrowPhase,
    shapes: Shapes,
    root: int,
    pose: Pose,
    points: PointRows,
    first: int,
    lanes: int,
    distance: float,
) -> int:
    """Return the mask of those `lanes` of a block whose points are within `distance` of a tree of shapes.

    Most near points lie on the surface. One that is within half the distance becomes the `anchor`: by the triangle
    inequality, any point within half the distance of it is near too, and needs no test.
    """
    near, anchor = 0, (_FAR, _FAR, _FAR)
    narrow.tolerance, narrow.check_containment = _TOLERANCE * distance, False
    while lanes:
        lane = first_lane(lanes)
        lanes &= lanes - 1
        point = point_at(points, first + lane)
        if 4 * distance2(point, anchor) < distance * distance:
            near |= 1 << lane
            continue
        narrow.probes.nodes[0].centre, narrow.direction = point, subtract(pose[3], point)
        if compare_trees(narrow, shapes, root, narrow.probes, 0, pose, distance, distance) != CLEAR:
            near |= 1 << lane
            if (
                lanes
                and compare_trees(narrow, shapes, root, narrow.probes, 0, pose, distance / 2, distance / 2) != CLEAR
            ):
                anchor = 1.0 * point[0], 1.0 * point[1], 1.0 * point[2]
    return near


@entry
def mark_near_obstacles(query: Query, points: PointRows, distance: float, flags: Flags) -> None:
    """Flag the points within a distance of an obstacle."""
    obstacles = query.obstacles
    for first in range(0, len(points), LANES):
        x, y, z = block = _block_at(points, first)
        low, high = (smallest(x), smallest(y), smallest(z)), (largest(x), largest(y), largest(z))
        middle = (low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2
        bound, lanes = distance + distance2(low, high) ** 0.5 / 2, _unflagged(flags, first)
        for group in range(obstacles.blocks):
            bounds = obstacles.boxes[group]
            boxes = box_distance2(bounds.low, bounds.high, splat_point(middle)) < bound * bound
            boxes &= (1 << min(obstacles.count - group * LANES, LANES)) - 1
            while boxes and lanes:
                obstacle = group * LANES + first_lane(boxes)
                boxes &= boxes - 1
                shape, pose = obstacles.shapes.nodes[obstacle], obstacles.poses[obstacle]
                root = tree_of(obstacles, obstacle)
                offsets = beyond_core(shape, localise(pose, block))
                near = (dot(offsets, offsets) < (distance + shape.inflation) ** 2) & lanes
                if root >= 0:
                    near = _near_tree(query.narrow, obstacles.meshes.trees, root, pose, points, first, near, distance)
                _flag(flags, first, near)
                lanes &= ~near
