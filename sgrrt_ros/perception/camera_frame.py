"""One frame of a depth camera, and its conversion into points and ranges."""

from dataclasses import dataclass

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import FARTHEST_SCENE, Array
from sgrrt_ros.perception.kernels.pixel_filters import (
    NO_HIT,
    NO_MEASUREMENT,
    CloudPlacement,
    Pixels,
    copy_obstacle_points,
    place_pixels,
)


@dataclass(frozen=True, eq=False)
class CameraFrame:
    """One point cloud from a camera, with the pose at which it was taken.

    Attributes:
        points: The float32 coordinates (height, width, 3) as in the message, including NaN and infinities. An
            unorganised cloud has the height 1.
        root_from_cloud: The pose of the cloud's frame in the root link at the time of the exposure.
        viewpoint: The camera's position in the cloud's frame, or None if it is not known.
    """

    points: Array
    root_from_cloud: Array
    viewpoint: tuple[float, ...] | None = (0.0, 0.0, 0.0)


def measure_pixels(frame: CameraFrame, centre: Array, reach: float) -> Pixels:
    """Return a frame's pixels, of which those further than `reach` metres from `centre` are dropped.

    Raises:
        InputError: The cloud is empty, or seems to be in millimetres.
    """
    rows = frame.points.reshape(-1, 3)
    pixels = Pixels(np.empty_like(rows), np.empty(len(rows), np.float32), np.empty(len(rows), bool))
    placement = CloudPlacement(
        root_from_cloud=frame.root_from_cloud[:3].T, viewpoint=frame.viewpoint or (0, 0, 0), centre=centre, reach=reach
    )
    known, distant = place_pixels(placement, rows.view(np.uint32), rows, pixels)
    if not known:
        reason = f"none of its {len(rows)} points is finite and has a depth" if len(rows) else "it has no points"
        raise InputError(f"the cloud is empty: {reason}")
    if distant and 2 * distant > np.count_nonzero((pixels.ranges != NO_MEASUREMENT) & (pixels.ranges != NO_HIT)):
        raise InputError(f"{distant} of the cloud's points are over {FARTHEST_SCENE:g} m away; is it in millimetres?")
    return pixels


def keep_obstacles(pixels: Pixels) -> Array:
    """Return the points that are not dropped. The dropped pixels' ranges become negative, as a range image needs."""
    points = np.empty_like(pixels.points)
    return points[: copy_obstacle_points(pixels, points)]
