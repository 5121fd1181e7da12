"""The entry points of the node executables. Where ROS is missing, they say what to install."""

import importlib
import sys

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.core.extras import require_ros


def _run(name: str) -> int:
    try:
        require_ros(f"the {name} node", "ros")
    except SetupError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return importlib.import_module(f"sgrrt_ros.ros.{name}.node").main()


def perception() -> int:
    """Run `sgrrt_perception`."""
    return _run("perception")


def planner() -> int:
    """Run `sgrrt_planner`."""
    return _run("planner")


def simulator() -> int:
    """Run `sgrrt_simulator`."""
    return _run("simulator")
