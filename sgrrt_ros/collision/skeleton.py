"""A robot reduced to what collision checks need: a frame for each movable joint, and the geometry fixed to each.

Arrays of spheres have rows of x, y, z and a radius, in metres.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sgrrt_ros.collision.fitting.hull_tree import HullTree, join
from sgrrt_ros.collision.fitting.parts import Part, fit_part
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import about_axis, along_axis, transform_points, z_onto
from sgrrt_ros.core.validation import Array
from sgrrt_ros.robot.description import Geometry
from sgrrt_ros.robot.model import HELD_TOLERANCE, Robot

_Z = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Axis:
    """A movable joint, with its frame turned so that it acts along z. It is packed into a `Frame`.

    `index` is that frame's, and `origin` is its pose (4, 4) in the parent. Its position stays within [low, high], up to
    whole turns. `kernels.robot_table.Frame` describes the other fields.
    """

    index: int
    parent: int
    origin: Array
    prismatic: bool
    source: int
    multiplier: float
    offset: float
    driven: bool
    low: float
    high: float

    def pose(self, position: float | Array) -> Array:
        """Return the frame's poses (..., 4, 4) in its parent."""
        return self.origin @ (along_axis if self.prismatic else about_axis)(_Z, position)

    @property
    def extent(self) -> float:
        """The largest absolute value of its position."""
        return max(abs(self.low), abs(self.high))

    @property
    def span(self) -> float:
        """The length of its range, but no more than one turn."""
        return self.high - self.low if self.prismatic else min(self.high - self.low, math.tau)

    def lever(self, spheres: Array) -> float:
        """Return its lever arm for spheres (n, 4) in its frame: the top speed of their points at unit joint speed."""
        return 1.0 if self.prismatic else float((np.hypot(spheres[:, 0], spheres[:, 1]) + spheres[:, 3]).max())

    def swept_radius(self, spheres: Array) -> float:
        """Return how far from the joint's origin any point of spheres (n, 4) in its frame can get."""
        return float((np.linalg.norm(spheres[:, :3], axis=1) + spheres[:, 3]).max()) + self.prismatic * self.extent


@dataclass(frozen=True, eq=False)
class LinkGeometry:
    """The collision geometry of a link or an attached object, in the frame that it is fixed to.

    Attributes:
        link: The name of the link or the object.
        tree: Its exact shape.
        spheres: Rows of a centre, an outer radius and an inner radius, as in `Part`.
        outline: Spheres whose convex hull contains it.
        exact: Whether it consists of spheres alone.
        carrier: For an attached object, the link that carries it; otherwise "".
    """

    link: str
    tree: HullTree
    spheres: Array
    outline: Array
    exact: bool
    carrier: str = ""

    @functools.cached_property
    def bounds(self) -> tuple[Array, float]:
        """The centre and radius of a sphere around it."""
        return bounding_sphere(self.outline)


@dataclass(frozen=True, eq=False)
class RigidBody:
    """The geometry that is fixed to one frame. `chain` lists the axes from that frame to the root."""

    chain: tuple[Axis, ...]
    geometries: tuple[LinkGeometry, ...]

    @property
    def frame(self) -> int:
        """The index of the frame that carries it."""
        return self.chain[0].index if self.chain else 0

    @property
    def moves(self) -> bool:
        """Whether the group can move it."""
        return any(axis.driven for axis in self.chain)

    @property
    def outline(self) -> Array:
        """Spheres whose convex hull contains it."""
        return np.vstack([geometry.outline for geometry in self.geometries])

    @functools.cached_property
    def bounds(self) -> tuple[Array, float]:
        """The centre and radius of a sphere around it."""
        return bounding_sphere(self.outline)

    @functools.cached_property
    def levers(self) -> dict[Axis, float]:
        """Its lever arm for each axis: a bound on the speed of its points per unit speed of that joint."""
        return {axis: axis.lever(spheres) for axis, spheres in zip(self.chain, self._envelopes(), strict=False)}

    def levers_seen_from(self, other: "RigidBody") -> dict[Axis, float]:
        """Return its lever arms for the axes between it and another body, with that body taken as fixed."""
        own = self.chain_apart_from(other)
        levers, spheres = {axis: self.levers[axis] for axis in own}, self._envelopes()[len(own)]
        for axis in reversed(other.chain_apart_from(self)):
            spheres = np.column_stack([transform_points(np.linalg.inv(axis.origin), spheres[:, :3]), spheres[:, 3]])
            levers[axis], spheres = axis.lever(spheres), np.array([[0, 0, 0, axis.swept_radius(spheres)]])
        return levers

    @property
    def range_sphere(self) -> tuple[Array, float]:
        """A sphere in the root's frame that it never leaves."""
        return bounding_sphere(self._envelopes()[-1])

    def _envelopes(self) -> list[Array]:
        """Return spheres that enclose it whatever the joints do: in each axis's frame, and last in the root's."""
        envelopes = [self.outline]
        for axis in self.chain:
            envelopes.append(np.append(axis.origin[:3, 3], axis.swept_radius(envelopes[-1]))[None])
        return envelopes

    def chain_apart_from(self, other: "RigidBody") -> list[Axis]:
        """Return the axes that move it but not another body."""
        return [axis for axis in self.chain if axis not in other.chain]


