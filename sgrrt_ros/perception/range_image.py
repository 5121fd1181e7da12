"""Building a range image from a point cloud.

A PointCloud2 does not carry its camera's intrinsics. For an organised cloud, a pinhole model is fitted to the points.
For an unorganised one, a virtual pinhole camera is chosen that covers them.
"""

import math

import numpy as np

from sgrrt_ros.core.transforms import z_onto
from sgrrt_ros.core.validation import Array
from sgrrt_ros.perception.kernels.pixel_filters import NO_HIT, NO_MEASUREMENT
from sgrrt_ros.perception.kernels.projection import RangeImage, rasterise

_SAMPLES, _MIN_SAMPLES = 128, 12
_COARSE_STEP = 97  # a prime, so that the pixels tried first fall into all columns
_MAX_FIT_ERROR = 0.3  # pixels
_MAX_TANGENT = 3.0  # the tangent of the greatest angle from a virtual camera's axis
_PIXELS_PER_POINT, _FINEST_ANGLE, _COARSEST_ANGLE, _MAX_SIDE = 1.5, 5e-4, 0.02, 2000


def fit_pinhole(image: Array, ranges: Array, viewpoint: tuple[float, ...], earlier: Array | None) -> Array | None:
    """Fit a 3x3 projection matrix to an organised cloud (height, width, 3), by the direct linear transform.

    The matrix is in the cloud's frame, and its rows are those of a `RangeImage`. Return the `earlier` matrix if too few
    pixels have a point, and None if no pinhole camera explains them.
    """
    height, width, _ = image.shape
    for step in _COARSE_STEP, 1:
        valid = step * np.flatnonzero((ranges[::step] != NO_MEASUREMENT) & (ranges[::step] != NO_HIT))
        if len(valid) >= _SAMPLES:
            break
    if len(valid) < _MIN_SAMPLES:
        return earlier
    chosen = valid[np.random.default_rng(0).integers(len(valid), size=_SAMPLES)]
    rays = (image.reshape(-1, 3)[chosen] - np.array(viewpoint)) / ranges[chosen, None]
    pixels = (np.column_stack([chosen % width, chosen // width]) + 0.5) / max(width, height)
    if np.linalg.matrix_rank(pixels - pixels.mean(0)) < 2:
        return earlier
    equations = np.block([[rays, 0 * rays, -pixels[:, :1] * rays], [0 * rays, rays, -pixels[:, 1:] * rays]])
    rows = np.linalg.svd(equations, full_matrices=False)[2][-1].reshape(3, 3)
    projected = rays @ rows.T
    depths = projected[:, 2:] * np.sign(projected[0, 2])
    errors = np.abs(projected[:, :2] - pixels * projected[:, 2:]) * max(width, height)
    if not (errors < _MAX_FIT_ERROR * depths).all():
        return None
    rows[:2] *= max(width, height)
    return rows * np.sign(projected[0, 2]) / np.linalg.norm(rows[2])


def pixel_angle(pinhole: Array) -> float:
    """Return the angle in radians that a pixel covers on the optical axis."""
    return 1 / float(np.linalg.norm(np.cross(pinhole[0], pinhole[2])))


def organised_range_image(pinhole: Array, width: int, ranges: Array, viewpoint: Array) -> RangeImage:
    """Return the range image of an organised cloud. `pinhole` and `viewpoint` are in the root link's frame."""
    across, down, ahead = pinhole
    return RangeImage(
        ranges=ranges,
        width=width,
        height=len(ranges) // width,
        viewpoint=viewpoint,
        across=across,
        down=down,
        ahead=ahead,
    )


def unorganised_range_image(points: Array, ranges: Array, viewpoint: Array) -> RangeImage:
    """Return a range image of unorganised points, which are in the root link's frame.

    The virtual camera looks along their mean direction, and has about one pixel for each point.
    """
    valid = np.flatnonzero((ranges != NO_MEASUREMENT) & (np.abs(ranges) != NO_HIT))
    rays = (points[valid[:: len(valid) // 512 + 1]] - viewpoint).astype(float)
    ahead = (rays / np.maximum(np.linalg.norm(rays, axis=1, keepdims=True), 1e-9)).sum(0) + 1e-9
    axes = z_onto(ahead / np.linalg.norm(ahead))[:3, :3].T
    local = rays @ axes.T
    tangents = np.clip(np.vstack([local[:, :2] / np.maximum(local[:, 2:], 1e-9), (0, 0)]), -_MAX_TANGENT, _MAX_TANGENT)
    spread = np.ptp(tangents, axis=0)
    angle = np.clip(math.sqrt(spread.prod() / (_PIXELS_PER_POINT * len(valid) + 1)), _FINEST_ANGLE, _COARSEST_ANGLE)
    low, spread = tangents.min(0) - 0.1 * spread - angle, 1.2 * spread + 2 * angle  # the samples miss the edges
    angle = max(angle, spread.max() / _MAX_SIDE)
    width, height = np.ceil(spread / angle).astype(int).tolist()
    pinhole = np.vstack([(axes[:2] - low[:, None] * axes[2]) / angle, axes[2]])
    image = organised_range_image(pinhole, width, np.zeros(width * height, np.float32), viewpoint)
    image.set(sparse=True)
    rasterise(image, points, ranges)
    return image
