"""The planner with ros2_control's mock hardware, on loopback and in a domain of their own."""

from collections.abc import Mapping
from typing import Any

from launch_ros.actions import Node

from launch import LaunchDescription
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.demo import scenario
from sgrrt_ros.robot.formats.xml_source import read_document
from sgrrt_ros.robot.loading import load_robot
from sgrrt_ros.ros.common.parameters import ROBOT
from sgrrt_ros.ros.launch import actions
from sgrrt_ros.ros.launch.generated_files import mock_urdf, write_controllers
from sgrrt_ros.ros.launch.robot_arguments import xacro_words
from sgrrt_ros.simulation import shelf

ARGUMENTS = [
    actions.argument("urdf", "", "A URDF or xacro file, whose own hardware is replaced; if unset, the demo's Panda."),
    actions.argument("srdf", "", "Its SRDF."),
    actions.argument("group", "", "The SRDF group that the controller drives; if unset, the first."),
    actions.argument("joint_limits", "", "Its joint_limits.yaml."),
    actions.XACRO_ARGS,
    actions.RVIZ,
]


def start(values: Mapping[str, str]) -> list[Any]:
    """Return the actions that start the mock hardware and the planner.

    A user's robot begins in its group's first named state, if it has one.
    """
    if values["urdf"]:
        parameters = {"robot_description": values["urdf"], "robot_description_semantic": values["srdf"]}
        parameters |= {name: values[name] for name in ("group", "joint_limits")}
        files = {name: values[name] or None for name in ("group", "joint_limits")}
        parameters |= {"xacro_args": xacro_words(values["xacro_args"])}
        xacro_args = ROBOT["xacro_args"].check(parameters["xacro_args"], "the argument xacro_args")
        robot = load_robot(values["urdf"], values["srdf"] or None, xacro_args=xacro_args, **files)
        urdf = read_document(values["urdf"], "URDF", [], xacro_args)
        positions = next(iter(robot.named_states.values()), {})
    elif values["srdf"] or values["group"] or values["joint_limits"] or values["xacro_args"]:
        raise InputError("the arguments srdf, group, joint_limits and xacro_args need the argument urdf")
    else:
        parameters, workcell = scenario.robot_parameters(), scenario.shelf_workcell()
        robot, urdf, positions = (
            workcell.robot,
            workcell.urdf,
            dict(zip(workcell.robot.joint_names, shelf.HOME, strict=True)),
        )
    controllers = write_controllers(actions.scratch_folder(), robot, use_sim_time=False)
    return [
        actions.confined(),
        actions.state_publisher(mock_urdf(urdf, robot, positions)),
        Node(package="controller_manager", executable="ros2_control_node", parameters=[controllers], output="screen"),
        actions.spawner(controllers),
        actions.sgrrt_node("planner", parameters | {"use_perception": False}),
        *actions.rviz(values, robot.root_link),
    ]


def generate_launch_description() -> LaunchDescription:
    """Return the launch description."""
    return actions.description(ARGUMENTS, start)
