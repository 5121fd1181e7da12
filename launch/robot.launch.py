"""The perception and planner nodes, beside a robot whose driver is running. Do not run move_group as well."""

from collections.abc import Mapping
from typing import Any

from launch import LaunchDescription
from sgrrt_ros.ros.launch import actions
from sgrrt_ros.ros.launch.robot_arguments import HARDWARE_SCALING, PROFILES, robot_parameters

ARGUMENTS = [
    actions.argument("moveit_config", "", "The name or folder of the robot's MoveIt configuration package."),
    actions.argument("profile", "none", "Settings for a Franka FR3 or a Kinova Gen3.", *PROFILES),
    actions.argument("params_file", "", "A file of parameters for both nodes, which override the profile's."),
    actions.argument("group", "", "The SRDF group to plan for."),
    actions.XACRO_ARGS,
    actions.argument("joint_limits", "", "A joint_limits.yaml, in place of the configuration package's."),
    actions.argument("joint_state_topics", "", "The driver's own topics for joint states; if unset, joint_states."),
    actions.argument(
        "max_scaling", "", f"The share of the limits that any motion may use; {HARDWARE_SCALING} if unset."
    ),
    actions.argument("perception", "true", "Whether to avoid what a camera sees."),
    actions.argument("camera_topic", "", "The camera's PointCloud2."),
    actions.argument("camera_pose", "", "The cloud's frame in camera_link, as x y z qx qy qz qw; if unset, from TF."),
    actions.argument("camera_link", "", "The link in which camera_pose is given; if unset, the root link."),
    actions.argument("namespace", "", "The robot's namespace."),
    actions.argument("use_sim_time", "false", "Whether the robot is simulated, and publishes /clock."),
    actions.RVIZ,
    actions.argument("rviz_frame", "base_link", "RViz's fixed frame."),
]


def start(values: Mapping[str, str]) -> list[Any]:
    """Return the actions that start the planner and, if the arguments ask for them, perception and RViz."""
    parameters, names = robot_parameters(values), ["planner", *["perception"] * (values["perception"] == "true")]
    actions.use_cloud_profile()
    nodes = [actions.sgrrt_node(name, *parameters, namespace=values["namespace"]) for name in names]
    return [*nodes, *actions.rviz(values, values["rviz_frame"], values["use_sim_time"] == "true")]


def generate_launch_description() -> LaunchDescription:
    """Return the launch description."""
    return actions.description(ARGUMENTS, start)
