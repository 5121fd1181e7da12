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
    from sgrrt_ros.collision.contact import Contact
    from sgrrt_ros.constraints.definitions import (
        Goal,
        JointConstraint,
        OrientationConstraint,
        PositionConstraint,
        pose_goal,
    )
    from sgrrt_ros.core.errors import InputError, SgrrtError
    from sgrrt_ros.corridor.safe_corridor import Corridor, safe_corridor
    from sgrrt_ros.mixture.gaussian import Ellipsoids, Mixture
    from sgrrt_ros.mixture.storage import load_mixture, save_mixture
    from sgrrt_ros.mixture.workspace import fit_workspace_mixture
    from sgrrt_ros.planning.cancellation import CancelToken
    from sgrrt_ros.planning.experience.history import History
    from sgrrt_ros.planning.experience.learned_mixtures import Experience, load_experience, save_experience
    from sgrrt_ros.planning.planner import Planner
    from sgrrt_ros.planning.planner_ids import PLANNERS
    from sgrrt_ros.planning.result import PlanResult, Status
    from sgrrt_ros.robot.loading import load_robot
    from sgrrt_ros.robot.model import Robot
    from sgrrt_ros.scene.shapes import Box, Cone, Cylinder, Mesh, Plane, Sphere
    from sgrrt_ros.scene.snapshot import Cloud, Scene
    from sgrrt_ros.scene.world import World
    from sgrrt_ros.trajectory.spline import Trajectory

__all__ = [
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

# The module that defines each name. Type checkers read the imports above instead.
_MODULES = {
    "sgrrt_ros.collision.contact": ("Contact",),
    "sgrrt_ros.constraints.definitions": (
        "Goal",
        "JointConstraint",
        "OrientationConstraint",
        "PositionConstraint",
        "pose_goal",
    ),
    "sgrrt_ros.core.errors": ("InputError", "SgrrtError"),
    "sgrrt_ros.corridor.safe_corridor": ("Corridor", "safe_corridor"),
    "sgrrt_ros.mixture.gaussian": ("Ellipsoids", "Mixture"),
    "sgrrt_ros.mixture.storage": ("load_mixture", "save_mixture"),
    "sgrrt_ros.mixture.workspace": ("fit_workspace_mixture",),
    "sgrrt_ros.planning.cancellation": ("CancelToken",),
    "sgrrt_ros.planning.experience.history": ("History",),
    "sgrrt_ros.planning.experience.learned_mixtures": ("Experience", "load_experience", "save_experience"),
    "sgrrt_ros.planning.planner": ("Planner",),
    "sgrrt_ros.planning.planner_ids": ("PLANNERS",),
    "sgrrt_ros.planning.result": ("PlanResult", "Status"),
    "sgrrt_ros.robot.loading": ("load_robot",),
    "sgrrt_ros.robot.model": ("Robot",),
    "sgrrt_ros.scene.shapes": ("Box", "Cone", "Cylinder", "Mesh", "Plane", "Sphere"),
    "sgrrt_ros.scene.snapshot": ("Cloud", "Scene"),
    "sgrrt_ros.scene.world": ("World",),
    "sgrrt_ros.trajectory.spline": ("Trajectory",),
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that a program that wants only our messages needs neither Numba nor its start-up time."""
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = value = getattr(importlib.import_module(module), name)
            return value
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
