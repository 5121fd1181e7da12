"""Independent answers from pinocchio, coal and SciPy. It reads the robot's files itself."""

from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.interpolate import BPoly
from scipy.spatial.transform import Rotation

import sgrrt_ros as sg


class Judge:
    """An independent collision checker. It treats meshes as surfaces, so it misses a body wholly inside another."""

    def __init__(self, urdf, srdf, joint_names, *package_dirs):
        self.pin, self.coal = pytest.importorskip("pinocchio"), pytest.importorskip("coal")
        self.names, self.model = list(joint_names), self.pin.buildModelFromUrdf(str(urdf))
        folders = [str(folder) for folder in package_dirs]
        self.geometry = self.pin.buildGeomFromUrdf(self.model, str(urdf), self.pin.COLLISION, package_dirs=folders)
        self.geometry.addAllCollisionPairs()
        self.pin.removeCollisionPairs(self.model, self.geometry, str(srdf))
        self.data, self.placed = self.model.createData(), self.geometry.createData()
        self.shapes = [part.geometry for part in self.geometry.geometryObjects]
        self.pairs = [(pair.first, pair.second) for pair in self.geometry.collisionPairs]
        joints = ElementTree.parse(urdf).findall("joint")
        self.mimics = {joint.get("name"): joint.find("mimic") for joint in joints if joint.find("mimic") is not None}
        self.mimics = {name: mimic for name, mimic in self.mimics.items() if self.model.existJointName(name)}
        for shape in self.shapes:
            shape.computeLocalAABB()

    def place(self, positions):
        values, q = dict(zip(self.names, positions, strict=True)), self.pin.neutral(self.model)
        for name, mimic in self.mimics.items():
            values[name] = float(mimic.get("multiplier", 1)) * values.get(mimic.get("joint"), 0) + float(
                mimic.get("offset", 0)
            )
        for name, value in values.items():
            joint = self.model.joints[self.model.getJointId(name)]
            q[joint.idx_q : joint.idx_q + joint.nq] = [np.cos(value), np.sin(value)] if joint.nq == 2 else value
        self.pin.framesForwardKinematics(self.model, self.data, q)
        self.pin.updateGeometryPlacements(self.model, self.data, self.geometry, self.placed)
        return [
            (shape, self.coal.Transform3s(pose.rotation, pose.translation))
            for shape, pose in zip(self.shapes, self.placed.oMg, strict=True)
        ]

    def link_pose(self, positions, link):
        self.place(positions)
        return self.data.oMf[self.model.getFrameId(link, self.pin.BODY)].homogeneous

    def solids(self, obstacles):
        """Return coal's shapes and poses for our obstacles."""
        solids = []
        for obstacle in obstacles:
            if isinstance(obstacle, sg.Box):
                shape = self.coal.Box(*(2 * np.array(obstacle.half_extents)))
            elif isinstance(obstacle, sg.Cylinder):
                shape = self.coal.Cylinder(obstacle.radius, obstacle.length)
            elif isinstance(obstacle, sg.Cone):
                shape = self.coal.Cone(obstacle.radius, obstacle.length)
            elif isinstance(obstacle, sg.Mesh):
                shape = self.coal.BVHModelOBBRSS()
                shape.beginModel(len(obstacle.triangles), len(obstacle.vertices))
                shape.addVertices(np.array(obstacle.vertices))
                shape.addTriangles(np.array(obstacle.triangles))
                shape.endModel()
            else:
                shape = self.coal.Sphere(obstacle.radius)
            shape.computeLocalAABB()
            rotation = Rotation.from_quat(obstacle.quaternion_xyzw).as_matrix()
            solids.append((shape, self.coal.Transform3s(rotation, np.array(obstacle.position))))
        return solids

    def gaps(self, positions, solids, beyond=0.05):
        """Return the least distance to the solids, and between links. Both are cut off at `beyond`."""
        parts = self.place(positions)
        bodies = parts + solids
        centres = np.array([pose.transform(shape.aabb_center) for shape, pose in bodies])
        radii = np.array([shape.aabb_radius for shape, _ in bodies])
        near = np.linalg.norm(centres[:, None] - centres, axis=2) < radii[:, None] + radii + beyond

        def least(pairs):
            request = self.coal.DistanceRequest()
            distances = (
                self.coal.distance(*bodies[a], *bodies[b], request, self.coal.DistanceResult()) for a, b in pairs
            )
            return min([beyond, *distances])

        world = [(a, b + len(parts)) for a, b in np.argwhere(near[: len(parts), len(parts) :])]
        return least(world), least(pair for pair in self.pairs if near[pair])

    def carried_gap(self, positions, link, shapes, solids):
        """Return the least distance from shapes in a link's frame to the solids."""
        pose = self.link_pose(positions, link)
        carrier, request = self.coal.Transform3s(pose[:3, :3], pose[:3, 3]), self.coal.DistanceRequest()
        return min(
            self.coal.distance(shape, carrier * local, *solid, request, self.coal.DistanceResult())
            for shape, local in self.solids(shapes)
            for solid in solids
        )

    def link_poses_along(self, trajectory, link, samples=400):
        curve = controller_curve(trajectory)
        return np.array([self.link_pose(curve(time), link) for time in np.linspace(0, trajectory.duration, samples)])

    def assert_free(self, trajectory, obstacles, padding=0.0, samples=300):
        solids, curve = self.solids(obstacles), controller_curve(trajectory)
        for time in np.linspace(0, trajectory.duration, samples):
            world, own = self.gaps(curve(time), solids, padding + 1e-3)
            assert world > padding, f"the gap to an obstacle is {world} at {time} s"
            assert own > 0, f"two links touch at {time} s"


def controller_curve(trajectory):
    return BPoly.from_derivatives(trajectory.times, np.stack([trajectory.positions, trajectory.velocities], axis=1))


def assert_executable(trajectory, robot, start, velocity_scaling=1.0, acceleration_scaling=1.0):
    """Check the ends, the times and all limits, on the curve that the controller would follow."""
    times = trajectory.times
    assert times[0] == 0
    assert (np.diff(np.round(times * 1e9)) > 0).all()
    np.testing.assert_allclose(times * 1e9, np.round(times * 1e9), rtol=1e-15, atol=1e-3)
    np.testing.assert_array_equal(trajectory.positions[0], start)
    np.testing.assert_array_equal(trajectory.velocities[[0, -1]], 0)
    if len(times) > 1:
        curve = controller_curve(trajectory)
        samples = (times[:-1, None] + np.diff(times)[:, None] * np.linspace(0, 0.9999, 25)).ravel()
        assert (curve(samples) >= np.minimum(robot.lower, start) - 1e-11).all()
        assert (curve(samples) <= np.maximum(robot.upper, start) + 1e-11).all()
        assert (np.abs(curve(samples, 1)) <= robot.max_velocity * velocity_scaling).all()
        assert (np.abs(curve(samples, 2)) <= robot.max_acceleration * acceleration_scaling + 1e-6).all()


def seven(transform):
    """Return a 4x4 matrix as x, y, z, qx, qy, qz, qw."""
    return [*transform[:3, 3], *Rotation.from_matrix(transform[:3, :3]).as_quat()]
