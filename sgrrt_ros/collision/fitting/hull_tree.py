"""Trees of convex shapes, with a mesh's triangles or whole primitives as their leaves."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sgrrt_ros.collision.fitting.topology import is_watertight, point_of_each_piece, signed_volume
from sgrrt_ros.collision.kernels.containment import mesh_contains, new_rays
from sgrrt_ros.collision.kernels.gjk import Convex, Shapes
from sgrrt_ros.collision.kernels.vertices import MANY, RUN, pack_vertices
from sgrrt_ros.core.transforms import transform_points
from sgrrt_ros.core.validation import Array

CUBE = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
ALWAYS_OPEN = 1e9
"""The size and concavity of a node that joins several parts."""

_FEW_TRIANGLES = 16  # up to here a node uses its triangles' corners as they lie, without computing a hull
_FLUSH = 1e-6  # metres; a mesh that dips less below its hull counts as convex
_MOST_DEPTHS = 20_000_000  # pairs of a triangle and a hull plane to measure; a larger mesh is sampled


@dataclass(frozen=True)
class HullTree:
    """`Convex` records, the root first, and the vertices (n, 3) that they index."""

    nodes: Array
    vertices: Array

    def outline(self, index: int = 0) -> Array:
        """Return spheres (n, 4), as rows of a centre and a radius, whose convex hull contains a node."""
        node = self.nodes[index]
        points = self.vertices[node["first_vertex"] : node["first_vertex"] + node["vertex_count"]]
        return np.column_stack([points, np.full(len(points), float(node["inflation"] + node["disc"]))])

    def moved(self, transform: Array) -> "HullTree":
        """Return the tree in another frame."""
        nodes = self.nodes.copy()
        nodes["axis"] = nodes["axis"] @ transform[:3, :3].T
        return HullTree(nodes, transform_points(transform, self.vertices))

    def packed(self) -> Shapes:
        """Return the table that kernels read."""
        return Shapes(nodes=self.nodes, vertices=pack_vertices(self.vertices))


def convex_part(vertices: Array, **widening: Any) -> HullTree:
    """Return a tree of one node: the hull of some vertices. `widening` sets other fields of its `Convex`."""
    nodes = np.zeros(1, Convex.dtype)
    for name, value in {"vertex_count": len(vertices), "part": True, **widening}.items():
        nodes[name] = value
    return HullTree(nodes, vertices)


def cone_part(radius: float, length: float) -> HullTree:
    """Return the tree of a centred cone with its tip up."""
    return convex_part(np.array([[0, 0, -length / 2], [0, 0, length / 2]]), disc=radius, axis=(0, 0, 1), cone=True)


def mesh_part(triangles: Array) -> HullTree:
    """Return the tree of a solid mesh without repeated faces: its hull if that is the mesh, else one leaf per face."""
    watertight = is_watertight(triangles)
    concavity = _concavity(triangles, watertight)
    if concavity < _FLUSH:
        return convex_part(hull_vertices(triangles.reshape(-1, 3)))
    tree = surface_part(triangles)
    root = tree.nodes[0]
    root["triangle_count"], root["watertight"], root["concavity"] = len(triangles), watertight, concavity
    return tree


def contains(triangles: Array, points: Array) -> list[bool]:
    """Return whether each point is inside a solid mesh without repeated faces."""
    faces = {"triangle_count": len(triangles), "watertight": is_watertight(triangles)}
    mesh, rays = convex_part(triangles.reshape(-1, 3), **faces).packed(), new_rays()
    return [mesh_contains(rays, mesh, 0, tuple(point)) for point in points]


def surface_part(triangles: Array) -> HullTree:
    """Return a tree with one leaf per triangle, which has no inside."""
    order, starts, ends, first_children = _halve(triangles.mean(1))
    corners = triangles[order].reshape(-1, 3)
    nodes = np.zeros(len(starts), Convex.dtype)
    nodes["first_vertex"], nodes["vertex_count"], nodes["first_child"] = 3 * starts, 3 * (ends - starts), first_children
    spans = np.column_stack([3 * starts, 3 * ends]).ravel()
    closed = np.vstack([corners, corners[-1:]])
    extents = (np.maximum.reduceat(closed, spans) - np.minimum.reduceat(closed, spans))[::2]
    nodes["size"] = nodes["concavity"] = np.linalg.norm(extents, axis=1)
    hulls: dict[int, Array] = {}
    stored = len(corners)
    for index in np.flatnonzero(ends - starts > _FEW_TRIANGLES)[::-1]:  # children come after their parent
        children = first_children[index], first_children[index] + 1
        points = [hulls.get(child, corners[3 * starts[child] : 3 * ends[child]]) for child in children]
        hulls[index] = hull_vertices(np.concatenate(points))
        nodes[index]["first_vertex"], nodes[index]["vertex_count"] = stored, len(hulls[index])
        stored += len(hulls[index])
    witnesses = point_of_each_piece(triangles)
    nodes[0]["part"], nodes[0]["first_witness"], nodes[0]["witness_count"] = True, stored, len(witnesses)
    return HullTree(nodes, np.concatenate([corners, *hulls.values(), witnesses]))


def concatenate(trees: Sequence[HullTree]) -> tuple[HullTree, list[int]]:
    """Return the trees side by side, and the index of each root."""
    all_nodes, roots, vertex_count = [np.zeros(0, Convex.dtype)], [0], 0
    for tree in trees:
        nodes = tree.nodes.copy()
        for name in "first_vertex", "first_corner", "first_witness":
            nodes[name] += vertex_count
        nodes["first_child"][nodes["first_child"] > 0] += roots[-1]
        all_nodes.append(nodes)
        roots.append(roots[-1] + len(nodes))
        vertex_count += len(tree.vertices)
    vertices = np.concatenate([np.zeros((0, 3)), *(tree.vertices for tree in trees)])
    return HullTree(np.concatenate(all_nodes, dtype=Convex.dtype), vertices), roots[:-1]


def join(parts: Sequence[HullTree]) -> HullTree:
    """Return one tree over several parts."""
    if len(parts) == 1:
        return parts[0]
    outlines = [part.outline() for part in parts]
    boxes = [(spheres[:, None, :3] + spheres[:, None, 3:] * CUBE).reshape(-1, 3) for spheres in outlines]
    order, starts, ends, first_children = _halve(np.array([box.mean(0) for box in boxes]))
    hulls = [
        hull_vertices(np.concatenate([boxes[part] for part in order[start:end]]))
        for start, end in zip(starts, ends, strict=True)
    ]
    top = np.zeros(len(hulls), Convex.dtype)
    top["vertex_count"] = [len(hull) for hull in hulls]
    top["first_vertex"], top["first_child"] = np.cumsum(top["vertex_count"]) - top["vertex_count"], first_children
    top["size"] = top["concavity"] = ALWAYS_OPEN
    tree, roots = concatenate([HullTree(top, np.concatenate(hulls)), *parts])
    leaves = np.flatnonzero(first_children == 0)
    tree.nodes[leaves] = tree.nodes[np.array(roots[1:])[order[starts[leaves]]]]
    return tree


def hull_vertices(points: Array) -> Array:
    """Return the vertices of the convex hull of some points, even if it is flat.

    Those of a large hull are ordered so that neighbours lie together, which `furthest_vertex` relies on for speed.
    """
    from scipy.spatial import ConvexHull, QhullError, cKDTree

    for options in None, "QJ":
        try:
            hull = points[ConvexHull(points, qhull_options=options).vertices]
        except QhullError:
            continue
        return hull[cKDTree(hull, leafsize=RUN // 4).indices] if len(hull) > MANY else hull
    return np.unique(points, axis=0)


def triangle_normals(triangles: Array) -> Array:
    """Return normals whose lengths are twice the triangles' areas."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def _halve(centres: Array) -> tuple[Array, Array, Array, Array]:
    """Split items at the median of their widest axis, level by level, down to single items.

    Return the items' new order, and for each node its range in that order and its first child, or 0.
    """
    order, levels, node_count = np.arange(len(centres)), [], 1
    starts, ends = np.array([0]), np.array([len(centres)])
    while len(starts):
        splits = ends - starts > 1
        levels.append((starts, ends, np.where(splits, node_count + 2 * (np.cumsum(splits) - 1), 0)))
        starts, ends, node_count = starts[splits], ends[splits], node_count + 2 * int(splits.sum())
        if len(starts):
            firsts = np.cumsum(ends - starts) - (ends - starts)
            owner = np.repeat(np.arange(len(starts)), ends - starts)
            slots = np.arange(len(owner)) + (starts - firsts)[owner]
            points = centres[order[slots]]
            widest = np.argmax(np.maximum.reduceat(points, firsts) - np.minimum.reduceat(points, firsts), axis=1)
            order[slots] = order[slots][np.lexsort((points[np.arange(len(owner)), widest[owner]], owner))]
            middles = (starts + ends) // 2
            starts, ends = np.column_stack([starts, middles]).ravel(), np.column_stack([middles, ends]).ravel()
    all_starts, all_ends, first_children = (np.concatenate(column) for column in zip(*levels, strict=True))
    return order, all_starts, all_ends, first_children


