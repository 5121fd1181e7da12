"""The files that ros2_control and Gazebo Harmonic need for a robot."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

import yaml

from sgrrt_ros.core.files import write_atomically
from sgrrt_ros.robot.formats.xml_source import Document
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.simulation.backend import TIMESTEP
from sgrrt_ros.simulation.sdf import put, workcell_world
from sgrrt_ros.simulation.urdf_variants import add_control, bolt_down, with_files
from sgrrt_ros.simulation.workcell import Workcell

BROADCASTER, CONTROLLER = "joint_state_broadcaster", "joint_trajectory_controller"
_SYSTEMS = {"physics": "Physics", "user-commands": "UserCommands", "scene-broadcaster": "SceneBroadcaster"}


def write_controllers(folder: Path, robot: Robot, use_sim_time: bool) -> Path:
    """Write the parameters of the controller manager, and of a trajectory controller for the group."""
    manager = {
        "update_rate": round(1 / TIMESTEP) if use_sim_time else 100,
        "use_sim_time": use_sim_time,
        BROADCASTER: {"type": f"{BROADCASTER}/JointStateBroadcaster"},
        CONTROLLER: {"type": f"{CONTROLLER}/JointTrajectoryController"},
    }
    controller = {
        "joints": list(robot.joint_names),
        "command_interfaces": ["position"],
        "state_interfaces": ["position", "velocity"],
    }
    content = {"controller_manager": {"ros__parameters": manager}, CONTROLLER: {"ros__parameters": controller}}
    write_atomically(path := folder / "controllers.yaml", yaml.safe_dump(content))
    return path


def displayed_urdf(urdf: Document) -> str:
    """Return a URDF whose meshes RViz finds without their packages."""
    return ElementTree.tostring(with_files(urdf, _uri), "unicode")


def mock_urdf(urdf: Document, robot: Robot, start: Mapping[str, float]) -> str:
    """Return it with ros2_control's mock hardware."""
    root = with_files(urdf, _uri)
    add_control(root, "mock_components/GenericSystem", robot, start)
    return ElementTree.tostring(root, "unicode")


def harmonic_urdf(workcell: Workcell, controllers: Path) -> str:
    """Return it with gz_ros2_control."""
    root, robot = with_files(workcell.urdf, _uri), workcell.robot
    add_control(
        root, "gz_ros2_control/GazeboSimSystem", robot, dict(zip(robot.state_names, workcell.state, strict=True))
    )
    bolt_down(root, robot.root_link)
    plugin = put(
        root, "gazebo/plugin", filename="gz_ros2_control-system", name="gz_ros2_control::GazeboSimROS2ControlPlugin"
    )
    put(plugin, "parameters", controllers)
    return ElementTree.tostring(root, "unicode")


def write_harmonic_world(folder: Path, workcell: Workcell) -> Path:
    """Write a workcell without its robot. The camera's points come on camera/points, with x forward."""
    root, world, sensor = workcell_world(workcell, "rgbd_camera")
    put(sensor, "topic", "camera")
    for file, name in _SYSTEMS.items():
        put(world, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{name}")
    sensors = put(world, "plugin", filename="gz-sim-sensors-system", name="gz::sim::systems::Sensors")
    put(sensors, "render_engine", "ogre2")
    put(world, "scene/ambient", 0.7, 0.7, 0.7, 1)
    write_atomically(path := folder / "cell.sdf", ElementTree.tostring(root, "unicode"))
    return path


def _uri(mesh: Path) -> str:
    return f"file://{mesh.absolute()}"
