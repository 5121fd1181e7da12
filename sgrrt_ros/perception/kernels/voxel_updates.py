"""The voxel map's tables, and the kernels that clear free space in it and insert points."""

import math
from typing import NamedTuple

from sgrrt_ros.perception.kernels.pixel_filters import NO_MEASUREMENT
from sgrrt_ros.perception.kernels.projection import RangeImage, pixel_of, range_towards
from sgrrt_ros.simd.algebra import distance2, point_at
from sgrrt_ros.simd.compiler import entry, inline
from sgrrt_ros.simd.layout import F32, I32, U8, Indices, Point, PointRows, Span, Struct, WritablePointRows

ERASED = -1e30
"""The `seen_at` of a point that the next update removes."""

_SAME_SURFACE = 0.005  # metres along a ray, within which two ranges belong to one surface
_SAME_PIXEL = 0.03  # the share of the range by which noise may separate two measurements from one camera pose


class MapPoint(Struct):
    """The point that stands for one occupied voxel.

    Attributes:
        position: The measured point, in the root link's frame.
        voxel: The voxel's number.
        seen_at: When a camera last saw it, in seconds.
        pose_id: The camera pose from which it was measured.
        seen_by: A bit for each camera whose latest frame shows a surface there.
    """

    position: Point
    voxel: I32
    seen_at: float
    pose_id: int
    seen_by: I32


class VoxelTable(Struct):
    """A cubic occupancy grid, and a list of the points in it.

    Attributes:
        points: The list, of which the first `count` entries are in use.
        occupied: One bit for each voxel.
        corner: The cube's lowest corner, in the root link's frame.
        side: The number of voxels along an edge, which is a multiple of 8.
        per_metre: The inverse of the voxel size.
    """

    points: Span[MapPoint]
    occupied: Span[U8]
    count: int
    corner: Point
    side: int
    per_metre: F32


class Observation(NamedTuple):
    """One camera frame, as the voxel map sees it.

    Attributes:
        image: The frame's ranges.
        camera_bit: The camera's bit in `MapPoint.seen_by`.
        pose_id: A number that stays the same while this camera stands still, and that no other camera uses.
        now: The time in seconds.
    """

    image: RangeImage
    camera_bit: int
    pose_id: int
    now: float


@inline
def _voxel_of(table: VoxelTable, point: Point) -> int:
    """Return the number of a point's voxel. The numbers run in bricks of 8 x 8 x 8, each a cache line of bits."""
    corner, per_metre, last, bricks = table.corner, table.per_metre, table.side - 1, table.side >> 3
    x = min(max(int((point[0] - corner[0]) * per_metre), 0), last)
    y = min(max(int((point[1] - corner[1]) * per_metre), 0), last)
    z = min(max(int((point[2] - corner[2]) * per_metre), 0), last)
    return (((x >> 3) * bricks + (y >> 3)) * bricks + (z >> 3)) << 9 | (x & 7) << 6 | (y & 7) << 3 | z & 7


@inline
def _is_occupied(table: VoxelTable, voxel: int) -> bool:
    return table.occupied[voxel >> 3] >> (voxel & 7) & 1 != 0


@inline
def _append(table: VoxelTable, position: Point, voxel: int, seen_at: float, pose_id: int, seen_by: int) -> None:
    stored = table.points[table.count]
    stored.position, stored.voxel, stored.seen_at = position, voxel, seen_at
    stored.pose_id, stored.seen_by = pose_id, seen_by
    table.occupied[voxel >> 3] |= 1 << (voxel & 7)
    table.count += 1


@entry
def clear_free_space(table: VoxelTable, observation: Observation, oldest: float) -> None:
    """Remove the points that a frame sees through or measures anew, and note which of the others it shows.

    Erased points are removed too, and so are those that were last seen before the time `oldest`.
    """
    image, camera, pose_id, now = observation
    count, table.count = table.count, 0
    for index in range(count):
        stored = table.points[index]
        signed, own = range_towards(image, stored.position), math.sqrt(distance2(stored.position, image.viewpoint))
        gone = signed != NO_MEASUREMENT and own < abs(signed) - _SAME_SURFACE
        replaced = stored.pose_id == pose_id and own < signed * (1 + _SAME_PIXEL)
        shown = own < signed + _SAME_SURFACE
        if gone or replaced or stored.seen_at == ERASED or (stored.seen_at < oldest and not shown):
            table.occupied[stored.voxel >> 3] &= ~(1 << (stored.voxel & 7))
        else:
            seen_by = stored.seen_by | camera if shown else stored.seen_by & ~camera
            _append(table, stored.position, stored.voxel, now if shown else stored.seen_at, stored.pose_id, seen_by)


@entry
def insert_points(table: VoxelTable, observation: Observation, points: PointRows) -> bool:
    """Add each point whose voxel is still empty. Return False if the table is full.

    A point outside the range image is left out, since no later frame could show that it has gone.
    """
    image, camera, pose_id, now = observation
    slots, occupied, count, sparse = table.points, table.occupied, table.count, image.sparse
    for index in range(len(points)):
        point = point_at(points, index)
        if count == len(slots):
            break
        if not sparse or pixel_of(image, point)[0] >= 0:
            # A branch on whether the voxel is new would be mispredicted, so the slot is always written.
            voxel, stored = _voxel_of(table, point), slots[count]
            stored.position, stored.voxel, stored.seen_at = point, voxel, now
            stored.pose_id, stored.seen_by = pose_id, camera
            count += 1 - (occupied[voxel >> 3] >> (voxel & 7) & 1)
            occupied[voxel >> 3] |= 1 << (voxel & 7)
    table.count = count
    return count < len(slots)


@entry
def rebuild_grid(table: VoxelTable) -> None:
    """Enter the points into a new, empty grid, and keep one for each voxel."""
    count, table.count = table.count, 0
    for index in range(count):
        stored = table.points[index]
        voxel = _voxel_of(table, stored.position)
        if not _is_occupied(table, voxel):
            _append(table, stored.position, voxel, stored.seen_at, stored.pose_id, stored.seen_by)


@entry
def collect_hidden(table: VoxelTable, points: WritablePointRows, indices: Indices) -> int:
    """List the points that no camera's latest frame shows, with their indices, and return their number."""
    count = 0
    for index in range(table.count):
        stored = table.points[index]
        if stored.seen_by == 0 and stored.seen_at != ERASED:
            points[count, 0], points[count, 1], points[count, 2] = stored.position
            indices[count], count = index, count + 1
    return count
