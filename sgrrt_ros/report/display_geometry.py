"""Geometry for display: the path of the arm's tip, the paper's corridors along it, and the search trees."""

from collections.abc import Mapping

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.corridor.safe_corridor import safe_corridor
from sgrrt_ros.mixture.gaussian import Ellipsoids
from sgrrt_ros.mixture.workspace import fit_workspace_mixture
from sgrrt_ros.planning.experience.history import Trace
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.snapshot import Cloud
from sgrrt_ros.trajectory.spline import Trajectory

_SAMPLES, _MAX_EDGES = 100, 2000
_CORRIDOR_SPACING, _CORRIDOR_HALF_WIDTH, _MAX_CORRIDORS = 0.25, 0.12, 12


def tool_path(robot: Robot, trajectory: Trajectory, start: Mapping[str, float]) -> Array:
    """Return positions (n, 3) of the tip link, evenly spaced in time."""
    return _tips(robot, trajectory.sample(np.linspace(0, trajectory.duration, _SAMPLES)), start)


def tree_edges(robot: Robot, trace: Trace, start: Mapping[str, float]) -> Array:
    """Return the tip link's positions (n, 2, 3) at both ends of the trees' edges. Large trees are thinned out."""
    children = np.flatnonzero(trace.parents >= 0)
    children = children[:: len(children) // _MAX_EDGES + 1]
    ends = np.column_stack([trace.parents[children], children]).ravel()
    return _tips(robot, trace.nodes[ends], start).reshape(-1, 2, 3)


def _tips(robot: Robot, positions: Array, start: Mapping[str, float]) -> Array:
    states = np.tile(robot.state(start, "the start"), (len(positions), 1))
    states[:, : robot.dof] = positions
    return robot.poses_in_states(states)[robot.tip_link][:, :3, 3]


def ellipsoids_of(cloud: Cloud) -> Ellipsoids:
    """Return the ellipsoids of a cloud's own mixture, or of one fitted now."""
    return (cloud.mixture or fit_workspace_mixture(cloud.points)).ellipsoids()


def corridors_along(path: Array, ellipsoids: Ellipsoids) -> list[Array]:
    """Return the triangles of corridors at even distances along a path, from its start to its end."""
    travelled = np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
    distances = np.linspace(0, travelled[-1], min(int(travelled[-1] / _CORRIDOR_SPACING) + 2, _MAX_CORRIDORS))
    indices = np.unique(np.minimum(np.searchsorted(travelled, distances), len(path) - 1))
    return [safe_corridor(ellipsoids, path[index]).triangles(_CORRIDOR_HALF_WIDTH) for index in indices]
