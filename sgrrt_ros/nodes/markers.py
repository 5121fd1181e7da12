"""RViz markers: the ellipsoids, the corridors along a motion, and the tip's path."""

from typing import Any

from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from sgrrt_ros.mixture.gaussian import Ellipsoids
from sgrrt_ros.report.tool_path import corridors_along, ellipsoids_of, tool_path
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.serving.surroundings import Situation
from sgrrt_ros.trajectory.spline import Trajectory
from sgrrt_ros.validation import Array

_COLOURS = {"ellipsoids": (0.9, 0.5, 0.1, 0.35), "corridors": (0.1, 0.7, 0.5, 0.2), "path": (0.1, 0.3, 0.9, 1.0)}


def markers_of(trajectory: Trajectory, situation: Situation, scene: Scene) -> MarkerArray:
    """Return the markers for a motion that was planned."""
    robot, ellipsoids = situation.planner.robot, None if scene.cloud is None else ellipsoids_of(scene.cloud)
    return motion_markers(robot.root_link, tool_path(robot, trajectory, situation.start), ellipsoids)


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
