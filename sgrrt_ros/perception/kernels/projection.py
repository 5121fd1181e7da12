"""The range image, and the kernels that project points into it."""

from sgrrt_ros.perception.kernels.pixel_filters import NO_HIT, NO_MEASUREMENT, Ranges
from sgrrt_ros.simd.algebra import dot, point_at, subtract
from sgrrt_ros.simd.compiler import entry, inline
from sgrrt_ros.simd.layout import F32, Point, PointRows, Span, Struct


class RangeImage(Struct):
    """How far a camera saw in each direction, in metres.

    Attributes:
        ranges: One range for each pixel, row by row. It is negative where the ray ends on something that is not an
            obstacle, such as the arm.
        width, height: The size in pixels.
        viewpoint: The camera's position in the root link's frame.
        across, down, ahead: The rows of the projection matrix. With d = p - viewpoint, the point p falls into the
            column (across . d) / (ahead . d) and the row (down . d) / (ahead . d).
        sparse: Whether the image was made from an unorganised cloud, and so has empty pixels between measurements.
    """

    ranges: Span[F32]
    width: int
    height: int
    viewpoint: Point
    across: Point
    down: Point
    ahead: Point
    sparse: bool


@inline
def pixel_of(image: RangeImage, point: Point) -> tuple[int, int]:
    """Return a point's column and row, or -1 twice if it is outside the image."""
    offset = subtract(point, image.viewpoint)
    x, y, depth = dot(image.across, offset), dot(image.down, offset), dot(image.ahead, offset)
    if not (depth > 1e-6 and 0 <= x < image.width * depth and 0 <= y < image.height * depth):
        return -1, -1
    return min(int(x / depth), image.width - 1), min(int(y / depth), image.height - 1)


@inline
def _nearer(first: float, second: float) -> float:
    return second if first == NO_MEASUREMENT or (second != NO_MEASUREMENT and abs(second) < abs(first)) else first


@inline
def range_towards(image: RangeImage, point: Point) -> float:
    """Return the signed range in a point's direction. An empty pixel of a sparse image takes its neighbours' least."""
    column, row = pixel_of(image, point)
    if column < 0:
        return NO_MEASUREMENT
    seen = 1.0 * image.ranges[row * image.width + column]
    if seen == NO_MEASUREMENT and image.sparse:
        for other_row in range(max(row - 1, 0), min(row + 2, image.height)):
            for other_column in range(max(column - 1, 0), min(column + 2, image.width)):
                seen = _nearer(seen, image.ranges[other_row * image.width + other_column])
    return seen


@entry
def rasterise(image: RangeImage, points: PointRows, ranges: Ranges) -> None:
    """Give each pixel the nearest of the signed ranges that fall into it."""
    for index in range(len(points)):
        if ranges[index] != NO_MEASUREMENT and abs(ranges[index]) != NO_HIT:
            column, row = pixel_of(image, point_at(points, index))
            if column >= 0:
                pixel = row * image.width + column
                image.ranges[pixel] = _nearer(image.ranges[pixel], ranges[index])
