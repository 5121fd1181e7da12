"""The connectivity of a mesh's triangles. Corners that agree to a tenth of a micrometre count as one vertex."""

import numpy as np

from sgrrt_ros.core.validation import Array

_LEAST_VOLUME = 1e-9  # relative to the cube of the mesh's diameter


def vertex_ids(triangles: Array) -> Array:
    """Return a number (n, 3) for each corner of triangles (n, 3, 3), which is the same where corners coincide."""
    corners = triangles.reshape(-1, 3).round(7) + 0.0
    order = np.lexsort(corners.T)
    ids = np.empty(len(corners), np.int64)
    ids[order] = np.cumsum(np.append(False, np.diff(corners[order], axis=0).any(1)))
    return ids.reshape(-1, 3)


def distinct_faces(triangles: Array) -> Array:
    """Return the triangles without repeats. The back of a two-sided face is a repeat too."""
    return triangles[np.sort(np.unique(np.sort(vertex_ids(triangles), axis=1), axis=0, return_index=True)[1])]


def signed_volume(triangles: Array) -> float:
    """Return the volume that a closed mesh encloses. It is negative if the faces are wound inwards."""
    return float(np.linalg.det(triangles - triangles[0, 0]).sum() / 6)


def is_watertight(triangles: Array) -> bool:
    """Return whether a mesh bounds a volume: each edge is used equally often in its two directions."""
    starts = vertex_ids(triangles)
    ends, count = np.roll(starts, 1, axis=1), starts.max() + 1
    balanced = np.array_equal(np.sort(starts * count + ends, axis=None), np.sort(ends * count + starts, axis=None))
    diameter = np.linalg.norm(np.ptp(triangles, axis=(0, 1)))
    return balanced and bool(abs(signed_volume(triangles)) > _LEAST_VOLUME * diameter**3)


def point_of_each_piece(triangles: Array) -> Array:
    """Return one corner (pieces, 3) of each connected piece of a mesh."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    ids = vertex_ids(triangles)
    edges = np.ones(2 * len(ids)), (ids[:, :2].ravel(), ids[:, 1:].ravel())
    pieces = connected_components(coo_matrix(edges, shape=(ids.max() + 1,) * 2), directed=False)[1]
    return triangles[np.unique(pieces[ids[:, 0]], return_index=True)[1], 0]
