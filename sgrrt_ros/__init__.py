"""A fast motion planner for robot arms whose trajectories are certified against their true geometry.

The names in `__all__` are the public Python interface. Everything in the subpackages is internal.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

# The ROS interfaces are generated into the installed copy; this lets a source checkout see them too.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"

if TYPE_CHECKING:
    from sgrrt_ros.api import *  # noqa: F403

__all__ = [  # noqa: F405
    "PLANNERS",
    "Box",
    "CancelToken",
    "Cloud",
    "Cone",
    "Contact",
    "Corridor",
    "Cylinder",
    "Ellipsoids",
    "Experience",
    "Goal",
    "History",
    "InputError",
    "JointConstraint",
    "Mesh",
    "Mixture",
    "OrientationConstraint",
    "PlanResult",
    "Plane",
    "Planner",
    "PositionConstraint",
    "Robot",
    "Scene",
    "SgrrtError",
    "Sphere",
    "Status",
    "Trajectory",
    "World",
    "fit_workspace_mixture",
    "load_experience",
    "load_mixture",
    "load_robot",
    "pose_goal",
    "safe_corridor",
    "save_experience",
    "save_mixture",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that a program that wants only our messages needs neither Numba nor its start-up time."""
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    globals()[name] = value = getattr(importlib.import_module("sgrrt_ros.api"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
