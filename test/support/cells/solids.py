"""Shapes in their own frames: how far apart two are, and whether one holds the other."""

from functools import cache, cached_property

import coal
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from support.cells import meshes

NO, EITHER, YES = 0, 1, 2
"""The judge's three answers. `EITHER` is for a case on the edge of a rule."""

AXES = np.vstack([np.eye(3), -np.eye(3)])
REQUEST = coal.DistanceRequest()
REQUEST.enable_signed_distance, REQUEST.gjk_tolerance, REQUEST.gjk_max_iterations = False, 1e-9, 500
ORIGIN, RESULT = coal.Transform3s(), coal.DistanceResult()


def spread_directions(count):
    heights, turns = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    return np.c_[np.sqrt(1 - heights**2) * np.cos(turns), np.sqrt(1 - heights**2) * np.sin(turns), heights]


DIRECTIONS = spread_directions(800)


class Solid:
    """A shape, which lies within the box of half extents `half` widened by `rounding`."""

    def __init__(self, kind, size, half, geometry, rounding=0.0):
        self.kind, self.size, self.geometry = kind, size, geometry
        self.half, self.rounding = np.array(half, float), rounding
        self.radius = np.linalg.norm(self.half) + rounding

    def __repr__(self):
        return f"{self.kind}{np.round(self.size, 5).tolist()}"

    def furthest(self, direction):
        """Return the point that lies furthest along a unit vector."""
        if self.kind in ("box", "sphere"):
            return np.sign(direction) * self.half + self.rounding * direction
        rim = self.half[0] * direction[:2] / max(np.hypot(*direction[:2]), 1e-300)
        top = np.array([*(rim if self.kind == "cylinder" else (0, 0)), self.half[2]])
        return max(top, np.array([*rim, -self.half[2]]), key=direction.dot)

    @cached_property
    def pieces(self):
        """Some points of each connected piece."""
        return [np.array([np.zeros(3), *map(self.furthest, AXES)])]


class MeshSolid(Solid):
    def __init__(self, name, scale):
        vertices, self.faces = meshes.mesh(name)
        self.name, self.vertices = name, vertices * scale
        model = coal.BVHModelOBBRSS()
        _, first = np.unique(np.sort(self.faces, 1), axis=0, return_index=True)
        faces = self.faces[np.sort(first)]
        model.beginModel(len(faces), len(vertices))
        model.addVertices(self.vertices)
        model.addTriangles(faces)
        model.endModel()
        super().__init__("mesh", scale, np.abs(self.vertices).max(0), model)
        self.corners = self.vertices[faces]
        edges = np.c_[faces.ravel(), np.roll(faces, -1, 1).ravel()]
        directed = set(map(tuple, edges))
        self.watertight = len(directed) == len(edges) and all((b, a) in directed for a, b in directed)
        count, labels = connected_components(coo_array((np.ones(len(edges)), edges.T), (len(vertices),) * 2))
        self.pieces = [self.vertices[labels == label] for label in range(count)]

    def __repr__(self):
        return f"mesh['{self.name}', {self.size:g}]"

    def furthest(self, direction):
        return self.vertices[np.argmax(self.vertices @ direction)]

    def winding_number(self, point):
        """Sum the faces' solid angles, after Van Oosterom and Strackee."""
        rays = self.corners - point
        a, b, c = (rays / np.linalg.norm(rays, axis=2, keepdims=True)).swapaxes(0, 1)
        return np.arctan2(np.linalg.det(np.stack([a, b, c], 1)), 1 + (a * b + b * c + c * a).sum(1)).sum() / (2 * np.pi)

    def hidden_share(self, point):
        """Return the share of the rays from a point that meet a face."""
        rays = self.corners - point
        sides = np.cross(rays, rays[:, [1, 2, 0]]) * np.sign(np.linalg.det(rays))[:, None, None]
        return (sides @ DIRECTIONS.T > 0).all(1).any(0).mean()

    def holds(self, points):
        """Say whether a connected piece, which touches no face, is inside. `points` are some of its points."""
        within = (np.abs(points) < self.half).all(1)
        if self.watertight:
            return YES if within.all() and abs(self.winding_number(points[0])) > 0.5 else NO
        shares = []
        for point in points[within]:
            shares.append(self.hidden_share(point))
            if shares[-1] < 0.7:
                return NO
        if max(shares, default=0) < 0.96:
            return NO
        return YES if within.all() and min(shares) > 0.995 else EITHER


class Points(Solid):
    """A patch of a cloud. The points' radius is counted with the padding."""

    def __init__(self, points):
        super().__init__("points", len(points), np.abs(points).max(0), coal.Sphere(0.0))
        self.points, self.pieces = points, points[:, None]


def box(*half):
    return Solid("box", half, half, coal.Box(*(2 * np.array(half))))


def sphere(radius):
    return Solid("sphere", (radius,), (0, 0, 0), coal.Sphere(radius), radius)


def cylinder(radius, length):
    return Solid("cylinder", (radius, length), (radius, radius, length / 2), coal.Cylinder(radius, length))


def cone(radius, length):
    return Solid("cone", (radius, length), (radius, radius, length / 2), coal.Cone(radius, length))


def plane():
    """The plane z = 0."""
    return Solid("plane", (), (1e5, 1e5, 0), None)


@cache
def mesh(name, scale):
    return MeshSolid(name, scale)


def inverse(pose):
    result = np.eye(4)
    result[:3, :3], result[:3, 3] = pose[:3, :3].T, -pose[:3, 3] @ pose[:3, :3]
    return result


def moved(pose, points):
    return points @ pose[:3, :3].T + pose[:3, 3]


def distance(a, b, a_from_b):
    """Return the distance between two shapes, or at most 0 if they meet. Meshes are surfaces here."""
    if b.kind in ("plane", "points"):
        return distance(b, a, inverse(a_from_b))
    if a.kind == "plane":
        normal, height = a_from_b[2, :3], a_from_b[2, 3]
        pieces = b.pieces if b.kind == "mesh" else [np.array([b.furthest(normal), b.furthest(-normal)])]
        return min(max(heights.min(), -heights.max()) for heights in (piece @ normal + height for piece in pieces))
    if a.kind == "points":
        return _distance_to_points(b, (a.points - a_from_b[:3, 3]) @ a_from_b[:3, :3])
    return _coal_distance(a, b, coal.Transform3s(a_from_b[:3, :3], a_from_b[:3, 3]))


def _coal_distance(a, b, pose):
    RESULT.clear()
    return coal.distance(a.geometry, ORIGIN, b.geometry, pose, REQUEST, RESULT)


POINT = sphere(0.0)


def _distance_to_points(solid, points):
    bounds = np.sqrt((np.maximum(np.abs(points) - solid.half, 0) ** 2).sum(1)) - solid.rounding
    if solid.kind in ("box", "sphere"):
        return bounds.min()
    least, pose = np.inf, coal.Transform3s()
    for index in np.argsort(bounds):
        if bounds[index] >= least:
            break
        pose.setTranslation(points[index])
        least = min(least, _coal_distance(solid, POINT, pose))
    return least


def holds(a, b, a_from_b):
    """Say whether a piece of `b` is inside the mesh `a`. A primitive needs no such test: its distance is then 0."""
    if a.kind != "mesh" or b.kind == "plane":
        return NO
    if b.kind == "points":
        points = moved(a_from_b, b.points)
        return max((a.holds(point[None]) for point in points[(np.abs(points) < a.half).all(1)]), default=NO)
    return max(a.holds(moved(a_from_b, piece)) for piece in b.pieces)
