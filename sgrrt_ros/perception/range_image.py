"""How far a camera saw in each direction.

A cloud does not say how its camera projects. That is fitted for an image, and made up for a list of points.
"""

import math

import numpy as np

from sgrrt_ros.core.transforms import z_onto
from sgrrt_ros.core.validation import Array
from sgrrt_ros.perception.camera_frame import BEYOND, UNKNOWN, Ranges
from sgrrt_ros.simd.algebra import dot, point_at, subtract
from sgrrt_ros.simd.compiler import entry, inline
from sgrrt_ros.simd.layout import F32, Point, PointRows, Span, Struct

_SAMPLES, _FEWEST_SAMPLES = 128, 12
_COARSE_STEP = 97  # a prime, so that the pixels tried first fall into all columns
_WORST_FIT = 0.3  # pixels
_WIDEST = 3.0  # the tangent of the greatest angle from a made-up image's axis
_CELLS_PER_POINT, _FINEST_ANGLE, _COARSEST_ANGLE, _MOST_CELLS = 1.5, 5e-4, 0.02, 2000


class View(Struct):
    """An image of ranges, in which a pixel that shows no obstacle, but for instance the arm, is negative.

    The point p falls into the column and row (across . d, down . d) / (ahead . d), with d = p - viewpoint in the
    root's frame. A `sparse` image has empty pixels between its measurements.
    """

    ranges: Span[F32]
    width: int
    height: int
    viewpoint: Point
    across: Point
    down: Point
    ahead: Point
    sparse: bool


def fit_pinhole(image: Array, ranges: Array, viewpoint: tuple[float, ...], earlier: Array | None) -> Array | None:
    """Return the rows across, down and ahead of an image (height, width, 3) in its own frame.

    Return the `earlier` ones if too few pixels have a point, and None if no pinhole explains them.
    """
    height, width, _ = image.shape
    for step in _COARSE_STEP, 1:
        valid = step * np.flatnonzero((ranges[::step] != UNKNOWN) & (ranges[::step] != BEYOND))
        if len(valid) >= _SAMPLES:
            break
    if len(valid) < _FEWEST_SAMPLES:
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
    if not (errors < _WORST_FIT * depths).all():
        return None
    rows[:2] *= max(width, height)
    return rows * np.sign(projected[0, 2]) / np.linalg.norm(rows[2])


def pixel_angle(pinhole: Array) -> float:
    """Return a pixel's width in radians, on the axis."""
    return 1 / float(np.linalg.norm(np.cross(pinhole[0], pinhole[2])))


def organised_range_image(pinhole: Array, width: int, ranges: Array, viewpoint: Array) -> View:
    """Return the view of an image, with its pinhole in the root's frame."""
    across, down, ahead = pinhole
    return View(
        ranges=ranges,
        width=width,
        height=len(ranges) // width,
        viewpoint=viewpoint,
        across=across,
        down=down,
        ahead=ahead,
    )


def unorganised_range_image(points: Array, ranges: Array, viewpoint: Array) -> View:
    """Return a view of points in the root's frame, about their mean direction and with about a pixel for each."""
    valid = np.flatnonzero((ranges != UNKNOWN) & (np.abs(ranges) != BEYOND))
    rays = (points[valid[:: len(valid) // 512 + 1]] - viewpoint).astype(float)
    ahead = (rays / np.maximum(np.linalg.norm(rays, axis=1, keepdims=True), 1e-9)).sum(0) + 1e-9
    axes = z_onto(ahead / np.linalg.norm(ahead))[:3, :3].T
    local = rays @ axes.T
    tangents = np.clip(np.vstack([local[:, :2] / np.maximum(local[:, 2:], 1e-9), (0, 0)]), -_WIDEST, _WIDEST)
    spread = np.ptp(tangents, axis=0)
    angle = np.clip(math.sqrt(spread.prod() / (_CELLS_PER_POINT * len(valid) + 1)), _FINEST_ANGLE, _COARSEST_ANGLE)
    low, spread = tangents.min(0) - 0.1 * spread - angle, 1.2 * spread + 2 * angle  # the samples miss the edges
    angle = max(angle, spread.max() / _MOST_CELLS)
    width, height = np.ceil(spread / angle).astype(int).tolist()
    pinhole = np.vstack([(axes[:2] - low[:, None] * axes[2]) / angle, axes[2]])
    view = organised_range_image(pinhole, width, np.zeros(width * height, np.float32), viewpoint)
    view.set(sparse=True)
    _draw(view, points, ranges)
    return view


@inline
def pixel_of(view: View, point: Point) -> tuple[int, int]:
    """Return a point's column and row, or -1 twice if it is outside the image."""
    offset = subtract(point, view.viewpoint)
    x, y, depth = dot(view.across, offset), dot(view.down, offset), dot(view.ahead, offset)
    if not (depth > 1e-6 and 0 <= x < view.width * depth and 0 <= y < view.height * depth):
        return -1, -1
    return min(int(x / depth), view.width - 1), min(int(y / depth), view.height - 1)


@inline
def _nearer(first: float, second: float) -> float:
    return second if first == UNKNOWN or (second != UNKNOWN and abs(second) < abs(first)) else first


@inline
def range_towards(view: View, point: Point) -> float:
    """Return the signed range that was seen in a point's direction."""
    column, row = pixel_of(view, point)
    if column < 0:
        return UNKNOWN
    seen = 1.0 * view.ranges[row * view.width + column]
    if seen == UNKNOWN and view.sparse:
        for other_row in range(max(row - 1, 0), min(row + 2, view.height)):
            for other_column in range(max(column - 1, 0), min(column + 2, view.width)):
                seen = _nearer(seen, view.ranges[other_row * view.width + other_column])
    return seen


@entry
def _draw(view: View, points: PointRows, ranges: Ranges) -> None:
    """Give each pixel the nearest of the signed ranges that fall into it."""
    for index in range(len(points)):
        if ranges[index] != UNKNOWN and abs(ranges[index]) != BEYOND:
            column, row = pixel_of(view, point_at(points, index))
            if column >= 0:
                pixel = row * view.width + column
                view.ranges[pixel] = _nearer(view.ranges[pixel], ranges[index])
