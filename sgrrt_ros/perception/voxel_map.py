"""The map of obstacles that the cameras have seen, which keeps them while they are occluded or out of view."""

import math

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.perception.kernels.projection import RangeImage
from sgrrt_ros.perception.kernels.voxel_updates import (
    ERASED,
    Observation,
    VoxelTable,
    clear_free_space,
    collect_hidden,
    insert_points,
    rebuild_grid,
)

VOXEL_SIZE, CAPACITY, MAX_CAMERAS = 0.005, 500_000, 16

_MAX_SIDE = 640  # voxels along an edge of the grid, which takes one bit for each voxel
_FOREVER = 1e20


class VoxelMap:
    """Keeps one measured point for each occupied voxel within a sphere, until a camera sees through it.

    A point that no camera shows expires after `lifetime` seconds, or never if that is 0.

    Attributes:
        voxel: The voxel size in metres. It doubles whenever the points outgrow `capacity`, so that no surface is lost.
    """

    def __init__(self, centre: Array, radius: float, lifetime: float = 0.0, capacity: int = CAPACITY) -> None:
        self._radius, self._lifetime = float(radius), lifetime or _FOREVER
        self._table = VoxelTable(points=capacity, corner=centre - radius)
        self.forget()

    def __len__(self) -> int:
        return int(self._table.get("count"))

    def forget(self) -> None:
        """Remove all points, and return to the finest voxels."""
        self._table.set(count=0)
        self._set_voxel_size(max(VOXEL_SIZE, 2 * self._radius / _MAX_SIDE))

    def update(self, image: RangeImage, points: Array, camera: int, pose_id: int, now: float) -> None:
        """Clear the space that a range image shows to be free, and insert the frame's obstacle points.

        `camera` is the camera's index. `pose_id` is a number that stays the same while this camera stands still, and
        that no other camera uses. `now` is in seconds.
        """
        observation = Observation(image, 1 << camera, pose_id, now)
        clear_free_space(self._table, observation, now - self._lifetime)
        while not insert_points(self._table, observation, points):
            self._set_voxel_size(2 * self.voxel)

    def hidden(self) -> tuple[Array, Array]:
        """Return the points that no camera's latest frame shows, and their indices for `erase`."""
        points, indices = np.empty((len(self), 3), np.float32), np.empty(len(self), np.int64)
        count = collect_hidden(self._table, points, indices)
        return points[:count], indices[:count]

    def erase(self, indices: Array) -> None:
        """Remove hidden points, given the indices from the latest call of `hidden`."""
        self._table.get("points")["seen_at"][indices] = ERASED

    def _set_voxel_size(self, size: float) -> None:
        self.voxel, side = size, 8 * math.ceil(self._radius / size / 4)
        self._table.set(occupied=side**3 // 8, side=side, per_metre=1 / size)
        rebuild_grid(self._table)
