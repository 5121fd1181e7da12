"""The triangles of a mesh. Equal content gives the same object, so a mesh that is sent again is not fitted again."""

import hashlib
import threading
import weakref
from dataclasses import dataclass
from typing import Any

import numpy as np

from sgrrt_ros.core.capacity import MAX_TRIANGLES, check_count
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array, finite, matrix, read_only


@dataclass(frozen=True, eq=False)
class Surface:
    """Read-only vertices (n, 3), and triangles (m, 3) that index them."""

    vertices: Array
    triangles: Array

    @property
    def corners(self) -> Array:
        """The triangles' points (m, 3, 3)."""
        return self.vertices[self.triangles]


_known, _lock = weakref.WeakValueDictionary[bytes, Surface](), threading.Lock()


def surface_of(vertices: Any, triangles: Any, what: str) -> Surface:
    """Check a mesh, and return its surface."""
    points = finite(np.array(matrix(vertices, 3, f"the vertices of {what}"), float, order="C"), f"a vertex of {what}")
    given = matrix(triangles, 3, f"the triangles of {what}")
    check_count(len(given), MAX_TRIANGLES, what, "triangles")
    if len(given) == 0:
        raise InputError(f"{what} has no triangles")
    wrong = given[~((given >= 0) & (given < len(points)) & (given == np.round(given)))]
    if len(wrong):
        raise InputError(f"a triangle of {what} names vertex {wrong[0]}, but there are {len(points)} vertices")
    indices = np.array(given, np.int64, order="C")
    key = hashlib.sha256(points.tobytes()).digest() + hashlib.sha256(indices.tobytes()).digest()
    with _lock:
        return _known.setdefault(key, Surface(read_only(points), read_only(indices)))
