"""Where each public name is defined. Import them from `sgrrt_ros`."""

# ruff: noqa: F401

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
