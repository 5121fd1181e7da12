"""The real ros2_control with its mock hardware. Importing this skips the test module where a package is missing."""

import contextlib
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import yaml

from support.ros import NodeProcesses, call, confine_this_process

pytest.importorskip("controller_manager_msgs")
pytest.importorskip("control_msgs")

from ament_index_python import get_packages_with_prefixes
from control_msgs.msg import JointTrajectoryControllerState
from controller_manager_msgs.srv import SwitchController
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory

import sgrrt_ros as sg
from sgrrt_ros.demo.client import Client
from sgrrt_ros.robot.formats.xml_source import read_document
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.conversions import cloud_message, stamp_of
from sgrrt_ros.ros.launch.generated_files import BROADCASTER, CONTROLLER, mock_urdf, write_controllers
from sgrrt_ros.ros.messages.standard import seconds_of
from support import depth
from support.mock_hardware import CAMERA, FLOOR

PERIOD = 0.01  # seconds between the control cycles of mock.launch.py
_PREFIXES = get_packages_with_prefixes()
for _package in "controller_manager", CONTROLLER, BROADCASTER, "robot_state_publisher":
    if _package not in _PREFIXES:
        pytest.skip(f"needs the package {_package}", allow_module_level=True)


@contextlib.contextmanager
def controlling(folder, urdf, simulated_time=False, **parameters):
    """Start ros2_control for a URDF, and those of our nodes that are named. Yield a `Ros2Control`."""
    confine_this_process()
    with NodeProcesses(folder) as nodes:
        nodes.namespace = "/"  # The generated parameter file names the controllers without a namespace.
        with Client(nodes) as client:
            for name, values in parameters.items():
                nodes.start(name, values | {"use_sim_time": simulated_time})
            yield Ros2Control(folder, nodes, client, urdf, simulated_time)
            nodes.check()


class Ros2Control:
    """The programs that mock.launch.py starts, with its files. The test adds a camera, and perhaps a clock.

    Attributes:
        cycles: The controller's report of each control cycle.
        topic: A publisher on the controller's topic.
        filming: Whether the camera publishes.
    """

    def __init__(self, folder, nodes, client, urdf, simulated_time):
        self.nodes, self.client, self._folder, self.filming = nodes, client, folder, True
        self._steps, self._simulated, node = 0, simulated_time, client.node
        self.cycles = client.record(JointTrajectoryControllerState, f"{CONTROLLER}/controller_state", 500, kept=50_000)
        self.topic = node.create_publisher(JointTrajectory, f"{CONTROLLER}/{names.TRAJECTORY_TOPIC}", 2)
        self._camera = node.create_publisher(PointCloud2, names.CAMERA_POINTS, 1)
        self.show()
        node.create_timer(0.1, self._film)
        if simulated_time:
            self._clock = node.create_publisher(Clock, "/clock", 1)
            node.create_timer(2 * PERIOD, self._step)

        robot = sg.load_robot(urdf)
        self._controllers = write_controllers(folder, robot, use_sim_time=False)
        settings = yaml.safe_load(self._controllers.read_text())
        settings["controller_manager"]["ros__parameters"]["use_sim_time"] = simulated_time
        self._controllers.write_text(yaml.safe_dump(settings))
        described = {"robot_description": mock_urdf(read_document(urdf, "URDF", []), robot, {})}
        (description := folder / "description.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": described}}))
        self._run("robot_state_publisher", "robot_state_publisher", "--ros-args", "--params-file", description)
        self.start_manager()

    def start_manager(self):
        """Start the controller manager, and wait until its controllers run."""
        self._run("controller_manager", "ros2_control_node", "--ros-args", "--params-file", self._controllers)
        self._run("controller_manager", "spawner", BROADCASTER, CONTROLLER, "--param-file", self._controllers)
        spawner = self.nodes.processes.pop("spawner")
        try:
            self.client.wait_for(lambda: spawner.poll() is not None, "the spawner")
        finally:
            spawner.kill()
        assert spawner.returncode == 0, self.nodes.log("spawner")
        self.record(0.1)

    def now(self):
        """Return the time in seconds. A simulated clock runs at half speed, and only while the client waits."""
        return 1 + self._steps * PERIOD if self._simulated else time.time()

    def show(self, *boxes):
        """Let the camera see the floor and these boxes."""
        self._image = depth.render(CAMERA, [FLOOR, *boxes], focal=110.0)

    def switch(self, controller, active):
        """Activate or deactivate a controller."""
        change = {"activate_controllers" if active else "deactivate_controllers": [controller]}
        assert call(self.client, SwitchController, "controller_manager/switch_controller", strictness=2, **change).ok

    def record(self, seconds):
        """Let the controller run for a while. Return the cycles of that time."""
        since, cycles = self.now(), self.cycles
        self.client.wait_for(lambda: cycles and seconds_of(cycles[-1].header.stamp) > since + seconds, "control cycles")
        return [cycle for cycle in cycles if seconds_of(cycle.header.stamp) > since]

    @property
    def positions(self):
        return np.array(self.cycles[-1].feedback.positions)

    def _run(self, package, program, *arguments):
        variables = os.environ | dict.fromkeys(("ROS_HOME", "ROS_LOG_DIR"), str(self._folder))
        with (self._folder / f"{program}.log").open("wb") as log:
            self.nodes.processes[program] = subprocess.Popen(
                [Path(_PREFIXES[package], "lib", package, program), *arguments], env=variables, stdout=log, stderr=log
            )

    def _step(self):
        self._steps += 1
        self._clock.publish(Clock(clock=stamp_of(self.now())))

    def _film(self):
        if self.filming:
            self._camera.publish(cloud_message(Header(stamp=stamp_of(self.now()), frame_id="camera"), self._image))


def column(cycles, part, field="positions"):
    """Return a field of the cycles' `reference`, `output` or `feedback`, with a row for each cycle."""
    return np.array([getattr(getattr(cycle, part), field) for cycle in cycles])


def phases(cycles):
    """Return the time in its trajectory that the controller sampled in each cycle."""
    return np.array([seconds_of(cycle.reference.time_from_start) for cycle in cycles])
