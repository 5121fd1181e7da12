"""Telling a depth camera's measurements from its marks for "no return"."""

from sgrrt_ros.errors import InputError
from sgrrt_ros.validation import Array, finite_points


def valid_returns(points: Array, what: str) -> Array:
    """Return the float32 rows of a cloud in the camera's frame that are finite, and not at the camera itself."""
    points = finite_points(points, what)
    measured = (points[:, 0] != 0) | (points[:, 1] != 0) | (points[:, 2] != 0)
    if not measured.any():
        raise InputError(f"{what} is empty: all of its {len(points)} finite points have zero depth")
    return points if measured.all() else points.compress(measured, axis=0)
