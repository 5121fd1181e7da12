"""Points on the surfaces of a scene's primitives, as a depth camera that saw everything would give them."""

from collections.abc import Iterator

import numpy as np

from sgrrt_ros.core.transforms import from_quaternion, transform_points
from sgrrt_ros.core.validation import Array

_MOST_PER_AXIS = 150  # points along one side of a face


def surface_points(records: Array, spacing: float, centre: Array, radius: float) -> Array:
    """Return points (n, 3) about `spacing` metres apart on the primitives with the given records.

    Most of what lies further than `radius` from `centre` is left out.
    """
    parts = [np.empty((0, 3))]
    for record in records.tolist():
        pose, half, (disc, sphere) = from_quaternion(record[:3], record[3:7]), np.array(record[7:10]), record[10:]
        extents, middle = half + sphere + np.array([disc, disc, 0]), transform_points(np.linalg.inv(pose), centre)
        for points in _box_faces(extents, middle - radius, middle + radius, spacing):
            if disc:
                points[:, :2] /= np.maximum(np.hypot(points[:, 0], points[:, 1]) / disc, 1)[:, None]
            elif sphere:
                points *= sphere / np.linalg.norm(points, axis=1, keepdims=True)
            parts.append(transform_points(pose, points))
    return np.concatenate(parts)


def _box_faces(extents: Array, low: Array, high: Array, spacing: float) -> Iterator[Array]:
    """Yield a grid on each face of a centred box, as far as it lies within [low, high]."""
    low, high = np.maximum(low, -extents), np.minimum(high, extents)
    if (low > high).any():
        return
    counts = np.minimum((high - low) / spacing + 2, _MOST_PER_AXIS).astype(int)
    ticks = [np.linspace(*arguments) for arguments in zip(low, high, counts, strict=True)]
    for axis in range(3):
        sides = [side for side in (-extents[axis], extents[axis]) if low[axis] <= side <= high[axis]]
        yield np.stack(np.meshgrid(*ticks[:axis], sides, *ticks[axis + 1 :]), axis=-1).reshape(-1, 3)
