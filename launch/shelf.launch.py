"""The simulator, perception and planner nodes in the demo's world, on loopback and in a domain of their own."""

from collections.abc import Mapping
from typing import Any

from launch import LaunchDescription
from sgrrt_ros.ros.launch import actions
from sgrrt_ros.ros.launch.generated import displayed_urdf
from sgrrt_ros.simulation.shelf import shelf_cell, shelf_parameters

ARGUMENTS = [
    actions.argument("simulator", "mujoco", "The physics: MuJoCo, or Gazebo Classic.", "mujoco", "gazebo"),
    actions.RVIZ,
]


def start(values: Mapping[str, str]) -> list[Any]:
    """Return the actions."""
    nodes = [actions.own_node(*entry) for entry in shelf_parameters(values["simulator"]).items()]
    if values["rviz"] == "true":
        cell = shelf_cell()
        nodes += [actions.state_publisher(displayed_urdf(cell.urdf)), *actions.rviz(values, cell.robot.root_link)]
    return [actions.confined(), *nodes]


def generate_launch_description() -> LaunchDescription:
    """Return the description."""
    return actions.description(ARGUMENTS, start)
