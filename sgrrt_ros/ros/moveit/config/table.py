"""What becomes of each of move_group's parameters here. docs/reference/move-group-parameters.md gives the reasons.

In a name, `*` stands for any text. `<pipeline>`, `<controller>` and `<sensor>` stand for the names that the
configuration lists, and other words in angle brackets for any one name.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from sgrrt_ros.ros.moveit.config.parameters import CONTROLLERS

_PLANNING, _EXECUTION, _CONTROLLER = "robot_description_planning", "trajectory_execution", f"{CONTROLLERS}.<controller>"
_SERVED_CAPABILITIES = {
    "move_group/ApplyPlanningSceneService",
    "move_group/ClearOctomapService",
    "move_group/MoveGroupCartesianPathService",
    "move_group/MoveGroupExecuteTrajectoryAction",
    "move_group/MoveGroupGetPlanningSceneService",
    "move_group/MoveGroupKinematicsService",
    "move_group/MoveGroupMoveAction",
    "move_group/MoveGroupPlanService",
    "move_group/MoveGroupQueryPlannersService",
    "move_group/MoveGroupStateValidationService",
}
# The planner does the work of these adapters itself, or has no need of it.
_COVERED_ADAPTERS = {
    "AddTimeOptimalParameterization",
    "CheckForStackedConstraints",
    "CheckStartStateBounds",
    "CheckStartStateCollision",
    "DisplayMotionPath",
    "ResolveConstraintFrames",
    "ValidateSolution",
    "ValidateWorkspaceBounds",
}


class Objection(NamedTuple):
    """Why a parameter is not honoured. `applies` tests its value, and `reason` says what happens instead."""

    applies: Callable[[Any], object]
    reason: str


def words(value: Any) -> list[str]:
    """Return the words in a parameter that is either a list or one text with spaces."""
    return " ".join(map(str, value)).split() if isinstance(value, list | tuple) else str(value or "").split()


def _unless(usual: object, reason: str) -> Objection:
    return Objection(lambda value: value != usual, reason)


HONOURED = (
    "allow_trajectory_execution",
    "robot_description",
    "robot_description_semantic",
    "publish_robot_description",
    "publish_robot_description_semantic",
    "use_sim_time",
    "default_planning_pipeline",
    "planning_pipelines",
    f"{_PLANNING}.joint_limits.<joint>.*",
    f"{_PLANNING}.default_robot_padding",
    f"{_PLANNING}.default_robot_link_padding.<link>",
    f"{_PLANNING}.default_object_padding",
    f"{_PLANNING}.default_attached_padding",
    f"{_EXECUTION}.execution_duration_monitoring",
    f"{_EXECUTION}.allowed_execution_duration_scaling",
    f"{_EXECUTION}.allowed_goal_duration_margin",
    f"{_EXECUTION}.allowed_start_tolerance",
    f"{_EXECUTION}.allowed_start_tolerance_joints.<joint>",
    f"{CONTROLLERS}.controller_names",
    f"{_CONTROLLER}.type",
    f"{_CONTROLLER}.joints",
    f"{_CONTROLLER}.action_ns",
    f"{_CONTROLLER}.default",
    f"{_CONTROLLER}.allowed_execution_duration_scaling",
    f"{_CONTROLLER}.allowed_goal_duration_margin",
)

_SCALE = _unless(1, "only padding is supported")
REFUSED = {
    "disable_capabilities": Objection(
        lambda value: _SERVED_CAPABILITIES & {*words(value)},
        "no interface can be turned off; to keep the arm still, set allow_trajectory_execution to false",
    ),
    "moveit_controller_manager": Objection(
        lambda value: "fake" in str(value).lower(), "there is no fake execution, and a real controller would be sent to"
    ),
    "planning_scene_monitor_options.robot_description": _unless(
        "robot_description", "the robot is read from robot_description only"
    ),
    f"{_PLANNING}.default_robot_scale": _SCALE,
    f"{_PLANNING}.default_robot_link_scale.<link>": _SCALE,
}
"""These end the node, because to go on without them could move an arm in a way that was meant to be ruled out."""

_CAPABILITIES = Objection(lambda value: {*words(value)} - _SERVED_CAPABILITIES, "no further capability is loaded")
_ADAPTERS = Objection(
    lambda value: {name.rpartition("/")[2] for name in words(value)} - _COVERED_ADAPTERS,
    "no adapter is run; the planner does the work of MoveIt's default ones only",
)
_ALWAYS_PUBLISHED = _unless(True, "monitored_planning_scene has every change, for whoever subscribes")
_CHECKED_START = Objection(lambda value: value == 0, "the start is checked all the same")
_OWN_TIMEOUT = Objection(lambda _: True, "description_timeout says how long to wait")
_READ_ONCE = Objection(bool, "the descriptions are read once, at start-up")
WARNED = {
    "capabilities": _CAPABILITIES,
    "<pipeline>.capabilities": _CAPABILITIES,
    "<pipeline>.request_adapters": _ADAPTERS,
    "<pipeline>.response_adapters": _ADAPTERS,
    "<pipeline>.display_path_topic": _unless("display_planned_path", "plans are shown on display_planned_path"),
    "constraint_samplers": Objection(words, "no plugin is loaded"),
    "sensors": Objection(words, "only the cameras in sgrrt_perception's own parameters are used"),
    "moveit_controller_manager": _unless(
        f"{CONTROLLERS}/MoveItSimpleControllerManager",
        f"controllers are neither found nor switched; list them under {CONTROLLERS}, or set controller",
    ),
    "publish_planning_scene": _ALWAYS_PUBLISHED,
    "publish_geometry_updates": _ALWAYS_PUBLISHED,
    "publish_state_updates": _ALWAYS_PUBLISHED,
    "publish_transforms_updates": _ALWAYS_PUBLISHED,
    "robot_description_timeout": _OWN_TIMEOUT,
    "robot_description_semantic_timeout": _OWN_TIMEOUT,
    "robot_description_continuous": _READ_ONCE,
    "robot_description_semantic_continuous": _READ_ONCE,
    "robot_description_kinematics.<group>.position_only_ik": Objection(bool, "a pose's orientation always counts"),
    f"{_PLANNING}.default_collision_operations*": Objection(bool, "the SRDF and the scene say which contacts count"),
    f"{_EXECUTION}.allowed_start_tolerance": _CHECKED_START,
    f"{_EXECUTION}.allowed_start_tolerance_joints.<joint>": _CHECKED_START,
    f"{_EXECUTION}.execution_velocity_scaling": _unless(1, "max_scaling slows every motion"),
    f"{_EXECUTION}.control_multi_dof_joint_variables": Objection(bool, "no multi-DoF joint is moved"),
    "plan_execution.record_trajectory_state_frequency": Objection(bool, "the executed motion is not recorded"),
}
"""These ask for something that the node lacks. It says so at start-up, and runs."""

HARMLESS = (
    "<pipeline>.*",
    "planning_pipelines.pipeline_names",
    "planning_pipelines.namespace",
    "plan_request_params.*",
    "robot_description_kinematics.*",
    "<group>.kinematics_solver*",
    "collision_detector",
    f"{_PLANNING}.default_velocity_scaling_factor",
    f"{_PLANNING}.default_acceleration_scaling_factor",
    f"{_PLANNING}.cartesian_limits.*",
    f"{_PLANNING}.shape_transform_cache_lookup_wait_time",
    "<sensor>.*",
    "octomap_frame",
    "octomap_resolution",
    "moveit_manage_controllers",
    "ros_control_namespace",
    "controller_service_call_timeout",
    f"{_CONTROLLER}.max_effort",
    f"{_CONTROLLER}.max_velocity",
    f"{_CONTROLLER}.parallel",
    f"{_CONTROLLER}.command_joint",
    f"{_CONTROLLER}.allow_failure",
    f"{_EXECUTION}.wait_for_trajectory_completion",
    "monitor_dynamics",
    "publish_planning_scene_hz",
    "planning_scene_monitor_options.name",
    "planning_scene_monitor_options.wait_for_initial_state_timeout",
    "planning_scene_frame_publishing_rate",
    "planning_scene_tf_prefix",
    "warehouse_*",
)