def bounding_sphere(spheres: Array) -> tuple[Array, float]:
    """Return the centre and radius of a nearly smallest sphere around spheres (n, 4).

    The centre takes ever smaller steps towards whichever sphere is furthest from it.
    """
    points, radii = spheres[:, :3], spheres[:, 3]
    centre = ((points + radii[:, None]).max(0) + (points - radii[:, None]).min(0)) / 2
    best = centre, math.inf
    for step in range(10, 110 if len(spheres) > 1 else 11):
        distances = np.linalg.norm(points - centre, axis=1)
        furthest = np.argmax(distances + radii)
        if (radius := distances[furthest] + radii[furthest]) < best[1]:
            best = centre, radius
        centre = centre + (points[furthest] - centre) * radius / (distances[furthest] + 1e-12) / step
    return best


class LinkFrame(NamedTuple):
    """The frame that a link is fixed to, and its pose (4, 4) there. `chain` lists the axes from there to the root."""

    chain: tuple[Axis, ...]
    frame_from_link: Array

    @property
    def frame(self) -> int:
        """The index of that frame."""
        return self.chain[0].index if self.chain else 0


class Skeleton(NamedTuple):
    """A robot's axes, whose indices begin at 1; the frame of each link, by name; and the links' geometry."""

    axes: list[Axis]
    link_frames: dict[str, LinkFrame]
    geometries: list[LinkGeometry]

    def bodies(self, payloads: Sequence[LinkGeometry] = ()) -> list[RigidBody]:
        """Group the links and attached objects into bodies. Moving ones come first, from the tip inwards."""
        by_chain = defaultdict(list)
        for geometry in *self.geometries, *payloads:
            by_chain[self.link_frames[geometry.carrier or geometry.link].chain].append(geometry)
        bodies = [RigidBody(chain, tuple(geometries[::-1])) for chain, geometries in by_chain.items()]
        return sorted(bodies, key=lambda body: (not body.moves, -len(body.chain)))


def build_skeleton(robot: Robot) -> Skeleton:
    """Return a robot's skeleton. Fixed joints are merged away, and each link's geometry is fitted."""
    description = robot.description
    axes: list[Axis] = []
    link_frames = {description.root: LinkFrame((), np.eye(4))}
    for joint in description.joints.values():
        chain, frame_from_parent = link_frames[joint.parent]
        frame_from_joint = frame_from_parent @ joint.parent_from_joint
        if not joint.movable:
            link_frames[joint.child] = LinkFrame(chain, frame_from_joint)
            continue
        source, multiplier, offset = robot.drive(joint)
        ends = np.array([robot.state_lower[source] - HELD_TOLERANCE, robot.state_upper[source] + HELD_TOLERANCE])
        low, high = sorted(multiplier * np.where(np.isinf(ends), [-math.pi, math.pi], ends) + offset)
        turn, parent = z_onto(joint.axis), chain[0].index if chain else 0
        prismatic, driven = joint.kind == "prismatic", source < robot.dof
        axes.append(
            Axis(
                len(axes) + 1, parent, frame_from_joint @ turn, prismatic, source, multiplier, offset, driven, low, high
            )
        )
        link_frames[joint.child] = LinkFrame((axes[-1], *chain), turn.T)
    geometries = [
        _link_geometry(link, shapes, link_frames[link]) for link in link_frames if (shapes := description.links[link])
    ]
    return Skeleton(axes, link_frames, geometries)


def _link_geometry(link: str, elements: Sequence[Geometry], link_frame: LinkFrame) -> LinkGeometry:
    try:
        parts = [fit_part(shape).moved(link_frame.frame_from_link @ shape.link_from_shape) for shape in elements]
    except InputError as error:
        raise InputError(f"link '{link}': {error}") from None
    return join_parts(link, parts, all(shape.kind == "sphere" for shape in elements))


def join_parts(name: str, parts: Sequence[Part], exact: bool, carrier: str = "") -> LinkGeometry:
    """Join parts that are in the coordinates of one frame."""
    tree, spheres = join([part.tree for part in parts]), np.vstack([part.spheres for part in parts])
    return LinkGeometry(name, tree, spheres, np.vstack([part.tree.outline() for part in parts]), exact, carrier)
