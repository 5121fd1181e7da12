"""Fitting a tree and spheres to one collision element. The results for links are cached on disk, by content."""

import contextlib
import functools
import hashlib
import io
import logging
import zipfile
from dataclasses import dataclass

import numpy as np

from sgrrt_ros.collision.fitting.hull_tree import CUBE, HullTree, cone_part, contains, convex_part, mesh_part
from sgrrt_ros.collision.fitting.sphere_cover import cover_surface
from sgrrt_ros.collision.fitting.topology import distinct_faces
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import cache_folder, write_atomically
from sgrrt_ros.core.transforms import transform_points
from sgrrt_ros.core.validation import Array
from sgrrt_ros.robot.description import Geometry
from sgrrt_ros.robot.formats.meshes import mesh_content, read_triangles
from sgrrt_ros.simd.cache import source_digest

NOT_INSIDE = -1e3
"""The inner radius of a sphere whose centre is outside the shape. No padding makes it positive."""

_log = logging.getLogger(__name__)
LARGEST_PART = 20.0  # metres; a larger mesh or attached object is refused, as probably given in millimetres
_PRISM_SIDES = 24  # of the prism that stands in for a cylinder or cone while its spheres are fitted
_PRISM_EXCESS = 1 / np.cos(np.pi / _PRISM_SIDES) - 1  # how far its edges stand out, as a share of the radius


@dataclass(frozen=True)
class Part:
    """A shape's tree, and its spheres as rows of centre, outer radius and inner radius.

    The outer spheres hold the surface. Each inner sphere lies within the shape.
    """

    tree: HullTree
    spheres: Array

    def moved(self, transform: Array) -> "Part":
        """Return the part in another frame."""
        centres = transform_points(transform, self.spheres[:, :3])
        return Part(self.tree.moved(transform), np.column_stack([centres, self.spheres[:, 3:]]))


def fit_part(geometry: Geometry) -> Part:
    """Return the part of a collision element, in the shape's own frame."""
    if geometry.kind == "sphere":
        return fit_primitive(geometry.kind, geometry.size)
    digest = hashlib.sha256(f"{source_digest(__name__)} {geometry.kind} {geometry.size}".encode())
    if geometry.mesh_file:
        digest.update(geometry.mesh_file.suffix.encode() + mesh_content(geometry.mesh_file))
    path = cache_folder() / "geometry" / f"{digest.hexdigest()[:32]}.npz"
    with contextlib.suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):  # zip checks its own CRC
        stored = np.load(io.BytesIO(path.read_bytes()))
        return Part(HullTree(stored["nodes"], stored["vertices"]), stored["spheres"])
    _log.info("fitting %s", geometry.mesh_file.name if geometry.mesh_file else f"a {geometry.kind}")
    part = _fit_mesh_file(geometry) if geometry.mesh_file else fit_primitive(geometry.kind, geometry.size)
    stream = io.BytesIO()
    np.savez(stream, nodes=part.tree.nodes, vertices=part.tree.vertices, spheres=part.spheres)
    with contextlib.suppress(InputError):  # a cache that cannot be written only costs time
        write_atomically(path, stream.getvalue())
    return part


@functools.lru_cache(maxsize=256)
def fit_primitive(kind: str, size: tuple[float, ...]) -> Part:
    """Return the part of a box, sphere or cylinder with the size of a `Geometry`, or of a cone sized as a cylinder."""
    if kind == "sphere":
        return Part(convex_part(np.zeros((1, 3)), inflation=size[0]), np.array([[0, 0, 0, size[0], size[0]]]))
    if kind == "box":
        return _fit_box(*size)
    return _fit_cone(*size) if kind == "cone" else _fit_cylinder(*size)


def _with_depths(tree: HullTree, centres: Array, radii: Array, depths: Array) -> Part:
    """Return a part whose inner radii are the depths of the spheres' centres below the surface."""
    return Part(tree, np.column_stack([centres, radii, np.where(depths >= 0, depths, NOT_INSIDE)]))


@functools.cache
def _prism(sides: int) -> Array:
    """Return the triangles of a prism around the cylinder with radius 1 from z = -1 to 1. Four sides give a cube."""
    angles = (np.arange(sides + 1) + 0.5) * 2 * np.pi / sides
    ring = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(sides + 1)]) / np.cos(np.pi / sides)
    up = np.array([0.0, 0.0, 1.0])
    a, b, pole = ring[:-1], ring[1:], np.tile(up, (sides, 1))
    faces = (a - up, b - up, b + up), (a - up, b + up, a + up), (pole, a + up, b + up), (-pole, b - up, a - up)
    return np.concatenate([np.stack(face, axis=1) for face in faces])


def _fit_box(*sides: float) -> Part:
    half = np.array(sides) / 2
    centres, radii = cover_surface(_prism(4) * half)
    return _with_depths(convex_part(CUBE * half), centres, radii, (half - np.abs(centres)).min(1))


def _fit_cylinder(radius: float, length: float) -> Part:
    half_length = length / 2
    tree = convex_part(np.array([[0, 0, -half_length], [0, 0, half_length]]), disc=radius, axis=(0, 0, 1))
    centres, radii = cover_surface(_prism(_PRISM_SIDES) * (radius, radius, half_length))
    depths = np.minimum(radius - np.hypot(centres[:, 0], centres[:, 1]), half_length - np.abs(centres[:, 2]))
    # The cylinder's side lies this much below the prism's, whose surface is what the spheres hold.
    return _with_depths(tree, centres, radii + radius * _PRISM_EXCESS, depths)


def _fit_cone(radius: float, length: float) -> Part:
    pyramid = _prism(_PRISM_SIDES) * (radius, radius, length / 2)
    pyramid[pyramid[..., 2] > 0, :2] = 0
    centres, radii = cover_surface(pyramid)
    below_tip, outward = length / 2 - centres[:, 2], np.hypot(centres[:, 0], centres[:, 1])
    from_side = (below_tip * radius - outward * length) / (np.hypot(radius, length) + 1e-30)
    depths = np.minimum(from_side, length - below_tip)
    return _with_depths(cone_part(radius, length), centres, radii + radius * _PRISM_EXCESS, depths)


def _fit_mesh_file(geometry: Geometry) -> Part:
    assert geometry.mesh_file is not None
    triangles = read_triangles(geometry.mesh_file) * geometry.size
    if (extent := np.abs(triangles).max()) > LARGEST_PART:
        raise InputError(
            f"mesh '{geometry.mesh_file}' reaches {extent:.4g} m from its origin; "
            'if it is in millimetres, give it scale="0.001 0.001 0.001"'
        )
    return fit_triangles(triangles)


def fit_triangles(triangles: Array) -> Part:
    """Return the part of a mesh (n, 3, 3)."""
    from trimesh.triangles import closest_point

    triangles = distinct_faces(triangles)
    centres, radii = cover_surface(triangles)
    depths = np.full(len(centres), -1.0)
    for index in np.flatnonzero(contains(triangles, centres)):
        with np.errstate(all="ignore"):  # triangles without area
            nearest = closest_point(triangles, np.tile(centres[index], (len(triangles), 1)))
        depths[index] = np.nanmin(np.linalg.norm(nearest - centres[index], axis=1))
    return _with_depths(mesh_part(triangles), centres, radii, depths)
