"""The demo's world in Gazebo Harmonic with gz_ros2_control, on loopback and in a domain of its own."""

import os
import uuid
from collections.abc import Mapping
from typing import Any

from launch.actions import IncludeLaunchDescription
from launch.substitutions import PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchDescription
from sgrrt_ros.core.transforms import pose_of
from sgrrt_ros.demo.scenario import shelf_parameters, shelf_workcell
from sgrrt_ros.ros.launch import actions
from sgrrt_ros.ros.launch.generated_files import harmonic_urdf, write_controllers, write_harmonic_world
from sgrrt_ros.simulation.sdf import OPTICAL_FROM_SENSOR

ARGUMENTS = [actions.argument("gui", "false", "Whether to open Gazebo's window."), actions.RVIZ]
BRIDGED = [
    "/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock",
    "/camera/points@sensor_msgs/msg/PointCloud2[gz.msgs.PointCloudPacked",
]


def start(values: Mapping[str, str]) -> list[Any]:
    """Return the actions that start Gazebo, its bridge, the controllers, perception and the planner."""
    workcell, folder, parameters = shelf_workcell(), actions.scratch_folder(), shelf_parameters()
    controllers, world = (
        write_controllers(folder, workcell.robot, use_sim_time=True),
        write_harmonic_world(folder, workcell),
    )
    os.environ.update(GZ_IP="127.0.0.1", GZ_PARTITION=uuid.uuid4().hex)
    gazebo = IncludeLaunchDescription(
        PathJoinSubstitution([FindPackageShare("ros_gz_sim"), "launch", "gz_sim.launch.py"]),
        launch_arguments={"gz_args": f"-r {'' if values['gui'] == 'true' else '-s '}{world}"}.items(),
    )
    simulated, camera = (
        {"use_sim_time": True},
        {"camera_pose": [*pose_of(workcell.root_from_camera @ OPTICAL_FROM_SENSOR)]},
    )
    return [
        actions.confined(),
        gazebo,
        actions.state_publisher(harmonic_urdf(workcell, controllers), use_sim_time=True),
        Node(package="ros_gz_sim", executable="create", arguments=["-topic", "robot_description", "-name", "arm"]),
        Node(package="ros_gz_bridge", executable="parameter_bridge", arguments=BRIDGED),
        actions.spawner(controllers),
        actions.sgrrt_node("perception", parameters["perception"] | camera | simulated),
        actions.sgrrt_node("planner", parameters["planner"] | simulated),
        *actions.rviz(values, workcell.robot.root_link, use_sim_time=True),
    ]


def generate_launch_description() -> LaunchDescription:
    """Return the launch description."""
    return actions.description(ARGUMENTS, start)
