"""The launch arguments and node actions that the launch files share."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from sgrrt_ros.core.files import config_file
from sgrrt_ros.ros.common.sandbox import confine_this_process
from sgrrt_ros.ros.launch.generated_files import BROADCASTER, CONTROLLER


def argument(name: str, default: str, description: str, *choices: str) -> DeclareLaunchArgument:
    """Declare an argument. One whose default is true or false takes only those."""
    allowed = ("true", "false") if default in ("true", "false") else choices
    return DeclareLaunchArgument(name, default_value=default, description=description, choices=allowed or None)


RVIZ = argument("rviz", "false", "Whether to start RViz.")

XACRO_ARGS = argument("xacro_args", "", "Arguments for the descriptions' xacro, as 'name:=value name:=value'.")


def description(arguments: Sequence[Any], start: Callable[[Mapping[str, str]], list[Any]]) -> LaunchDescription:
    """Return a launch description that calls `start` with the arguments' values, and runs the actions it returns."""

    def with_values(context: Any) -> list[Any]:
        return start({one.name: context.launch_configurations[one.name] for one in arguments})

    return LaunchDescription([*arguments, OpaqueFunction(function=with_values)])


def confined() -> LogInfo:
    """Keep everything that is launched on loopback and in an unused domain, and log the variables a client needs."""
    variables = " ".join(f"{name}={value}" for name, value in confine_this_process().items())
    return LogInfo(msg=f"To reach these nodes: export {variables}")


def use_cloud_profile() -> None:
    """Select our Fast DDS profile, whose buffers hold whole clouds, unless the user has selected a profile."""
    names = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"
    if not any(name in os.environ for name in names):
        os.environ.update(dict.fromkeys(names, str(config_file("fastdds_clouds.xml"))))


def scratch_folder() -> Path:
    """Return a temporary folder that is removed when the launch ends."""
    folder = tempfile.mkdtemp(prefix="sgrrt-launch-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def sgrrt_node(name: str, *parameters: Mapping[str, Any] | Path, namespace: str = "") -> Node:
    """Return the node "planner", "perception" or "simulator". Later parameters override earlier ones.

    The launch ends when the planner does.
    """
    if name == "planner":  # MoveIt's clients and RViz wait for the SRDF on its topic
        parameters = ({"publish_robot_description_semantic": True}, *parameters)
    return Node(
        package="sgrrt_ros",
        executable=f"sgrrt_{name}",
        namespace=namespace or None,
        parameters=[one if isinstance(one, Path) else _literal(one) for one in parameters],
        output="screen",
        on_exit=Shutdown() if name == "planner" else None,
    )


def state_publisher(urdf: str, use_sim_time: bool = False) -> Node:
    """Return robot_state_publisher, which latches the URDF and publishes the links' frames."""
    parameters = _literal({"robot_description": urdf, "use_sim_time": use_sim_time})
    return Node(package="robot_state_publisher", executable="robot_state_publisher", parameters=[parameters])


def spawner(controllers: Path) -> Node:
    """Return ros2_control's spawner for the joint state broadcaster and the arm's controller."""
    arguments = [BROADCASTER, CONTROLLER, "--param-file", str(controllers), "--controller-manager-timeout", "120"]
    return Node(package="controller_manager", executable="spawner", arguments=arguments)


def rviz(values: Mapping[str, str], frame: str, use_sim_time: bool = False) -> list[Node]:
    """Return a list with RViz if the argument `rviz` is true, and otherwise an empty one."""
    node = Node(
        package="rviz2",
        executable="rviz2",
        namespace=values.get("namespace") or None,
        arguments=["--display-config", str(config_file("sgrrt.rviz")), "--fixed-frame", frame],
        parameters=[{"use_sim_time": use_sim_time}],
    )
    return [node] if values["rviz"] == "true" else []


def _literal(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Mark text values as strings, since launch would otherwise parse them as YAML."""
    return {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in parameters.items()
    }
