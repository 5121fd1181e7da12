"""The simulator, perception and planner nodes in the demo's world, on loopback and in a domain of their own."""

from collections.abc import Mapping
from typing import Any

from launch import LaunchDescription
from sgrrt_ros.demo.scenario import shelf_parameters, shelf_workcell
from sgrrt_ros.ros.launch import actions
from sgrrt_ros.ros.launch.generated_files import displayed_urdf

ARGUMENTS = [
    actions.argument("simulator", "mujoco", "The physics: MuJoCo, or Gazebo Harmonic.", "mujoco", "gazebo"),
    actions.RVIZ,
]


def start(values: Mapping[str, str]) -> list[Any]:
    """Return the actions that start the three nodes and, if the arguments ask for it, RViz."""
    nodes = [actions.sgrrt_node(*entry) for entry in shelf_parameters(values["simulator"]).items()]
    if values["rviz"] == "true":
        workcell = shelf_workcell()
        nodes += [
            actions.state_publisher(displayed_urdf(workcell.urdf)),
            *actions.rviz(values, workcell.robot.root_link),
        ]
    return [actions.confined(), *nodes]


def generate_launch_description() -> LaunchDescription:
    """Return the launch description."""
    return actions.description(ARGUMENTS, start)
