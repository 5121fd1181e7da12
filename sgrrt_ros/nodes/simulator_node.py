"""The simulator node: it stands in for an arm's driver, its trajectory controller and a depth camera."""

import sys
import threading
import time
from pathlib import Path

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState, PointCloud2
from std_msgs.msg import Header, UInt64
from trajectory_msgs.msg import JointTrajectory

from sgrrt_ros.errors import InputError
from sgrrt_ros.nodes import names
from sgrrt_ros.nodes.controller_link import has_control_msgs
from sgrrt_ros.nodes.conversions import cloud_message, stamp_of
from sgrrt_ros.nodes.description import robot_from
from sgrrt_ros.nodes.parameters import SIMULATOR, read_parameters
from sgrrt_ros.nodes.runtime import LATCHED, now_of, run_node
from sgrrt_ros.nodes.simulated_action import SimulatedAction
from sgrrt_ros.planning.problems import read_problems
from sgrrt_ros.robot.xml_source import read_document
from sgrrt_ros.serving.messages import seconds_of
from sgrrt_ros.sim import shelf
from sgrrt_ros.sim.camera import DepthCamera
from sgrrt_ros.sim.controller import TrajectoryController
from sgrrt_ros.sim.physics import TIMESTEP, Physics

CAMERA_FRAME = "camera_optical_frame"
_PERIOD = 0.02
_MOST_STEPS = 250  # per period; a machine that falls further behind catches up over several


class SimulatorNode:
    """Runs the physics in step with the node's clock."""

    def __init__(self, node: Node) -> None:
        self._node, values = node, read_parameters(node, SIMULATOR)
        robot = robot_from(node, values)
        world = read_problems(values["world"])[0] if values["world"] else None
        state = robot.state(world.start if world else shelf.HOME, "the start of the simulated world")
        urdf = read_document(values["robot_description"], "URDF", [Path(folder) for folder in values["package_dirs"]])
        self._physics = Physics(urdf, robot, world.obstacles if world else shelf.obstacles(), state)
        self._controller, self._time = (
            TrajectoryController(robot.joint_names, np.array(state[: robot.dof])),
            now_of(node),
        )
        self._action = (
            SimulatedAction(node, values["controller"], self._accept, self._hold) if has_control_msgs() else None
        )
        self._exposure = self._time, self._physics.data.qpos.copy()
        self._states = node.create_publisher(JointState, names.JOINT_STATES, 10)
        self._clouds = node.create_publisher(PointCloud2, names.CAMERA_POINTS, 1)
        self._contacts = node.create_publisher(UInt64, names.CONTACTS, LATCHED)
        self._contacts.publish(UInt64(data=0))
        node.create_subscription(JointTrajectory, f"{values['controller']}/{names.TRAJECTORY_TOPIC}", self._receive, 2)
        node.create_timer(_PERIOD, self._advance)
        self._closing = threading.Event()
        camera = DepthCamera(self._physics.model, values["camera_pose"], values["depth_noise"])
        self._camera_thread = threading.Thread(target=self._film, args=(camera, values["camera_rate"]), daemon=True)
        self._camera_thread.start()

    def close(self) -> None:
        """Stop the camera."""
        self._closing.set()
        self._camera_thread.join()

    def _accept(self, trajectory: JointTrajectory) -> bool:
        try:
            self._controller.accept(trajectory, self._time, seconds_of(trajectory.header.stamp) or None)
        except InputError as error:
            self._node.get_logger().error(f"rejected: {error}")
            return False
        if self._action:
            self._action.preempt()
        return True

    def _receive(self, trajectory: JointTrajectory) -> None:
        self._accept(trajectory)

    def _hold(self) -> None:
        self._controller.hold(self._physics.data.qpos[self._physics.group_indices])

    def _advance(self) -> None:
        physics, contacts = self._physics, self._physics.contacts
        for _ in range(min(int((now_of(self._node) - self._time) / TIMESTEP), _MOST_STEPS)):
            physics.step(self._controller.desired(self._time))
            self._time += TIMESTEP
        if physics.contacts > contacts:
            self._node.get_logger().warning(f"contact: {sorted(physics.touching)}", throttle_duration_sec=1.0)
            self._contacts.publish(UInt64(data=physics.contacts))
        if self._action:
            self._action.update(finished=self._time >= self._controller.end_time)
        self._exposure = self._time, physics.data.qpos.copy()
        positions, velocities = physics.data.qpos.tolist(), physics.data.qvel.tolist()
        header = Header(stamp=stamp_of(self._time))
        self._states.publish(
            JointState(header=header, name=physics.joint_names, position=positions, velocity=velocities)
        )

    def _film(self, camera: DepthCamera, rate: float) -> None:
        """Cast rays only while someone subscribes. MuJoCo releases the GIL meanwhile."""
        due = time.monotonic()
        while rate and not self._closing.wait(due - time.monotonic()):
            due = time.monotonic() + 1 / rate
            if self._clouds.get_subscription_count():
                stamp, positions = self._exposure
                header = Header(stamp=stamp_of(stamp), frame_id=CAMERA_FRAME)
                self._clouds.publish(cloud_message(header, camera.capture(positions)))


def main() -> int:
    """Run the node."""
    return run_node("sgrrt_simulator", SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
