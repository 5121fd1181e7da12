"""Saying what to install, where an optional package is missing."""

import importlib.util

from sgrrt_ros.core.errors import SetupError


def require(what: str, extra: str, *modules: str) -> None:
    """Raise unless the modules, which come with the pip extra, are there."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise SetupError(f"{what} needs {module}, which is missing; install the '{extra}' extra of sgrrt_ros")


def require_ros(what: str, extra: str) -> None:
    """Raise unless ROS and our own interfaces are there."""
    require(what, extra, "rclpy")
    if importlib.util.find_spec("sgrrt_ros.msg") is None:
        raise SetupError(
            f"{what} needs the ROS interfaces, and sgrrt_ros was built without them; "
            "build it with colcon, or with pip where g++ and make are installed"
        )


def has_control_msgs() -> bool:
    """Return whether the action's definition is installed."""
    return importlib.util.find_spec("control_msgs") is not None
