"""Loading the robot as MoveIt does: from parameters, from latched topics or from a configuration package."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_msgs.msg import String

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.robot.formats.joint_limits import merged_limits
from sgrrt_ros.robot.formats.resources import Resolver
from sgrrt_ros.robot.formats.xml_source import read_document
from sgrrt_ros.robot.loading import load_robot
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.ros.common.names import DESCRIPTION, SEMANTIC
from sgrrt_ros.ros.common.qos import LATCHED
from sgrrt_ros.ros.common.runtime import all_parameters
from sgrrt_ros.ros.moveit.config import parameters as configuration
from sgrrt_ros.ros.moveit.config.package import ConfigPackage

_SEMANTIC_SECONDS = 2.0  # how long to wait for the SRDF, which may not exist, once the URDF has arrived


def robot_from(node: Node, values: dict[str, Any]) -> Robot:
    """Load the robot that the parameter `values` describe.

    A description that comes from a topic, a package:// name or `moveit_config` is written back into `values`.
    """
    for name in DESCRIPTION, SEMANTIC, "joint_limits":
        if values[name].startswith("package://"):
            values[name] = str(Resolver(Path.cwd(), _folders(values)).find_file(values[name], f"the file for {name}"))
    package = _package(values)
    if package:
        values[SEMANTIC] = values[SEMANTIC] or package.srdf()
    if not values[DESCRIPTION]:
        seconds = values["description_timeout"]
        values[DESCRIPTION] = _wait_for_latched(node, DESCRIPTION, seconds)
        if not values[DESCRIPTION]:
            raise InputError(f"the parameter {DESCRIPTION} is not set, and its topic was silent for {seconds:g} s")
        values[SEMANTIC] = values[SEMANTIC] or _wait_for_latched(node, SEMANTIC, min(seconds, _SEMANTIC_SECONDS))
    packaged = package.joint_limits(_groups(values)) if package and not values["joint_limits"] else []
    limits = [*packaged, configuration.joint_limits(all_parameters(node)), values["joint_limits"]]
    robot = load_robot(
        values[DESCRIPTION],
        values[SEMANTIC] or None,
        group=values["group"] or None,
        joint_limits=merged_limits([source for source in limits if source]),
        package_dirs=values["package_dirs"],
        xacro_args=values["xacro_args"],
    )
    unlimited = [name for name in robot.joint_names if not robot.description.joints[name].max_acceleration]
    if package and unlimited:
        node.get_logger().warning(
            f"the MoveIt configuration '{values['moveit_config']}' gives no acceleration limit for "
            f"{', '.join(unlimited)}, so motions and braking use 1 rad/s² or 1 m/s²; set joint_limits"
        )
    return robot


def moveit_parameters(node: Node, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parameters that are meant for move_group. The node's own override those of `moveit_config`."""
    package = _package(values)
    parameters = (package.execution_parameters(_groups(values)) if package else {}) | all_parameters(node)
    if package and not configuration.controllers(parameters):
        node.get_logger().warning(
            f"the MoveIt configuration '{values['moveit_config']}' lists no controllers, "
            f"so trajectories go to '{values['controller']}'"
        )
    return parameters


def publish_descriptions(node: Node, values: Mapping[str, Any]) -> None:
    """Publish the URDF and the SRDF on latched topics, with xacro expanded, if the parameters ask for it."""
    for name, what in (DESCRIPTION, "URDF"), (SEMANTIC, "SRDF"):
        if values[f"publish_{name}"] and values[name]:
            root = read_document(values[name], what, _folders(values), values["xacro_args"]).root
            node.create_publisher(String, name, LATCHED).publish(String(data=ElementTree.tostring(root, "unicode")))


def _folders(values: Mapping[str, Any]) -> list[Path]:
    return [Path(folder).absolute() for folder in values["package_dirs"]]


def _package(values: Mapping[str, Any]) -> ConfigPackage | None:
    return ConfigPackage(values["moveit_config"], _folders(values)) if values["moveit_config"] else None


def _groups(values: Mapping[str, Any]) -> list[str]:
    root = read_document(values[SEMANTIC], "SRDF", _folders(values), values["xacro_args"]).root
    return [group.get("name", "") for group in root.findall("group")]


def _wait_for_latched(node: Node, topic: str, seconds: float) -> str:
    texts: list[str] = []
    subscription = node.create_subscription(String, topic, lambda message: texts.append(message.data), LATCHED)
    executor, deadline = SingleThreadedExecutor(), time.monotonic() + seconds
    executor.add_node(node)
    while not texts and time.monotonic() < deadline:
        executor.spin_once(timeout_sec=0.1)
    executor.remove_node(node)
    node.destroy_subscription(subscription)
    return texts[0] if texts else ""
