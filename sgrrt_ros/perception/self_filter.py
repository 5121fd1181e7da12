"""Finding the points of a cloud that lie on the robot itself."""

from collections.abc import Sequence

import numpy as np

from sgrrt_ros.collision.batch import to_config
from sgrrt_ros.collision.checker import bind_scene
from sgrrt_ros.collision.convex import CLEAR
from sgrrt_ros.collision.kinematics import fill_lanes, place_frames
from sgrrt_ros.collision.model import NO_CLOUD, CollisionModel
from sgrrt_ros.collision.narrow import compare_trees
from sgrrt_ros.collision.tables import Link, Query
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.simd.algebra import distance2, localise, place, pose_in_lane, subtract
from sgrrt_ros.simd.compiler import entry, kernel
from sgrrt_ros.simd.layout import Flags, Floats, Point, PointRows, Pose
from sgrrt_ros.validation import Array


class SelfFilter:
    """Tests points against a robot's true collision geometry. For one thread at a time."""

    def __init__(self, model: CollisionModel) -> None:
        self._query = model.new_query()

    def on_robot(self, points: Array, state: Sequence[float], distance: float) -> Array:
        """Return which float32 rows (n, 3), in the root's frame, are within `distance` of the robot's surface."""
        values, flags = np.array(state, float), np.zeros(len(points), bool)
        bind_scene(self._query, Scene(), NO_CLOUD, values, 0.0)
        _mark_robot_points(self._query, values, points, distance, flags)
        return flags


@entry
def _mark_robot_points(query: Query, values: Floats, points: PointRows, distance: float, flags: Flags) -> None:
    """Set the flag of each point that is within `distance` of a link."""
    fill_lanes(query, to_config(query.robot, values))
    place_frames(query, False)
    query.narrow.tolerance, query.narrow.solid = 0.02 * distance, False
    for number in range(len(query.robot.links)):
        link = query.robot.links[number]
        pose = pose_in_lane(query.frames[link.frame].pose, 0)
        centre, limit2 = place(pose, link.centre), (link.radius + distance) ** 2
        for index in range(len(points)):
            point = points[index, 0], points[index, 1], points[index, 2]
            if distance2(point, centre) < limit2 and not flags[index]:
                flags[index] = _near_link(query, link, pose, point, distance)


@kernel
def _near_link(query: Query, link: Link, pose: Pose, point: Point, distance: float) -> bool:
    """Decide by the link's spheres where they can, and otherwise by GJK."""
    local, suspect = localise(pose, point), False
    for number in range(link.first_ball, link.end_ball):
        ball = query.robot.balls[number]
        gap2 = distance2(local, ball.centre)
        if ball.inner >= 0 and gap2 < (ball.inner + distance) ** 2:
            return True
        suspect |= gap2 < (ball.outer + distance) ** 2
    if not suspect:
        return False
    narrow = query.narrow
    narrow.probes.nodes[0].centre, narrow.direction = point, subtract(place(pose, link.centre), point)
    return compare_trees(narrow, query.robot.shapes, link.root, narrow.probes, 0, pose, distance, distance) != CLEAR
