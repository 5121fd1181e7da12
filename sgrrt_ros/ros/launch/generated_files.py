"""Generating the URDFs, controller parameters and worlds that ros2_control and Gazebo Harmonic need."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

import yaml

from sgrrt_ros.core.files import write_atomically
from sgrrt_ros.robot.formats.xml_source import Document
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.simulation.backend import TIMESTEP
from sgrrt_ros.simulation.sdf import add_element, workcell_world
from sgrrt_ros.simulation.urdf_variants import add_ros2_control, fix_to_world, with_resolved_meshes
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
    """Return a URDF for RViz, whose meshes have file:// names so that their packages need not be installed."""
    return ElementTree.tostring(with_resolved_meshes(urdf, _uri), "unicode")


def mock_urdf(urdf: Document, robot: Robot, start: Mapping[str, float]) -> str:
    """Return a URDF with ros2_control's mock hardware, whose joints begin at `start`."""
    root = with_resolved_meshes(urdf, _uri)
    add_ros2_control(root, "mock_components/GenericSystem", robot, start)
    return ElementTree.tostring(root, "unicode")


def harmonic_urdf(workcell: Workcell, controllers: Path) -> str:
    """Return the workcell's URDF with the gz_ros2_control plugin, and its root link fixed to the world."""
    root, robot = with_resolved_meshes(workcell.urdf, _uri), workcell.robot
    add_ros2_control(
        root, "gz_ros2_control/GazeboSimSystem", robot, dict(zip(robot.state_names, workcell.state, strict=True))
    )
    fix_to_world(root, robot.root_link)
    plugin = add_element(
        root, "gazebo/plugin", filename="gz_ros2_control-system", name="gz_ros2_control::GazeboSimROS2ControlPlugin"
    )
    add_element(plugin, "parameters", controllers)
    return ElementTree.tostring(root, "unicode")


def write_harmonic_world(folder: Path, workcell: Workcell) -> Path:
    """Write an SDF world of the workcell without its robot. Its camera publishes camera/points, with x forward."""
    root, world, sensor = workcell_world(workcell, "rgbd_camera")
    add_element(sensor, "topic", "camera")
    for file, name in _SYSTEMS.items():
        add_element(world, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{name}")
    sensors = add_element(world, "plugin", filename="gz-sim-sensors-system", name="gz::sim::systems::Sensors")
    add_element(sensors, "render_engine", "ogre2")
    add_element(world, "scene/ambient", 0.7, 0.7, 0.7, 1)
    write_atomically(path := folder / "cell.sdf", ElementTree.tostring(root, "unicode"))
    return path


def _uri(mesh: Path) -> str:
    return f"file://{mesh.absolute()}"
