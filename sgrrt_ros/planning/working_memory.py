"""The memory in which the kernels work on one request, and Python's views of it."""

import numpy as np

from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.core.validation import Array
from sgrrt_ros.planning.experience.history import Trace
from sgrrt_ros.planning.kernels.solve import new_solver_memory
from sgrrt_ros.trajectory.spline import Trajectory


class WorkingMemory:
    """The kernels' `Workspace`, with shortcuts to its parts. One request uses it at a time.

    `room` is the number of obstacle records that it can hold.
    """

    def __init__(self, model: CollisionModel, obstacles: int) -> None:
        self.room, self._names, dof = max(2 * obstacles, 64), model.robot.joint_names, model.robot.dof
        self.buffers = new_solver_memory(model, self.room)
        self._search, spline = self.buffers.get("search"), self.buffers.get("spline")
        self.validator = self._search.get("steering").get("validator")
        self.query, self.certifier, self.solver = (
            self.validator.get(name) for name in ("query", "certifier", "solver")
        )
        self.sampler = self._search.get("sampler")
        self._waypoints: Array = self.buffers.get("blended").get("waypoints").reshape(-1, dof)
        self._times: Array = spline.get("times")
        self._positions, self._velocities = (spline.get(name).reshape(-1, dof) for name in ("positions", "velocities"))

    def motion(self, waypoints: int, points: int) -> tuple[Trajectory, Array]:
        """Return copies of the last solution's trajectory and path, which have that many points and waypoints."""
        rows = self._times[:points].copy(), self._positions[:points].copy(), self._velocities[:points].copy()
        return Trajectory(self._names, *rows), self._waypoints[:waypoints].copy()

    def trace(self, path: Array | None) -> Trace:
        """Return a copy of the trees and the colliding configurations of the last search, which was recording."""
        dof, trees = len(self._names), [self._search.get(name) for name in ("start_tree", "goal_tree")]
        starts, goals = (tree.get("nodes")[: tree.get("count")] for tree in trees)
        parents = np.append(starts["parent"], np.where(goals["parent"] < 0, -1, goals["parent"] + len(starts)))
        nodes = np.vstack([starts["position"][:, :dof], goals["position"][:, :dof]])
        return Trace(self.validator.get("colliding")[: self.validator.get("logged"), :dof].copy(), nodes, parents, path)
