"""Building ROS messages from nested dictionaries."""

import functools
import importlib
import re
from collections.abc import Callable
from typing import Any

from sgrrt_ros.ros.messages.standard import Fields

_PLAIN: dict[str, Callable[[Any], Any]] = {"double": float, "float": float, "boolean": bool, "string": str}


def build_message(kind: Any, fields: Fields) -> Any:
    """Return a message of the type `kind` with the given fields.

    Each value is cast to its field's type, because a value of another type would abort the process in rclpy's C code.
    """
    casts = _casts(kind)
    return kind(**{name: casts[name](value) for name, value in fields.items()})


@functools.cache
def _casts(kind: Any) -> dict[str, Callable[[Any], Any]]:
    return {name: _cast(text) for name, text in kind.get_fields_and_field_types().items()}


def _cast(text: str) -> Callable[[Any], Any]:
    if sequence := re.fullmatch(r"sequence<([^,]+).*>|(.+)\[\d+\]", text):
        one = _cast(sequence[1] or sequence[2])
        return lambda values: [one(value) for value in values]
    if "/" in text:
        package, name = text.split("/")
        return functools.partial(build_message, getattr(importlib.import_module(f"{package}.msg"), name))
    if text == "octet":
        return lambda value: value if isinstance(value, bytes) else bytes([value])
    return _PLAIN.get(text, int)
