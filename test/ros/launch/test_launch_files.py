"""The launch files under the real `ros2 launch`."""

import contextlib
import os
import re
import runpy
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
import yaml
from support import robots
from support.folders import ROOT
from support.pipeline_harness import PLANAR_SRDF
from support.ros import Client, Response, plan_until, running

pytest.importorskip("launch_ros")
pytest.importorskip("ros2launch")

# isort: split
from launch_ros.actions import Node
from std_msgs.msg import String
from support import depth
from support.mock_hardware import CAMERA, CONTROLLER, JOINTS, MockHardware

from launch import LaunchContext
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.demo import scenario
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.qos import LATCHED
from sgrrt_ros.ros.common.sandbox import NodeProcesses
from sgrrt_ros.ros.messages.standard import trajectory_of

pytestmark = pytest.mark.ros


@contextlib.contextmanager
def launched(folder, name, *arguments):
    """Yield a function that returns the output so far. The launch must end cleanly when it is interrupted."""
    log, command = folder / "launch.log", [shutil.which("ros2"), "launch", "--noninteractive", ROOT / "launch" / name]
    with log.open("wb") as output:
        variables = os.environ | {"ROS_LOG_DIR": str(folder), "PYTHONUNBUFFERED": "1"}
        process = subprocess.Popen([*command, *arguments], cwd=folder, env=variables, stdout=output, stderr=output)
    try:
        yield log.read_text
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)
    assert (process.returncode, "ERROR] [launch" in log.read_text(), "has died" in log.read_text()) == (0, False, False)


def test_the_shelf_is_launched_and_a_client_reaches_it_by_the_printed_variables(tmp_path, monkeypatch):
    robots.panda_files()
    with launched(tmp_path, "shelf.launch.py") as output:
        give_up = time.monotonic() + 120
        while not (line := re.search(r"export (.*)\n", output())):
            assert time.monotonic() < give_up, output()
            time.sleep(0.2)
        for entry in line[1].split():
            monkeypatch.setenv(*entry.split("="))
        (nodes := NodeProcesses(tmp_path)).namespace = "/"
        with Client(nodes) as client:
            goal = {f"panda_joint{number}": at for number, at in enumerate(next(iter(scenario.TASKS.values())), 1)}
            plan_until(client, Response.SUCCESS, goal, execute=True)
            assert client.contacts[-1].data == 0


def test_a_running_robot_is_joined_by_its_moveit_configuration_and_moved_slowly(tmp_path):
    (config := tmp_path / "planar_config/config").mkdir(parents=True)
    entry = {"type": "FollowJointTrajectory", "action_ns": names.TRAJECTORY_ACTION, "joints": JOINTS}
    (config / "planar.srdf").write_text(PLANAR_SRDF)
    (config / "joint_limits.yaml").write_text("joint_limits: {shoulder: {max_velocity: 1.0, max_acceleration: 9.0}}")
    (config / "moveit_controllers.yaml").write_text(
        yaml.safe_dump({"controller_names": [CONTROLLER], CONTROLLER: entry})
    )
    with running(tmp_path) as (nodes, client):
        hardware, pose = MockHardware(client), " ".join(map(str, depth.pose7(CAMERA)))
        client.node.create_publisher(String, names.DESCRIPTION, LATCHED).publish(String(data=robots.planar()))
        arguments = "moveit_config:=./planar_config", f"namespace:={nodes.namespace}", f"camera_pose:={pose}"
        srdfs, lists = [], ["xacro_args:=dof:=2 tool:='a b'", "joint_state_topics:=joint_states hand/joint_states"]
        client.node.create_subscription(String, names.SEMANTIC, srdfs.append, LATCHED)
        with launched(tmp_path, "robot.launch.py", *arguments, *lists) as output:
            goal = {"shoulder": 0.2, "elbow": 0.0}
            plan_until(client, Response.SUCCESS, goal, group_name="arm", execute=True, velocity_scaling=1.0)
            client.wait_for(lambda: srdfs, "the SRDF")
            assert client.node.count_subscribers("hand/joint_states") == 2
            assert "xacro argument 'dof', 'tool'" in output()
        assert trajectory_of(hardware.commands[0][1]).velocities.max() == pytest.approx(0.2, rel=0.01)


@pytest.mark.parametrize(
    ("name", "packages"),
    [
        ("shelf", "sgrrt_ros robot_state_publisher rviz2"),
        ("robot", "sgrrt_ros rviz2"),
        ("mock", "sgrrt_ros robot_state_publisher controller_manager rviz2"),
        ("gazebo", "sgrrt_ros robot_state_publisher controller_manager ros_gz_sim ros_gz_bridge rviz2"),
    ],
)
def test_each_file_loads_and_starts_only_packages_that_are_declared(name, packages, monkeypatch):
    robots.panda_files()
    monkeypatch.setattr(os, "environ", dict(os.environ))
    context = LaunchContext()
    context.launch_configurations.update(rviz="true", profile="gen3")
    *arguments, start = runpy.run_path(str(ROOT / f"launch/{name}.launch.py"))["generate_launch_description"]().entities
    for argument in arguments:
        argument.execute(context)
    assert {action.node_package for action in start.execute(context) if isinstance(action, Node)} == {*packages.split()}
    assert all(f">{package}<" in (ROOT / "package.xml").read_text() for package in packages.split())


def test_mock_hardware_takes_relative_paths_and_xacro_arguments(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.chdir(tmp_path)
    Path("arm.xacro").write_text(robots.planar().replace('upper="3"', 'upper="$(arg reach)"'))
    mock = runpy.run_path(str(ROOT / "launch/mock.launch.py"))
    values = {"urdf": "arm.xacro", "srdf": "", "group": "", "joint_limits": "", "rviz": "false"}
    assert any(isinstance(action, Node) for action in mock["start"](values | {"xacro_args": "reach:=2"}))
    with pytest.raises(InputError, match="reach; give it in xacro_args"):
        mock["start"](values | {"xacro_args": ""})
