"""A robot's collision model: its packed tables, and working memory for the threads that query it."""

import numpy as np

from sgrrt_ros.collision.kernels.gjk import Shapes
from sgrrt_ros.collision.kernels.narrow_phase import new_narrow_phase
from sgrrt_ros.collision.kernels.query import Query
from sgrrt_ros.collision.kernels.scene_tables import CloudTable, ObstacleTable
from sgrrt_ros.collision.payloads import payload_geometry
from sgrrt_ros.collision.robot_packing import pack_robot
from sgrrt_ros.collision.self_pairs import ContactGrids
from sgrrt_ros.collision.skeleton import Skeleton, build_skeleton
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.contact_rules import NO_OVERRIDES, RobotOverrides
from sgrrt_ros.simd.target import MAX_JOINTS, blocks_for
from sgrrt_ros.spatial.cropping import points_within
from sgrrt_ros.spatial.curve_order import CurveOrder
from sgrrt_ros.spatial.distance_field import build_distance_field
from sgrrt_ros.spatial.point_tree import STACK_SIZE, build_point_tree

NO_CLOUD = CloudTable()

_MOST_PENDING = 64  # pairs that wait before the narrow phase runs
_MOST_PLANES = 12  # separating planes that a search of the cloud remembers


class CollisionModel:
    """The collision tables of a robot. They never change, so threads share them, each with its own `Query`.

    Args:
        robot: The robot and its planning group.
        overrides: The attached objects, contact rules and link padding of a scene.
        bare: The same robot's model without overrides. Reusing its geometry and maps saves most of the work.
    """

    def __init__(
        self, robot: Robot, overrides: RobotOverrides = NO_OVERRIDES, bare: "CollisionModel | None" = None
    ) -> None:
        if robot.dof > MAX_JOINTS:
            raise InputError(
                f"the group has {robot.dof} joints, but at most {MAX_JOINTS} can be planned; choose a group"
            )
        self._skeleton: Skeleton = bare._skeleton if bare else build_skeleton(robot)
        self._contact_grids: ContactGrids = bare._contact_grids if bare else {}
        if not self._skeleton.geometries:
            raise InputError(f"robot '{robot.name}' has no <collision> geometry, so no motion could be checked")
        self.robot, self.link_frames = robot, self._skeleton.link_frames
        bodies = self._skeleton.bodies([payload_geometry(payload, self.link_frames) for payload in overrides.payloads])
        self._geometries = {geometry.link: geometry for body in bodies for geometry in body.geometries}
        # The names in the order of the table's links, which include the attached objects.
        self.links, self.payloads = list(self._geometries), {payload.name for payload in overrides.payloads}
        self.table = pack_robot(robot, self._skeleton.axes, bodies, overrides, self._contact_grids)
        self._range = _range_sphere(self.table.get("bodies"))

    def new_query(self, obstacles: int = 0) -> Query:
        """Return one thread's working memory, for scenes with up to that many obstacle records."""
        frames, bodies, links, levers = (self.table.get(name) for name in ("frames", "bodies", "links", "levers"))
        blocks = blocks_for(obstacles)
        query = Query(
            robot=self.table,
            obstacles=ObstacleTable(
                shapes=Shapes(nodes=obstacles), poses=obstacles, boxes=blocks, reachable=blocks * len(bodies)
            ),
            joints=self.robot.dof,
            frames=len(frames),
            bodies=len(bodies),
            lever_sums=len(levers),
            placed=int(np.bincount(links["body"], links["end_sphere"] - links["first_sphere"]).max()) + 1,
            pending=_MOST_PENDING,
            planes=_MOST_PLANES,
            stack=STACK_SIZE,
            narrow=new_narrow_phase(),
        )
        query.get("frames")["pose"][0] = np.eye(4, 3)[..., None]
        return query

    def tip(self) -> tuple[int, Array]:
        """Return the end effector as a frame's index and a point in that frame.

        The point is the far end of the tip link or, if that has no geometry, its origin.
        """
        link_frame, geometry = self.link_frames[self.robot.tip_link], self._geometries.get(self.robot.tip_link)
        origin = link_frame.frame_from_link[:3, 3]
        points = origin[None] if geometry is None else geometry.outline[:, :3]
        return link_frame.frame, points[np.argmax(np.linalg.norm(points - origin, axis=1))]

    def range_sphere(self) -> tuple[Array, float]:
        """Return the centre and radius of a sphere that the robot never leaves, with the padding of its links."""
        return self._range

    def within_reach(self, points: Array, distance: float) -> Array:
        """Return the points that may come within `distance` of the robot."""
        centre, radius = self.range_sphere()
        return points_within(points, centre, radius + distance + 1e-3)


def _range_sphere(bodies: Array) -> tuple[Array, float]:
    centre = bodies["range_centre"][np.argmax(bodies["range_radius"])]
    radii = bodies["range_radius"] + bodies["padding"]
    return centre, (np.linalg.norm(bodies["range_centre"] - centre, axis=1) + radii).max()


def cloud_table(points: CurveOrder, point_radius: float, padding: float = 0.0) -> CloudTable:
    """Return the table with which collision checks search some points. `point_radius` and `padding` are in metres."""
    if len(points.keys) == 0:
        return NO_CLOUD
    tree = build_point_tree(points)
    return CloudTable(
        tree=tree, field=build_distance_field(tree), point_radius=point_radius, padding=padding, present=True
    )
