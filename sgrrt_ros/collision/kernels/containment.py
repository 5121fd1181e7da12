"""Whether a point is inside a mesh. This is the one rule for all that may lie within a link or a payload.

A watertight mesh holds what it encloses, so its cavities are free. Any other mesh holds a point if it hides 98% of the
directions from it, however its faces are wound. So a crack does not let a point out, but the mouth of a bowl does.
"""

import math

import numpy as np

from sgrrt_ros.collision.kernels.gjk import Convex, Point64, Shapes, vertex
from sgrrt_ros.simd.algebra import cross, dot, scale, subtract
from sgrrt_ros.simd.compiler import entry, inline
from sgrrt_ros.simd.layout import I32, Points, Span, Struct, in_lanes, span_of
from sgrrt_ros.simd.target import ALL_LANES, LANES
from sgrrt_ros.simd.vectors import minimum, select, total

_RAYS = 512
_MOST_ESCAPING = 0.02 * _RAYS


class Rays(Struct):
    """Directions spread evenly over the sphere, and working memory: for each block, the lanes that hit a triangle."""

    directions: Span[Points]
    hits: Span[I32]


def new_rays() -> Rays:
    """Return the rays for one thread. They lie on a Fibonacci spiral."""
    steps = np.arange(_RAYS) + 0.5
    heights, angles = 1 - 2 * steps / _RAYS, steps * math.pi * (3 - math.sqrt(5))
    radii = np.sqrt(1 - heights**2)
    directions = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])
    return Rays(directions=span_of(Points, in_lanes(directions, 0.0)), hits=_RAYS // LANES)


@inline
def _corners(shapes: Shapes, first: int, point: Point64) -> tuple[Point64, Point64, Point64]:
    """Return a triangle's corners as seen from a point."""
    a, b, c = vertex(shapes, first), vertex(shapes, first + 1), vertex(shapes, first + 2)
    return subtract(a, point), subtract(b, point), subtract(c, point)


@inline
def _winding_number(shapes: Shapes, mesh: Convex, point: Point64) -> float:
    """Return the sum of the triangles' signed solid angles, over 4 pi (Van Oosterom and Strackee's formula)."""
    half_angles = 0.0
    for corner in range(mesh.first_corner, mesh.first_corner + 3 * mesh.triangle_count, 3):
        a, b, c = _corners(shapes, corner, point)
        length_a, length_b, length_c = math.sqrt(dot(a, a)), math.sqrt(dot(b, b)), math.sqrt(dot(c, c))
        spread = length_a * (length_b * length_c + dot(b, c)) + length_b * dot(a, c) + length_c * dot(a, b)
        half_angles += math.atan2(dot(a, cross(b, c)), spread)
    return half_angles / math.tau


@inline
def _escaping_rays(rays: Rays, shapes: Shapes, mesh: Convex, point: Point64) -> float:
    """Return how many rays from a point hit no triangle of a mesh.

    A ray hits a triangle if it lies on the inner side of the three planes through the point and the triangle's edges.
    """
    directions, hits = rays.directions, rays.hits
    for block in range(len(hits)):
        hits[block] = 0
    for corner in range(mesh.first_corner, mesh.first_corner + 3 * mesh.triangle_count, 3):
        a, b, c = _corners(shapes, corner, point)
        side = math.copysign(1.0, dot(a, cross(b, c)))
        ab, bc, ca = scale(cross(a, b), side), scale(cross(b, c), side), scale(cross(c, a), side)
        for block in range(len(hits)):
            ray = directions[block]
            hits[block] |= minimum(minimum(dot(ray, ab), dot(ray, bc)), dot(ray, ca)) > 0.0
    escaping = 0.0
    for block in range(len(hits)):
        escaping += total(select(~hits[block] & ALL_LANES, 1.0, 0.0))
    return escaping


@entry
def mesh_contains(rays: Rays, shapes: Shapes, index: int, point: Point64) -> bool:
    """Return whether a point is inside the mesh of node `index`. The point is in the frame of `shapes`."""
    mesh = shapes.nodes[index]
    if mesh.watertight:
        return abs(_winding_number(shapes, mesh, point)) > 0.5
    return _escaping_rays(rays, shapes, mesh, point) <= _MOST_ESCAPING
