"""Checks for optional packages, with errors that say what to install."""

import importlib.util

from sgrrt_ros.core.errors import SetupError


def require(what: str, extra: str, *modules: str) -> None:
    """Raise a SetupError if one of the modules is missing. It names the feature `what` and the pip `extra`."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise SetupError(f"{what} needs {module}, which is missing; install the '{extra}' extra of sgrrt_ros")


def require_ros(what: str, extra: str) -> None:
    """Raise a SetupError unless rclpy and this package's generated messages and services are installed."""
    require(what, extra, "rclpy")
    if importlib.util.find_spec("sgrrt_ros.msg") is None:
        raise SetupError(
            f"{what} needs the ROS interfaces, and sgrrt_ros was built without them; "
            "build it with colcon, or with pip where g++ and make are installed"
        )


def has_control_msgs() -> bool:
    """Return whether control_msgs, which defines the FollowJointTrajectory action, is installed."""
    return importlib.util.find_spec("control_msgs") is not None
