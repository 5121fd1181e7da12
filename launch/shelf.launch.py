"""Starts the simulator, perception and planner nodes in the demo's world, on loopback and in a domain of their own."""

from launch.actions import LogInfo
from launch_ros.actions import Node

from launch import LaunchDescription
from sgrrt_ros.nodes.sandbox import confine_this_process, shelf_parameters


def generate_launch_description() -> LaunchDescription:
    """Print the variables that a client needs, and start the nodes."""
    variables = " ".join(f"{name}={value}" for name, value in confine_this_process().items())
    nodes = [
        Node(package="sgrrt_ros", executable=f"sgrrt_{name}", parameters=[parameters], output="screen")
        for name, parameters in shelf_parameters().items()
    ]
    return LaunchDescription([LogInfo(msg=f"To reach these nodes: export {variables}"), *nodes])
