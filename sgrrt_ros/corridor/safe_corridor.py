"""The paper's corridor around a point: one tangent plane for each confidence ellipsoid."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array, number, vector
from sgrrt_ros.corridor.kernels.projection import Projector, new_projector, project_in_place
from sgrrt_ros.mixture.gaussian import Ellipsoids
from sgrrt_ros.simd.layout import as_config, in_lanes, span_of
from sgrrt_ros.simd.target import LANES, MAX_JOINTS, blocks_for
from sgrrt_ros.simd.vectors import Vec

TOLERANCE = 0.01
"""The paper's epsilon. Above zero, a corridor holds its centre strictly, even inside an ellipsoid."""


@dataclass(frozen=True, eq=False)
class Corridor:
    """A convex polytope: all x with normals @ (x - centre) <= offsets.

    Attributes:
        centre: (d,), the point that it was built around.
        normals: (k, d), the outward unit normals of its faces.
        offsets: (k,), the distance of each face from the centre.
    """

    centre: Array
    normals: Array
    offsets: Array

    def contains(self, points: Any) -> Array:
        """Return whether each point (..., d) is in the corridor."""
        return np.all((np.asarray(points) - self.centre) @ self.normals.T <= self.offsets, axis=-1)

    def project(self, point: Any) -> Array:
        """Return the point of the corridor that is nearest to `point`.

        The error is about 1e-4 of the distance from `point` to the centre.
        """
        step = np.array(vector(point, len(self.centre), "the point to project")) - self.centre
        length = max(float(np.linalg.norm(step)), 1e-12)
        step /= length
        project_in_place(pack_polytope(self.normals, self.offsets / length), step)
        if (self.normals @ step - self.offsets / length).max(initial=0) > 1e-2:
            raise InputError("the corridor is empty; a tolerance of at least 0 prevents that")
        return self.centre + step * length

    def triangles(self, half_width: float) -> Array:
        """Return the outward-facing triangles (n, 3, 3) of a corridor in 3D, cut to a cube about its centre."""
        from scipy.spatial import ConvexHull, HalfspaceIntersection

        normals = np.vstack([self.normals, np.eye(3), -np.eye(3)])
        offsets = np.append(np.maximum(self.offsets, 1e-6), np.full(6, half_width))
        hull = ConvexHull(
            HalfspaceIntersection(np.column_stack([normals, -offsets]), np.zeros(3)).intersections, qhull_options="QJ"
        )
        faces = hull.points[hull.simplices]
        windings = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
        inward = np.einsum("ij,ij->i", windings, hull.equations[:, :3]) < 0
        faces[inward] = faces[inward, ::-1]
        return faces + self.centre


def safe_corridor(ellipsoids: Ellipsoids, point: Any, tolerance: float = TOLERANCE) -> Corridor:
    """Return the probabilistically safe corridor around a point p.

    With M the matrix of an ellipsoid {x : (x - c)' M (x - c) <= 1} and m^2 = (c - p)' M (c - p), its half-space is

        (c - p)' M (x - p) / m^2 <= max(1 - 1 / m, tolerance).

    An ellipsoid centred on the point itself has no direction, and gives no half-space.
    """
    centre = np.array(vector(point, ellipsoids.centres.shape[1], "the corridor's centre"))
    scaled = np.einsum("kij,ki->kj", ellipsoids.axes, ellipsoids.centres - centre) / ellipsoids.semi_axes
    distances = np.linalg.norm(scaled, axis=1)
    normals = np.einsum("kij,kj->ki", ellipsoids.axes, scaled / ellipsoids.semi_axes)[distances > 1e-12]
    distances, lengths = distances[distances > 1e-12], np.linalg.norm(normals, axis=1)
    offsets = distances**2 * np.maximum(1 - 1 / distances, number(tolerance, "the tolerance"))
    return Corridor(centre, normals / lengths[:, None], offsets / lengths)


def pack_polytope(normals: Array, offsets: Array) -> Projector:
    """Return a projector onto the half-spaces normals @ x <= offsets."""
    count, size = normals.shape
    if size > MAX_JOINTS:
        raise InputError(f"a corridor can have at most {MAX_JOINTS} dimensions, not {size}")
    rows = np.concatenate([in_lanes(normals, 0), in_lanes(np.clip(offsets, -1e9, 1e9)[:, None], 1)], axis=1)
    unbounded = as_config(np.full(size, 1e9))
    return new_projector(
        size, rows=span_of(Vec, rows.reshape(-1, LANES)), blocks=blocks_for(count), lower=-unbounded, upper=unbounded
    )
