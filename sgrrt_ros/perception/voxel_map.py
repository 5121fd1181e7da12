"""What the cameras have seen and not seen go: one point for each occupied voxel within the robot's reach."""

import math

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.perception.camera_frame import UNKNOWN
from sgrrt_ros.perception.range_image import View, pixel_of, range_towards
from sgrrt_ros.simd.algebra import distance2, point_at
from sgrrt_ros.simd.compiler import entry, inline
from sgrrt_ros.simd.layout import F32, I32, U8, Indices, Point, PointRows, Span, Struct, WritablePointRows

VOXEL, CAPACITY, MAX_CAMERAS = 0.005, 500_000, 16

_MOST_VOXELS = 640  # along an axis, at a bit each
_SAME_SURFACE = 0.005  # metres along a ray
_SAME_PIXEL = 0.03  # of the range: how much noise may part two measurements from one viewpoint
_FOREVER, _ERASED = 1e20, -1e30


class _Mark(Struct):
    """A point. `shown_by` is the mask of the cameras whose latest frame has it, or one that stands in for it."""

    position: Point
    voxel: I32
    seen_at: float
    stance: int
    shown_by: I32


class _Store(Struct):
    """`count` marks, and a bit for each voxel of a cube with `side` of them along an edge."""

    marks: Span[_Mark]
    occupied: Span[U8]
    count: int
    corner: Point
    side: int
    per_metre: F32


class VoxelMap:
    """Covers a sphere. A point that no camera shows is forgotten after `lifetime` seconds; with 0, never.

    Attributes:
        voxel: The voxels' size. It doubles whenever the points outgrow `capacity`, so that no surface is lost.
    """

    def __init__(self, centre: Array, radius: float, lifetime: float = 0.0, capacity: int = CAPACITY) -> None:
        self._radius, self._lifetime = float(radius), lifetime or _FOREVER
        self._store = _Store(marks=capacity, corner=centre - radius)
        self.forget()

    def __len__(self) -> int:
        return int(self._store.get("count"))

    def forget(self) -> None:
        """Begin again."""
        self._store.set(count=0)
        self._use_voxels(max(VOXEL, 2 * self._radius / _MOST_VOXELS))

    def update(self, view: View, points: Array, camera: int, stance: int, now: float) -> None:
        """Forget what a view sees through, and remember its obstacle points.

        `stance` is a number that stays the same for as long as this camera does not move, and that no other has.
        """
        _carve(self._store, view, 1 << camera, stance, now, now - self._lifetime)
        while not _insert(self._store, view, points, 1 << camera, stance, now):
            self._use_voxels(2 * self.voxel)

    def hidden(self) -> tuple[Array, Array]:
        """Return the points that no camera's latest frame shows, and their indices for `erase`."""
        points, indices = np.empty((len(self), 3), np.float32), np.empty(len(self), np.int64)
        count = _collect_hidden(self._store, points, indices)
        return points[:count], indices[:count]

    def erase(self, indices: Array) -> None:
        """Forget some hidden points."""
        self._store.get("marks")["seen_at"][indices] = _ERASED

    def _use_voxels(self, size: float) -> None:
        self.voxel, side = size, 8 * math.ceil(self._radius / size / 4)
        self._store.set(occupied=side**3 // 8, side=side, per_metre=1 / size)
        _regroup(self._store)


@inline
def _voxel_of(store: _Store, point: Point) -> int:
    """Number the voxels in bricks of 8 x 8 x 8, each of which is one cache line of bits."""
    corner, per_metre, last, bricks = store.corner, store.per_metre, store.side - 1, store.side >> 3
    x = min(max(int((point[0] - corner[0]) * per_metre), 0), last)
    y = min(max(int((point[1] - corner[1]) * per_metre), 0), last)
    z = min(max(int((point[2] - corner[2]) * per_metre), 0), last)
    return (((x >> 3) * bricks + (y >> 3)) * bricks + (z >> 3)) << 9 | (x & 7) << 6 | (y & 7) << 3 | z & 7


@inline
def _is_occupied(store: _Store, voxel: int) -> bool:
    return store.occupied[voxel >> 3] >> (voxel & 7) & 1 != 0


@inline
def _append(store: _Store, position: Point, voxel: int, seen_at: float, stance: int, shown_by: int) -> None:
    mark = store.marks[store.count]
    mark.position, mark.voxel, mark.seen_at, mark.stance, mark.shown_by = position, voxel, seen_at, stance, shown_by
    store.occupied[voxel >> 3] |= 1 << (voxel & 7)
    store.count += 1


@entry
def _carve(store: _Store, view: View, camera: int, stance: int, now: float, oldest: float) -> None:
    """Drop the marks that a view sees through, or has a newer measurement of, and note which others it shows."""
    count, store.count = store.count, 0
    for index in range(count):
        mark = store.marks[index]
        signed, own = range_towards(view, mark.position), math.sqrt(distance2(mark.position, view.viewpoint))
        gone = signed != UNKNOWN and own < abs(signed) - _SAME_SURFACE
        replaced = mark.stance == stance and own < signed * (1 + _SAME_PIXEL)
        shown = own < signed + _SAME_SURFACE
        if gone or replaced or mark.seen_at == _ERASED or (mark.seen_at < oldest and not shown):
            store.occupied[mark.voxel >> 3] &= ~(1 << (mark.voxel & 7))
        else:
            shown_by = mark.shown_by | camera if shown else mark.shown_by & ~camera
            _append(store, mark.position, mark.voxel, now if shown else mark.seen_at, mark.stance, shown_by)


@entry
def _insert(store: _Store, view: View, points: PointRows, camera: int, stance: int, now: float) -> bool:
    """Mark the empty voxels that hold a point. Return False if there is no more room.

    A point outside the view is left out, since nothing could ever show it to be gone.
    """
    marks, occupied, count, sparse = store.marks, store.occupied, store.count, view.sparse
    for index in range(len(points)):
        point = point_at(points, index)
        if count == len(marks):
            break
        if not sparse or pixel_of(view, point)[0] >= 0:
            # Whether a voxel is new cannot be predicted, so the mark is always written, and only sometimes counted.
            voxel, mark = _voxel_of(store, point), marks[count]
            mark.position, mark.voxel, mark.seen_at, mark.stance, mark.shown_by = point, voxel, now, stance, camera
            count += 1 - (occupied[voxel >> 3] >> (voxel & 7) & 1)
            occupied[voxel >> 3] |= 1 << (voxel & 7)
    store.count = count
    return count < len(marks)


@entry
def _regroup(store: _Store) -> None:
    """Keep one mark for each voxel of a new, empty grid."""
    count, store.count = store.count, 0
    for index in range(count):
        mark = store.marks[index]
        voxel = _voxel_of(store, mark.position)
        if not _is_occupied(store, voxel):
            _append(store, mark.position, voxel, mark.seen_at, mark.stance, mark.shown_by)


@entry
def _collect_hidden(store: _Store, points: WritablePointRows, indices: Indices) -> int:
    """List the marks that no camera shows, and return their number."""
    count = 0
    for index in range(store.count):
        mark = store.marks[index]
        if mark.shown_by == 0 and mark.seen_at != _ERASED:
            points[count, 0], points[count, 1], points[count, 2] = mark.position
            indices[count], count = index, count + 1
    return count
