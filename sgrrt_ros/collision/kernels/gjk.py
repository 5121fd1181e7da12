"""Convex shapes and GJK between two of them."""

import math

from sgrrt_ros.collision.kernels.vertices import Vertices, furthest_vertex
from sgrrt_ros.simd.algebra import Triple, add, clamp, cross, dot, place, scale, subtract, unrotate
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import F32, I32, Point, Points, Span, Struct
from sgrrt_ros.simd.vectors import maximum, square_root

Point64 = tuple[float, float, float]
Pose64 = tuple[Point64, Point64, Point64, Point64]

CLEAR, NEAR, CONTACT = 0, 1, 2
"""A gap is above the reach asked for, only above the floor, or not proven to be above the floor."""

_FAR = 1e30
_CONVERGED = 1e-7
_MOST_STEPS = 64


class Convex(Struct):
    """A core, widened by a disc about `axis` and then by a ball; also a node in a tree of such shapes.

    The core is the hull of some vertices or, without any, a box about `centre`. A node with children holds both
    of them, and `concavity` estimates how far it stands off from what it holds. A node is a `part` if it is one
    whole collision element. A part that is a concave mesh lists its triangles, three vertices each, and says whether
    they are `watertight`. A mesh's witnesses are vertices, one in each of its connected pieces. A `cone` has two
    vertices, and only the first is widened by the disc.
    """

    centre: Point
    half_extents: Point
    axis: Point
    disc: F32
    inflation: F32
    first_vertex: I32
    vertex_count: I32
    first_child: I32
    size: F32
    concavity: F32
    first_corner: I32
    triangle_count: I32
    first_witness: I32
    witness_count: I32
    part: bool
    watertight: bool
    cone: bool


class Shapes(Struct):
    """Nodes and their vertices."""

    nodes: Span[Convex]
    vertices: Vertices


@inline
def widen(point: Triple) -> Point64:
    """Return a point in float64."""
    return 1.0 * point[0], 1.0 * point[1], 1.0 * point[2]


@inline
def vertex(shapes: Shapes, index: int) -> Point64:
    """Return one vertex."""
    points = shapes.vertices.points
    return widen((points.x[index], points.y[index], points.z[index]))


@inline
def beyond_core(shape: Convex, points: Points) -> Points:
    """Return the offsets of local points from an obstacle without its rounding: a centred box and a disc about z."""
    half = shape.half_extents
    x, y = points[0] - clamp(points[0], -half[0], half[0]), points[1] - clamp(points[1], -half[1], half[1])
    if shape.disc > 0:
        outside = maximum(1.0 - shape.disc / square_root(x * x + y * y + 1e-20), 0.0)
        x, y = x * outside, y * outside
    return x, y, points[2] - clamp(points[2], -half[2], half[2])


@inline
def _support(shapes: Shapes, shape: Convex, direction: Point64) -> Point64:
    """Return the point that lies furthest along a direction, leaving out the shape's rounding."""
    if shape.vertex_count:
        point = vertex(shapes, furthest_vertex(shapes.vertices, shape.first_vertex, shape.vertex_count, direction))
    else:
        half = widen(shape.half_extents)
        corner = (
            math.copysign(half[0], direction[0]),
            math.copysign(half[1], direction[1]),
            math.copysign(half[2], direction[2]),
        )
        point = add(widen(shape.centre), corner)
    if shape.disc > 0:
        axis, point = widen(shape.axis), vertex(shapes, shape.first_vertex) if shape.cone else point
        outward = cross(axis, cross(direction, axis))
        point = add(point, scale(outward, shape.disc / math.sqrt(dot(outward, outward) + 1e-60)))
        if shape.cone and dot(subtract(vertex(shapes, shape.first_vertex + 1), point), direction) > 0:
            point = vertex(shapes, shape.first_vertex + 1)
    return point


@inline
def _nearest_on_edge(a: Point64, b: Point64) -> tuple[float, Point64]:
    """Return the squared distance from the origin to an edge, and the nearest point."""
    edge = subtract(b, a)
    nearest = add(a, scale(edge, min(max(-dot(a, edge) / (dot(edge, edge) + 1e-60), 0.0), 1.0)))
    return dot(nearest, nearest), nearest


@inline
def _nearest_in_face(a: Point64, b: Point64, c: Point64) -> tuple[float, Point64]:
    """Return the same for the inside of a triangle; `_FAR` if the origin does not lie over it."""
    to_b, to_c = subtract(b, a), subtract(c, a)
    normal = cross(to_b, to_c)
    area2, share_b, share_c = dot(normal, normal), dot(cross(to_c, a), normal), dot(cross(a, to_b), normal)
    if area2 < 1e-32 or share_b < 0 or share_c < 0 or share_b + share_c > area2:
        return _FAR, a
    nearest = scale(normal, dot(a, normal) / area2)
    return dot(nearest, nearest), nearest


@inline
def _holds_origin(a: Point64, b: Point64, c: Point64, d: Point64) -> bool:
    """Return whether the origin is strictly inside a tetrahedron."""
    volumes = dot(b, cross(c, d)), -dot(a, cross(c, d)), dot(a, cross(b, d)), -dot(a, cross(b, c))
    return bool(min(volumes) > 1e-24 or max(volumes) < -1e-24)


@kernel
def compare_convex(
    shapes: Shapes,
    shape: Convex,
    others: Shapes,
    other: Convex,
    pose: Pose64,
    clear_gap: float,
    contact_gap: float,
    guess: Point64,
) -> tuple[int, Point64, float]:
    """Return a verdict on the gap between two shapes, the last direction tried, and the gap along it.

    `pose` places `shape` in the frame of `other`. Directions are in that frame and point from `other` to `shape`.
    CLEAR and NEAR always rest on a separating plane, so slow convergence can only err towards CONTACT.
    """
    inflation = 1.0 * shape.inflation + other.inflation
    direction = guess if dot(guess, guess) > 1e-20 else (0.0, 0.0, 1.0)
    simplex, corners = (guess, guess, guess), 0
    at_least, at_most, gap = -_FAR, _FAR, 0.0
    for _ in range(_MOST_STEPS):
        direction = scale(direction, 1.0 / math.sqrt(dot(direction, direction)))
        own = place(pose, _support(shapes, shape, unrotate(pose, scale(direction, -1.0))))
        new = subtract(own, _support(others, other, direction))
        gap = dot(new, direction) - inflation
        if gap > clear_gap:
            return CLEAR, direction, gap
        at_least = max(at_least, gap)
        if at_most - at_least < _CONVERGED or (at_least > contact_gap and at_most <= clear_gap):
            break
        if corners == 3 and _holds_origin(new, simplex[0], simplex[1], simplex[2]):
            return CONTACT, direction, gap
        least2, nearest, kept, kept_count = dot(new, new), new, (new, new, new), 1
        for first in range(corners):
            distance2, point = _nearest_on_edge(new, simplex[first])
            if distance2 < least2:
                least2, nearest, kept, kept_count = distance2, point, (new, simplex[first], new), 2
            for second in range(first):
                distance2, point = _nearest_in_face(new, simplex[first], simplex[second])
                if distance2 < least2:
                    least2, nearest, kept, kept_count = distance2, point, (new, simplex[first], simplex[second]), 3
        simplex, corners, at_most = kept, kept_count, math.sqrt(least2) - inflation
        if at_most <= contact_gap or least2 < 1e-24:
            return CONTACT, direction, gap
        direction = nearest
    return NEAR if at_least > contact_gap else CONTACT, direction, gap