def _concavity(triangles: Array, watertight: bool) -> float:
    """Return how deep the surface dips below its hull. An open or flat mesh counts as wholly concave."""
    from scipy.spatial import ConvexHull, QhullError

    corners = triangles.reshape(-1, 3)
    diameter = max(float(np.linalg.norm(np.ptp(corners, axis=0))), _FLUSH)
    try:
        hull = ConvexHull(corners)
    except QhullError:
        return diameter
    area = np.linalg.norm(triangle_normals(triangles), axis=1).sum() / 2
    if not watertight and area < (1 - 1e-4) * hull.area:  # mere cracks leave the area as it was
        return diameter
    planes = hull.equations
    stride = 1 + len(triangles) * len(planes) // _MOST_DEPTHS
    centres = np.array_split(triangles[::stride].mean(1), 10)
    depth = max(float(-(chunk @ planes[:, :3].T + planes[:, 3]).max(1).min(initial=0)) for chunk in centres)
    if depth >= _FLUSH:
        return depth
    # The faces lie on the hull, but may still leave a part of it open and cover another part twice.
    same_area = abs(area / hull.area - 1) < (1e-4 if stride == 1 else 1e-7)
    if watertight:
        covers = abs(signed_volume(triangles)) > (1 - 1e-4) * hull.volume
    else:
        covers = contains(triangles, corners[hull.vertices].mean(0, keepdims=True))[0]
    return depth if same_area and covers else _FLUSH
