"""Checks that turn what users pass into clean numbers, or raise an InputError that names the value.

The argument `what` is always the name by which the error message refers to the value.
"""

import math
import numbers
import reprlib
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgrrt_ros.core.capacity import MAX_POINTS, check_count
from sgrrt_ros.core.errors import InputError

Array = NDArray[Any]

LARGEST = 1e6
"""Bound on every length and angle, so that their squares and products stay finite in float32."""

FARTHEST_SCENE = 100.0
"""A scene that lies mostly beyond this many metres is in the wrong unit, and would look empty to the planner."""


def number(value: Any, what: str, low: float = -LARGEST, high: float = LARGEST) -> float:
    """Return `value` as a float in [low, high]."""
    if type(value) is float and low <= value <= high:
        return value
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
        raise InputError(f"{what} must be a number, not {reprlib.repr(value)}")
    if value < low or not value <= high:
        if isinstance(value, float | np.floating) and not math.isfinite(value):
            raise InputError(f"{what} must be finite, not {'NaN' if math.isnan(value) else value}")
        raise InputError(f"{what} must be between {low:g} and {high:g}, not {value}")
    return float(value)


def positive(value: Any, what: str, high: float = LARGEST) -> float:
    """Return `value` as a float in [1e-9, high]."""
    if number(value, what, -high, high) < 1e-9:
        raise InputError(f"{what} must be positive, not {value}")
    return float(value)


def integer(value: Any, what: str, low: int, high: int) -> int:
    """Return `value` as an int in [low, high]."""
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, numbers.Integral)):
        raise InputError(f"{what} must be a whole number, not {reprlib.repr(value)}")
    if not low <= int(value) <= high:
        raise InputError(f"{what} must be between {low} and {high}, not {value}")
    return int(value)


def vector(values: Any, size: int, what: str) -> tuple[float, ...]:
    """Return exactly `size` finite numbers."""
    try:
        items = list(values)
    except TypeError:
        items = []
    if len(items) != size:
        raise InputError(f"{what} must be {size} numbers, not {reprlib.repr(values)}")
    return tuple(number(item, what) for item in items)


def matrix(values: Any, columns: int | None, what: str) -> Array:
    """Return a two-dimensional array of numbers, which may hold NaN. None allows any number of columns."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{what} must be rows of equal length") from None
    if array.size == 0 and array.ndim < 2:
        array = array.reshape(0, columns or 0)
    if array.ndim != 2 or array.dtype.kind not in "fiu" or columns not in (None, array.shape[1]):
        raise InputError(
            f"{what} must be numbers of shape (n, {columns or 'd'}), not {array.dtype} of shape {array.shape}"
        )
    return array


def finite(array: Array, what: str) -> Array:
    """Return `array` if all of its entries are finite and no larger than `LARGEST`."""
    if array.size and not -LARGEST <= array.min() <= array.max() <= LARGEST:
        number(float(array[~(np.abs(array) <= LARGEST)][0]), what)
    return array


def read_only(array: Array) -> Array:
    """Lock an array that the caller owns against writing, and return it."""
    array.setflags(write=False)
    return array


def known(name: Any, choices: Collection[str], what: str) -> str:
    """Return `name` if it is one of `choices`."""
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"unknown {what} {name!r:.200}; the choices are: {', '.join(choices) or 'none':.2000}")
    return name


def distinct(names: Iterable[str], what: str) -> None:
    """Refuse a name that occurs twice."""
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{what} '{name}' appears {count} times")


def finite_points(values: Any, what: str) -> Array:
    """Return a float32 copy of points (n, 3), without the rows that hold NaN or an infinity.

    Cameras use those values for pixels without a measurement, so they are an error only if no other point is left.
    """
    given = matrix(values, 3, what)
    check_count(len(given), MAX_POINTS, what, "points")
    if given.size and -LARGEST <= given.min() <= given.max() <= LARGEST:
        return np.array(given, np.float32, order="C")
    usable = np.isfinite(given[:, 0]) & np.isfinite(given[:, 1]) & np.isfinite(given[:, 2])
    if not usable.any():
        raise InputError(
            f"{what} is empty: " + (f"none of its {len(given)} points is finite" if len(given) else "it has no points")
        )
    return np.ascontiguousarray(finite(given.compress(usable, axis=0), f"a coordinate in {what}"), np.float32)


def check_metres(points: Array, what: str) -> None:
    """Refuse points (n, 3) that seem to be in millimetres: most of a sample lie beyond `FARTHEST_SCENE`."""
    distances = np.linalg.norm(points[:: len(points) // 1000 + 1], axis=1)
    if 2 * np.count_nonzero(distances > FARTHEST_SCENE) > len(distances):
        raise InputError(f"{what} lies mostly {np.median(distances):.0f} m from the robot; is it in millimetres?")


def fields(entry: Any, what: str, required: Collection[str], optional: Collection[str] = ()) -> dict[str, Any]:
    """Return `entry` if it is a JSON object with all required keys and no unknown one."""
    if not isinstance(entry, dict):
        raise InputError(f"{what} must be an object with {', '.join(required)}, not {reprlib.repr(entry)}")
    for key in entry:
        known(key, [*required, *optional], f"key in {what}:")
    if missing := [key for key in required if key not in entry]:
        raise InputError(f"{what} lacks '{missing[0]}'")
    return entry
