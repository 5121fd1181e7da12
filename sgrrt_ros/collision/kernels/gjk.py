"""Convex shapes, and the Gilbert-Johnson-Keerthi (GJK) algorithm for the gap between two of them.

The gap between shapes A and B is the distance from the origin to the set of differences A - B. GJK keeps a simplex of
up to three points of that set. The simplex's distance from the origin bounds the gap from above, and the set's extreme
point in the direction of the origin bounds it from below. Each step adds that point to the simplex. The loop ends as
soon as the bounds settle the verdict, which is usually long before they meet. It works in float64.
"""

import math

from sgrrt_ros.collision.kernels.vertices import Vertices, furthest_vertex
from sgrrt_ros.simd.algebra import Triple, add, clamp, cross, dot, place, scale, subtract, unrotate
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import F32, I32, Point, Points, Span, Struct
from sgrrt_ros.simd.vectors import maximum, square_root

Point64 = tuple[float, float, float]
Pose64 = tuple[Point64, Point64, Point64, Point64]

CLEAR, NEAR, CONTACT = 0, 1, 2
"""The verdicts on a gap: above the clear gap, only above the contact gap, or not proven to be above either."""

_FAR = 1e30  # stands for infinity
_CONVERGED = 1e-7  # metres between the two bounds on a gap
_MOST_STEPS = 64


class Convex(Struct):
    """A convex shape, which is also a node of a binary tree of such shapes.

    The shape is a *core*, swept by a disc and then by a sphere. The core is the convex hull of some vertices or, if
    there are none, a box. A *part* is one whole collision element of a link or an obstacle.

    Attributes:
        centre, half_extents: The box.
        axis, disc: The unit normal and the radius of the disc.
        inflation: The radius of the sphere.
        first_vertex, vertex_count: The hull's vertices, in `Shapes.vertices`.
        first_child: The first of its two consecutive children, which it contains; or 0 for a leaf.
        size: The diagonal of its bounding box. Of two nodes, the larger is opened first.
        concavity: An estimate of how far the hull stands off from the geometry inside it.
        first_corner, triangle_count: For a part that is a concave solid mesh, its triangles, as three vertices each.
        first_witness, witness_count: For a mesh, one vertex of each connected piece. These are tested for containment.
        part: Whether the node is a whole part.
        watertight: Whether its triangles enclose a volume.
        cone: Whether it is a cone. That has two vertices, of which only the first is swept by the disc.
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
    """The nodes of one or more trees of convex shapes, and the vertices that they index."""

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
    """Return the vectors to some points from their nearest points on a primitive obstacle, in the obstacle's frame.

    The obstacle is taken without its inflation, as a centred box swept by a disc about z. A point inside gives zero.
    """
    half = shape.half_extents
    x, y = points[0] - clamp(points[0], -half[0], half[0]), points[1] - clamp(points[1], -half[1], half[1])
    if shape.disc > 0:
        outside = maximum(1.0 - shape.disc / square_root(x * x + y * y + 1e-20), 0.0)
        x, y = x * outside, y * outside
    return x, y, points[2] - clamp(points[2], -half[2], half[2])


@inline
def _support(shapes: Shapes, shape: Convex, direction: Point64) -> Point64:
    """Return a shape's support point: the one that lies furthest along a direction. The inflation is left out."""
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
    """Return the squared distance from the origin to a triangle's plane, and the nearest point.

    The distance is `_FAR` if that point lies outside the triangle.
    """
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
    """Judge the gap between two convex shapes by GJK.

    CLEAR and NEAR always rest on a separating plane, so slow convergence can only err towards CONTACT.

    Args:
        shapes: The table that holds the vertices of `shape`.
        shape: The first shape.
        others: The table that holds the vertices of `other`.
        other: The second shape.
        pose: The pose of the first shape's frame in that of the second.
        clear_gap: The metres above which the gap is CLEAR.
        contact_gap: The metres above which it is at least NEAR.
        guess: The first direction to try. Directions are in the second shape's frame, and point from it to the first.

    Returns:
        The verdict, the last direction tried, and the gap along that direction.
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
