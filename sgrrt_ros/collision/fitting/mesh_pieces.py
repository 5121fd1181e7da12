"""Cutting an obstacle's mesh into pieces with thin boxes around them.

The boxes stand in for the mesh in sphere tests and corridors. One box around a whole shelf would hold the arm too.
"""

import heapq
import weakref
from typing import NamedTuple

import numpy as np

from sgrrt_ros.collision.fitting.hull_tree import HullTree, surface_part
from sgrrt_ros.core.transforms import Pose7, pose_of
from sgrrt_ros.core.validation import Array
from sgrrt_ros.scene.mesh_surface import Surface

_MOST_PIECES = 64
_THIN = 0.015  # metres; half the thickness of a box that is not worth cutting


class Piece(NamedTuple):
    """A box at `pose` in the mesh's frame, and the tree of its triangles in the box's own frame."""

    pose: Pose7
    half_extents: Array
    tree: HullTree


class _Bounds(NamedTuple):
    """Triangles in the frame of the box around them."""

    mesh_from_box: Array
    half_extents: Array
    corners: Array


_known = weakref.WeakKeyDictionary[Surface, list[Piece]]()


def mesh_pieces(surface: Surface) -> list[Piece]:
    """Return the pieces of a mesh. Each of its triangles is in one of them."""
    if surface not in _known:
        _known[surface] = [
            Piece(pose_of(box.mesh_from_box), box.half_extents, surface_part(box.corners))
            for box in _cut(surface.corners)
        ]
    return _known[surface]


def _cut(corners: Array) -> list[_Bounds]:
    """Halve the largest box that is not thin, until none is left or there are enough."""
    done, thick, waiting, serial = list[_Bounds](), list[tuple[float, int, _Bounds, Array]](), [corners], 0
    while True:
        for triangles in waiting:
            box, serial = _bound(triangles), serial + 1
            if box.half_extents.min() <= _THIN or len(triangles) == 1:
                done.append(box)
            else:
                heapq.heappush(thick, (-box.half_extents.prod(), serial, box, triangles))
        if not thick or len(done) + len(thick) >= _MOST_PIECES:
            return done + [entry[2] for entry in thick]
        _, _, box, triangles = heapq.heappop(thick)
        centres = box.corners.mean(1)
        order = np.argsort(centres[:, np.argmax(np.ptp(centres, axis=0))], kind="stable")
        waiting = np.array_split(triangles[order], 2)


def _bound(corners: Array) -> _Bounds:
    """Return the smaller of the boxes along the mesh's own axes and along the triangles' principal ones."""
    points = corners.reshape(-1, 3)
    principal = np.linalg.eigh(np.cov(points.T))[1]
    principal[:, 0] *= np.linalg.det(principal)
    axes = min(np.eye(3), principal, key=lambda axes: (np.ptp(points @ axes, axis=0) + _THIN).prod())
    local = corners @ axes
    low, high = local.min((0, 1)), local.max((0, 1))
    mesh_from_box = np.eye(4)
    mesh_from_box[:3, :3], mesh_from_box[:3, 3] = axes, axes @ (low + high) / 2
    return _Bounds(mesh_from_box, (high - low) / 2, local - (low + high) / 2)
