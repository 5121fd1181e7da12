"""Spheres that together cover the whole surface of a shape.

Candidate centres are drawn inside the shape and on its surface. A greedy set cover picks few of them, such that no
sphere stands out from the shape by much more than a chosen *overshoot*.
"""

import numpy as np

from sgrrt_ros.collision.fitting.hull_tree import triangle_normals
from sgrrt_ros.core.validation import Array

_OVERSHOOT, _RELATIVE_OVERSHOOT = 0.025, 0.2
"""A sphere should stand out from the shape by no more than this length, or this share of the shape's radius."""

_LEAST_OVERSHOOT = 0.01  # metres; a small part is not worth many spheres
_MOST_SPHERES = 32  # for one part; in trials, fewer or more changed the planning time only within the noise
_SAMPLES = 1500  # points on the surface that the choice of centres must cover
_CANDIDATES = 1200  # possible centres inside the shape
_PATCHES = 6000  # sets the size of the small triangles from which the radii are taken


def cover_surface(triangles: Array) -> tuple[Array, Array]:
    """Return the centres and radii of a few spheres such that every point of the triangles (n, 3, 3) is in one.

    Sampling only chooses the centres. The radii come from the corners of small patches, so the cover is certain.
    """
    from scipy.spatial.distance import cdist

    radius = np.linalg.norm(np.ptp(triangles.reshape(-1, 3), axis=0)) / 2
    areas = np.linalg.norm(triangle_normals(triangles), axis=1) / 2
    overshoot = max(min(_OVERSHOOT, _RELATIVE_OVERSHOOT * radius), _LEAST_OVERSHOOT)
    patches = _subdivide(triangles, max(overshoot / 3, np.sqrt(areas.sum() / _PATCHES), radius / 100))
    random = np.random.default_rng(0)
    samples, normals = _sample_surface(patches, random)
    centres, depths = _candidates(samples, normals, random)
    excess = (cdist(centres, samples) - depths[:, None]).astype(np.float32)
    while len(chosen := _greedy_cover(excess <= overshoot)) > _MOST_SPHERES:
        overshoot *= 1.3
    chosen = _tighten(excess, chosen)
    centres, depths = centres[chosen], depths[chosen]
    needed = cdist(patches.reshape(-1, 3), centres).reshape(len(patches), 3, -1).max(1)
    owners = np.argmin(needed - depths, axis=1)
    radii = np.full(len(centres), -1.0)
    np.maximum.at(radii, owners, needed[np.arange(len(owners)), owners])
    return centres[radii >= 0], radii[radii >= 0] + 1e-6


def _subdivide(triangles: Array, longest: float) -> Array:
    """Halve triangles across their longest edge until no edge exceeds `longest`."""
    finished = []
    while len(triangles):
        lengths = np.linalg.norm(triangles - np.roll(triangles, -1, axis=1), axis=2)
        small = lengths.max(1) <= longest
        finished.append(triangles[small])
        rotation = (np.argmax(lengths[~small], axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[~small], rotation[..., None], axis=1).transpose(1, 0, 2)
        triangles = np.concatenate([np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)])
    return np.concatenate(finished)


def _sample_surface(patches: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """Return points spread by area, and their outward normals."""
    normals = triangle_normals(patches)
    weights = np.linalg.norm(normals, axis=1) + 1e-18
    chosen = random.choice(len(patches), _SAMPLES, p=weights / weights.sum())
    outward = np.sign(np.einsum("ij,ij->", patches[:, 0] - patches[:, 0].mean(0), normals))  # the volume's sign
    return patches[chosen].mean(1), outward * normals[chosen] / weights[chosen, None]


def _candidates(samples: Array, normals: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """Return possible centres and their rough depths: the surface itself, and points on chords across it."""
    from scipy.spatial import cKDTree

    ends = random.integers(len(samples), size=(2, 4 * _CANDIDATES))
    shares = random.uniform(size=(ends.shape[1], 1))
    points = samples[ends[0]] * shares + samples[ends[1]] * (1 - shares)
    depths, nearest = cKDTree(samples).query(points)
    inside = np.flatnonzero(np.einsum("ij,ij->i", points - samples[nearest], normals[nearest]) < 0)
    inside = inside[np.argsort(-depths[inside] * random.uniform(size=len(inside)))[:_CANDIDATES]]
    return np.vstack([points[inside], samples]), np.append(depths[inside], np.zeros(len(samples)))


def _greedy_cover(covers: Array) -> list[int]:
    """Choose rows until every column is covered, favouring the columns that few rows reach."""
    table = covers.astype(np.float32)
    weights, chosen = 1 / table.sum(0), list[int]()
    while weights.any() and len(chosen) <= 2 * _MOST_SPHERES:
        chosen.append(int(np.argmax(table @ weights)))
        weights[covers[chosen[-1]]] = 0
    for row in chosen[::-1]:
        others = [other for other in chosen if other != row]
        if covers[others].any(0).all():
            chosen = others
    return chosen


def _tighten(excess: Array, chosen: list[int]) -> list[int]:
    """Move each centre to the candidate that stands out least while holding the samples nearest to it."""
    for _ in range(8):
        owners = np.argmin(excess[chosen], axis=0)
        chosen = [int(np.argmin(excess[:, owners == owner].max(1))) for owner in np.unique(owners)]
    return chosen
