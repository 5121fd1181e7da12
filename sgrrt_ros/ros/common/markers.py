"""RViz markers for the mixture's ellipsoids, the search trees, the tip's path and the corridors along it."""

from collections.abc import Iterable, Iterator
from typing import Any

from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from sgrrt_ros.core.validation import Array
from sgrrt_ros.mixture.gaussian import Ellipsoids, Mixture
from sgrrt_ros.report.display_geometry import corridors_along, ellipsoids_of, tool_path, tree_edges
from sgrrt_ros.ros.messages.standard import components
from sgrrt_ros.ros.pipeline.planning_pipeline import PlannedMotion

_COLOURS = {
    "ellipsoids": (0.9, 0.5, 0.1, 0.35),
    "corridors": (0.1, 0.7, 0.5, 0.2),
    "trees": (0.8, 0.8, 0.8, 0.8),
    "path": (0.1, 0.3, 0.9, 1.0),
}


def motion_markers(planned: PlannedMotion) -> MarkerArray:
    """Return the markers for a motion, with the ellipsoids that guided it."""
    robot, start, cloud = planned.planning_scene.planner.robot, planned.planning_scene.start, planned.scene.cloud
    path = tool_path(robot, planned.trajectory, start)
    markers = [_marker("path", Marker.LINE_STRIP, (0.005, 0.0, 0.0), points=_points(path))]
    if planned.trace is not None and len(edges := tree_edges(robot, planned.trace, start)):
        markers.append(_marker("trees", Marker.LINE_LIST, (0.0015, 0.0, 0.0), points=_points(edges)))
    if cloud is not None:
        ellipsoids = ellipsoids_of(cloud)
        for triangles in filter(len, corridors_along(path, ellipsoids)):
            markers.append(_marker("corridors", Marker.TRIANGLE_LIST, (1.0, 1.0, 1.0), points=_points(triangles)))
        markers.extend(_spheres(ellipsoids))
    return _replacing_all(robot.root_link, markers)


def mixture_markers(frame: str, mixture: Mixture | None) -> MarkerArray:
    """Return markers for a mixture's confidence ellipsoids, which replace all earlier markers."""
    return _replacing_all(frame, () if mixture is None else _spheres(mixture.ellipsoids()))


def _spheres(ellipsoids: Ellipsoids) -> Iterator[Marker]:
    from scipy.spatial.transform import Rotation

    quaternions, sizes = Rotation.from_matrix(ellipsoids.axes).as_quat().tolist(), (2 * ellipsoids.semi_axes).tolist()
    for centre, quaternion, diameters in zip(_points(ellipsoids.centres), quaternions, sizes, strict=True):
        pose = Pose(position=centre, orientation=Quaternion(**components(quaternion)))
        yield _marker("ellipsoids", Marker.SPHERE, diameters, pose=pose)


def _marker(namespace: str, kind: int, scale: Any, **fields: Any) -> Marker:
    colour = ColorRGBA(**dict(zip("rgba", _COLOURS[namespace], strict=True)))
    return Marker(ns=namespace, type=kind, scale=Vector3(**components(scale)), color=colour, **fields)


def _points(rows: Array) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in rows.reshape(-1, 3).tolist()]


def _replacing_all(frame: str, markers: Iterable[Marker]) -> MarkerArray:
    numbered = [Marker(action=Marker.DELETEALL), *markers]
    for number, marker in enumerate(numbered):
        marker.header, marker.id = Header(frame_id=frame), number
    return MarkerArray(markers=numbered)
