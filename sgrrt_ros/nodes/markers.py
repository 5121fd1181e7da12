"""RViz markers: the ellipsoids, the corridors along a motion, and the tip's path."""

from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from sgrrt_ros.mixture.gaussian import Ellipsoids
from sgrrt_ros.nodes.names import MARKERS
from sgrrt_ros.report.tool_path import corridors_along, ellipsoids_of, tool_path
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.trajectory.spline import Trajectory
from sgrrt_ros.validation import Array

_COLOURS = {"ellipsoids": (0.9, 0.5, 0.1, 0.35), "corridors": (0.1, 0.7, 0.5, 0.2), "path": (0.1, 0.3, 0.9, 1.0)}


class MarkerPublisher:
    """Builds markers only for a subscriber, on a thread of its own, and only for the newest motion."""

    def __init__(self, node: Node, robot: Robot) -> None:
        self._publisher, self._robot = node.create_publisher(MarkerArray, MARKERS, 1), robot
        self._logger, self._thread = node.get_logger(), ThreadPoolExecutor(1)
        self._waiting: Future[None] = Future()

    def show(self, trajectory: Trajectory, start: Mapping[str, float], scene: Scene) -> None:
        """Replace the markers."""
        if self._publisher.get_subscription_count():
            self._waiting.cancel()
            self._waiting = self._thread.submit(self._publish, trajectory, start, scene)

    def close(self) -> None:
        """Finish the markers in hand."""
        self._thread.shutdown(cancel_futures=True)

    def _publish(self, trajectory: Trajectory, start: Mapping[str, float], scene: Scene) -> None:
        try:
            ellipsoids = None if scene.cloud is None else ellipsoids_of(scene.cloud)
            self._publisher.publish(
                motion_markers(self._robot.root_link, tool_path(self._robot, trajectory, start), ellipsoids)
            )
        except Exception as error:  # nobody waits for this thread, so the error would otherwise vanish
            self._logger.error(f"cannot draw the motion: {error!r}")


def motion_markers(frame: str, path: Array, ellipsoids: Ellipsoids | None) -> MarkerArray:
    """Return markers that replace all earlier ones."""
    from scipy.spatial.transform import Rotation

    markers = [Marker(header=Header(frame_id=frame), action=Marker.DELETEALL)]

    def add(namespace: str, kind: int, scale: Any, **fields: Any) -> None:
        colour = ColorRGBA(**dict(zip("rgba", _COLOURS[namespace], strict=True)))
        header = Header(frame_id=frame)
        markers.append(
            Marker(
                header=header,
                ns=namespace,
                id=len(markers),
                type=kind,
                scale=_xyz(Vector3, scale),
                color=colour,
                **fields,
            )
        )

    add("path", Marker.LINE_STRIP, (0.005, 0.0, 0.0), points=[_xyz(Point, point) for point in path.tolist()])
    if ellipsoids is not None:
        for triangles in corridors_along(path, ellipsoids):
            corners = [_xyz(Point, corner) for corner in triangles.reshape(-1, 3).tolist()]
            add("corridors", Marker.TRIANGLE_LIST, (1.0, 1.0, 1.0), points=corners)
        quaternions = Rotation.from_matrix(ellipsoids.axes).as_quat().tolist()
        for centre, quaternion, diameters in zip(
            ellipsoids.centres.tolist(), quaternions, (2 * ellipsoids.semi_axes).tolist(), strict=True
        ):
            add(
                "ellipsoids",
                Marker.SPHERE,
                diameters,
                pose=Pose(position=_xyz(Point, centre), orientation=_xyz(Quaternion, quaternion)),
            )
    return MarkerArray(markers=markers)


def _xyz(kind: Any, values: Any) -> Any:
    return kind(**dict(zip("xyzw", values, strict=False)))
