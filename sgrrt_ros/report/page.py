"""The self-contained HTML report of a recording."""

import json
import re
from collections.abc import Sequence
from importlib import resources
from typing import Any

import numpy as np
import trimesh
from plotly.offline import get_plotlyjs

from sgrrt_ros.core.transforms import transform_points
from sgrrt_ros.core.validation import Array
from sgrrt_ros.mixture.gaussian import Ellipsoids
from sgrrt_ros.report.display_geometry import corridors_along, ellipsoids_of, tool_path
from sgrrt_ros.report.recording import COLUMNS, Recording, TaskRecord
from sgrrt_ros.robot.description import Geometry
from sgrrt_ros.robot.formats.meshes import read_triangles
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.snapshot import Cloud
from sgrrt_ros.spatial.voxels import thin

_FRAME_RATE = 20
_POINT_SPACING = 0.012


def render_report(recording: Recording) -> str:
    """Return the report as one HTML page, which needs no network."""
    robot, cloud = recording.robot, recording.cloud
    ellipsoids = ellipsoids_of(cloud)
    links = {name: shapes for name, shapes in robot.description.links.items() if shapes}
    data = {
        "columns": COLUMNS,
        "frameRate": _FRAME_RATE,
        "pointCount": len(cloud.points),
        "seen": _cloud_data(cloud, ellipsoids),
        "ellipsoidCount": len(ellipsoids.centres),
        "links": [_mesh(np.concatenate([_link_triangles(shape) for shape in shapes])) for shapes in links.values()],
        "tasks": [_task(robot, task, list(links), ellipsoids) for task in recording.tasks],
    }
    folder = resources.files("sgrrt_ros.report")
    parts = {
        "DATA": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),  # a name cannot close the script
        "PLOTLY": get_plotlyjs(),
        "VIEWER": (folder / "viewer.js").read_text(encoding="utf-8"),
    }
    return re.sub(
        r"/\* (DATA|PLOTLY|VIEWER) \*/",
        lambda match: parts[match[1]],
        (folder / "page.html").read_text(encoding="utf-8"),
    )


def _cloud_data(cloud: Cloud, ellipsoids: Ellipsoids) -> dict[str, Any]:
    points = _rounded(thin(cloud.points, _POINT_SPACING).T)
    return {"points": points, "ellipsoids": _mesh(_ellipsoid_triangles(ellipsoids))}


def _rounded(values: Array) -> Any:
    return values.astype(float).round(4).tolist()


def _mesh(triangles: Array) -> dict[str, Any]:
    vertices, indices = np.unique(triangles.reshape(-1, 3).round(4), axis=0, return_inverse=True)
    return {"vertices": _rounded(vertices.T), "faces": indices.reshape(-1, 3).T.tolist()}


def _ellipsoid_triangles(ellipsoids: Ellipsoids) -> Array:
    ball = np.asarray(trimesh.creation.icosphere(1).triangles).reshape(-1, 3)
    corners = (ball * ellipsoids.semi_axes[:, None]) @ ellipsoids.axes.transpose(0, 2, 1) + ellipsoids.centres[:, None]
    return corners.reshape(-1, 3, 3)


def _link_triangles(shape: Geometry) -> Array:
    if shape.mesh_file:
        triangles = read_triangles(shape.mesh_file) * shape.size
    elif shape.kind == "box":
        triangles = trimesh.creation.box(shape.size).triangles
    elif shape.kind == "cylinder":
        triangles = trimesh.creation.cylinder(*shape.size).triangles
    else:
        triangles = trimesh.creation.icosphere(2, *shape.size).triangles
    return transform_points(shape.link_from_shape, np.asarray(triangles))


def _task(robot: Robot, task: TaskRecord, links: Sequence[str], ellipsoids: Ellipsoids) -> dict[str, Any]:
    times = np.append(np.arange(0, task.times[-1], 1 / _FRAME_RATE), task.times[-1])
    poses = robot.poses_in_states(np.column_stack([np.interp(times, task.times, column) for column in task.states.T]))
    start = dict(zip(robot.state_names, task.states[0], strict=True))
    path = tool_path(robot, task.trajectory, start) if task.trajectory else np.empty((0, 3))
    ellipsoids = ellipsoids_of(task.cloud) if task.cloud else ellipsoids
    corridors = corridors_along(path, ellipsoids) if task.trajectory else []
    return {
        "cells": task.cells(),
        "message": task.message,
        "seen": task.cloud and _cloud_data(task.cloud, ellipsoids),
        "succeeded": task.reached and task.contacts == 0,
        "poses": _rounded(np.stack([poses[link][:, :3].reshape(-1, 12) for link in links], axis=1)),
        "path": _rounded(path.T),
        "corridors": _mesh(np.concatenate([np.empty((0, 3, 3)), *corridors])),
    }
