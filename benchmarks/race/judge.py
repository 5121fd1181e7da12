"""Collision checks by pinocchio and coal, which read the robot's files themselves."""

import itertools
from collections.abc import Sequence
from typing import Any

import coal
import numpy as np
import pinocchio
from scipy.interpolate import CubicHermiteSpline

import sgrrt_ros as sg
from race.problems import Problem
from race.runs import Arm, Run

_STEP = 0.004  # radians between samples
_CUBE = 0.001  # a point is judged as the cube of this size that holds it, which lies within the point's radius


class Judge:
    """An independent collision checker for a robot. It samples a motion densely, which is not a proof."""

    def __init__(self, arm: Arm) -> None:
        self.model = pinocchio.buildModelFromUrdf(str(arm.urdf))
        folders = [str(folder) for folder in arm.urdf.absolute().parents]
        self._robot = pinocchio.buildGeomFromUrdf(self.model, str(arm.urdf), pinocchio.COLLISION, package_dirs=folders)
        self._robot.addAllCollisionPairs()
        pinocchio.removeCollisionPairs(self.model, self._robot, str(arm.srdf))

    def world(self, problem: Problem) -> "World":
        """Return the robot among a problem's obstacles."""
        geometry = self._robot.copy()
        if problem.points is None:
            solids = [(_solid(shape), pose_of(shape)) for shape in problem.obstacles]
        else:
            solids = [(coal.makeOctree(problem.points.astype(float), _CUBE), pinocchio.SE3.Identity())]
        for number, (solid, pose) in enumerate(solids):
            added = geometry.addGeometryObject(pinocchio.GeometryObject(f"obstacle {number}", 0, 0, pose, solid))
            for part in range(self._robot.ngeoms):
                geometry.addCollisionPair(pinocchio.CollisionPair(part, added))
        return World(self.model, geometry)


class World:
    """The robot among one problem's obstacles. It keeps alive the models that coal's broad phase refers to."""

    def __init__(self, model: Any, geometry: Any) -> None:
        self._model = model
        self._data = model.createData()
        self._geometry = geometry
        self._placed = geometry.createData()
        self._manager = pinocchio.BroadPhaseManager_DynamicAABBTreeCollisionManager(model, geometry, self._placed)

    def is_free(self, positions: Sequence[float] | np.ndarray) -> bool:
        """Return whether the robot touches nothing."""
        return not pinocchio.computeCollisions(self._model, self._data, self._manager, np.asarray(positions), True)

    def touches(self, run: Run) -> bool:
        """Return whether a run's trajectory, or else its path, touches anything."""
        return run.path is not None and not all(map(self.is_free, _samples(run)))


def pose_of(shape: Any) -> Any:
    """Return a shape's pose in pinocchio's type."""
    return pinocchio.XYZQUATToSE3(np.array([*shape.position, *shape.quaternion_xyzw]))


def _solid(shape: Any) -> Any:
    if isinstance(shape, sg.Box):
        return coal.Box(*np.multiply(shape.half_extents, 2))
    return coal.Sphere(shape.radius) if isinstance(shape, sg.Sphere) else coal.Cylinder(shape.radius, shape.length)


def _samples(run: Run) -> np.ndarray:
    corners = run.path
    if run.trajectory is not None and len(corners) > 1:
        times = run.trajectory.times
        curve = CubicHermiteSpline(times, run.trajectory.positions, run.trajectory.velocities)
        top_speed = np.linalg.norm(run.trajectory.velocities, axis=1).max()
        return curve(np.linspace(0, times[-1], 2 + int(times[-1] * top_speed / _STEP)))
    legs = [np.linspace(a, b, 2 + int(np.linalg.norm(b - a) / _STEP)) for a, b in itertools.pairwise(corners)]
    return np.vstack([corners, *legs])
