"""Constraints as the judge reads them. `margins` is negative where one is not met; `public` is the planner's form."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

import sgrrt_ros as sg
from support.cells import layout, solids


@dataclass
class JointRange:
    joint: str
    position: float
    below: float = 0.0
    above: float = 0.0

    def public(self):
        return sg.JointConstraint(self.joint, self.position, self.below, self.above)

    def margins(self, mechanism, states):
        column = mechanism.column.get(self.joint)  # A fixed joint has none, and stands at 0.
        positions = np.zeros(len(states)) if column is None else mechanism.joint_positions(states)[:, column]
        error = positions - (self.position + (self.above - self.below) / 2)
        if column is not None and mechanism.joints[column].kind == "continuous":
            error = (error + np.pi) % (2 * np.pi) - np.pi
        return (self.above + self.below) / 2 - np.abs(error)


@dataclass
class Region:
    """A point of a link stays in one of `regions`, which are pairs of a solid and a pose."""

    link: str
    regions: list
    offset: np.ndarray

    def public(self):
        return sg.PositionConstraint(
            self.link, [layout.shape("region", *region) for region in self.regions], self.offset
        )

    def margins(self, mechanism, states):
        points = mechanism.link_poses(states)[:, mechanism.index[self.link], :3] @ np.r_[self.offset, 1]
        depths = []
        for solid, pose in self.regions:
            local = solids.moved(solids.inverse(pose), points)
            if solid.kind == "sphere":
                depths.append(solid.rounding - np.linalg.norm(local, axis=1))
                continue
            if solid.kind == "cylinder":
                local[:, :2] = np.hypot(local[:, :1], local[:, 1:2])
            depths.append((solid.half - np.abs(local)).min(1))
        return np.max(depths, 0)


@dataclass
class Attitude:
    link: str
    rotation: np.ndarray
    tolerances: np.ndarray
    euler: bool = False

    def public(self):
        quaternion = Rotation.from_matrix(self.rotation).as_quat()
        return sg.OrientationConstraint(self.link, quaternion, self.tolerances, euler=self.euler)

    def errors(self, mechanism, states):
        rotations = mechanism.link_poses(states)[:, mechanism.index[self.link], :3, :3]
        if self.euler:
            return Rotation.from_matrix(self.rotation.T @ rotations).as_euler("XYZ")
        return Rotation.from_matrix(rotations @ self.rotation.T).as_rotvec()

    def margins(self, mechanism, states):
        return np.where(self.tolerances >= 3.14, np.inf, self.tolerances - np.abs(self.errors(mechanism, states))).min(
            1
        )


def least_margin(constraints, mechanism, states):
    return min((constraint.margins(mechanism, states).min() for constraint in constraints), default=np.inf)
