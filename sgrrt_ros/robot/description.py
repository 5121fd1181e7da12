"""The links and joints of a URDF, as plain records."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sgrrt_ros.core.transforms import about_axis, along_axis
from sgrrt_ros.core.validation import Array


@dataclass(frozen=True, eq=False)
class Geometry:
    """One collision element of a link.

    `size` holds a box's side lengths, a sphere's radius, a cylinder's radius and length, or a mesh's scale.
    """

    kind: str
    size: tuple[float, ...]
    link_from_shape: Array
    mesh_file: Path | None = None


@dataclass(frozen=True)
class Mimic:
    """A URDF `<mimic>`: the joint's position is multiplier * the leader's position + offset."""

    leader: str
    multiplier: float
    offset: float


@dataclass(frozen=True, eq=False)
class Joint:
    """A joint and its limits, in radians or metres. A velocity or acceleration limit that was not given is None."""

    name: str
    kind: str
    parent: str
    child: str
    parent_from_joint: Array
    axis: Array
    lower: float = -math.inf
    upper: float = math.inf
    max_velocity: float | None = None
    max_acceleration: float | None = None
    mimic: Mimic | None = None

    @property
    def movable(self) -> bool:
        """Whether the joint is not fixed."""
        return self.kind != "fixed"

    def parent_from_child(self, position: float | Array) -> Array:
        """Return the child link's poses (..., 4, 4) in the parent link."""
        if not self.movable:
            return np.broadcast_to(self.parent_from_joint, (*np.shape(position), 4, 4))
        motion = along_axis if self.kind == "prismatic" else about_axis
        return self.parent_from_joint @ motion(self.axis, position)


@dataclass(frozen=True, eq=False)
class Description:
    """A parsed URDF. `joints` are in depth-first order, and no mimic joint's leader is itself a mimic joint."""

    name: str
    root: str
    links: dict[str, tuple[Geometry, ...]]
    joints: dict[str, Joint]

    def joints_to(self, link: str) -> list[Joint]:
        """Return the joints from the root to a link."""
        chain = []
        for joint in reversed(self.joints.values()):
            if joint.child == link:
                chain.append(joint)
                link = joint.parent
        return chain[::-1]
