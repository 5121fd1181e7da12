"""The simulator node: it stands in for an arm's driver, its trajectory controller and a depth camera."""

import sys
import threading
import time

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState, PointCloud2
from std_msgs.msg import Header, UInt64
from std_srvs.srv import SetBool
from trajectory_msgs.msg import JointTrajectory

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.extras import has_control_msgs, require
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.conversions import cloud_message, stamp_of
from sgrrt_ros.ros.common.parameters import SIMULATOR, read_parameters
from sgrrt_ros.ros.common.qos import LATCHED
from sgrrt_ros.ros.common.robot_description import robot_from
from sgrrt_ros.ros.common.runtime import now_of, run_node
from sgrrt_ros.ros.messages.standard import seconds_of
from sgrrt_ros.ros.simulator.trajectory_action import SimulatedAction
from sgrrt_ros.simulation.backend import TIMESTEP, Backend, optical_rays
from sgrrt_ros.simulation.controller import TrajectoryController
from sgrrt_ros.simulation.workcell import Workcell, workcell_from_parameters

CAMERA_FRAME = "camera_optical_frame"
_PERIOD = 0.02
_MAX_STEPS = 250  # per period; a machine that falls further behind catches up over several


class SimulatorNode:
    """Steps a physics engine to keep up with the node's clock, and publishes its joint states and depth clouds."""

    def __init__(self, node: Node) -> None:
        self._node, values = node, read_parameters(node, SIMULATOR)
        robot = robot_from(node, values)
        self._workcell = workcell = workcell_from_parameters(robot, values)
        self._controller = TrajectoryController(robot.joint_names, np.array(workcell.state[: robot.dof]))
        self._backend, self._intruding = _backend(values["backend"], workcell), False
        self._began, self._steps = now_of(node), 0
        self._action = (
            SimulatedAction(node, values["controller"], self._accept, self._hold) if has_control_msgs() else None
        )
        self._states = node.create_publisher(JointState, names.JOINT_STATES, 10)
        self._clouds = node.create_publisher(PointCloud2, names.CAMERA_POINTS, 1)
        self._contacts = node.create_publisher(UInt64, names.CONTACTS, LATCHED)
        self._contacts.publish(UInt64(data=0))
        node.create_subscription(JointTrajectory, f"{values['controller']}/{names.TRAJECTORY_TOPIC}", self._receive, 2)
        node.create_service(SetBool, names.INTRUDER, self._set_intruder)
        node.create_timer(_PERIOD, self._advance)
        self._closing = threading.Event()
        self._camera_thread = threading.Thread(target=self._run_camera, args=(values["depth_noise"],), daemon=True)
        self._camera_thread.start()

    def close(self) -> None:
        """Stop the camera and the engine."""
        self._closing.set()
        self._camera_thread.join()
        self._backend.close()

    @property
    def _time(self) -> float:
        return self._began + self._steps * TIMESTEP

    def _accept(self, trajectory: JointTrajectory) -> bool:
        self._advance()  # or the trajectory would begin in the past
        try:
            self._controller.accept(trajectory, self._time, seconds_of(trajectory.header.stamp) or None)
        except InputError as error:
            self._node.get_logger().error(f"rejected: {error}")
            return False
        return True

    def _receive(self, trajectory: JointTrajectory) -> None:
        self._accept(trajectory)

    def _hold(self) -> None:
        group = [self._workcell.joint_names.index(name) for name in self._workcell.robot.joint_names]
        self._controller.hold(self._backend.positions[group])

    def _set_intruder(self, request: SetBool.Request, _: SetBool.Response) -> SetBool.Response:
        if self._workcell.intruder is None:
            return SetBool.Response(message="the parameter intruder is not set")
        self._intruding = request.data
        return SetBool.Response(success=True)

    def _advance(self) -> None:
        backend, contacts = self._backend, self._backend.contacts
        steps = min(int((now_of(self._node) - self._time) / TIMESTEP), _MAX_STEPS)
        if steps < 1:
            return
        desired = [self._controller.desired(self._time + step * TIMESTEP) for step in range(steps)]
        backend.advance(self._workcell.targets(np.array(desired)), self._intruding)
        self._steps += steps
        if backend.contacts > contacts:
            self._node.get_logger().warning(f"contact: {backend.touching}", throttle_duration_sec=1.0)
            self._contacts.publish(UInt64(data=backend.contacts))
        if self._action:
            self._action.update(finished=self._time >= self._controller.end_time)
        header, rates = Header(stamp=stamp_of(self._time)), backend.velocities.tolist()
        self._states.publish(
            JointState(
                header=header, name=self._workcell.joint_names, position=backend.positions.tolist(), velocity=rates
            )
        )

    def _run_camera(self, noise: float) -> None:
        """Publish depth clouds at the camera's rate, but only while the topic has a subscriber."""
        rays, random, due = optical_rays().astype(np.float32), np.random.default_rng(0), time.monotonic()
        while self._workcell.camera_rate and not self._closing.wait(max(due - time.monotonic(), _PERIOD)):
            began = time.monotonic()
            if self._clouds.get_subscription_count() and (image := self._backend.capture()):
                exposed, depths = image
                depths = depths + noise * random.standard_normal(depths.shape, np.float32)
                header = Header(stamp=stamp_of(self._began + exposed), frame_id=CAMERA_FRAME)
                self._clouds.publish(cloud_message(header, rays * depths[..., None]))
                due = began + 1 / self._workcell.camera_rate


def _backend(name: str, workcell: Workcell) -> Backend:
    if name == "gazebo":
        from sgrrt_ros.simulation.gazebo.backend import start_gazebo

        return start_gazebo(workcell)
    require("the simulator", "demo", "mujoco")
    from sgrrt_ros.simulation.mujoco_backend import MujocoBackend

    return MujocoBackend(workcell)


def main() -> int:
    """Run the node."""
    return run_node("sgrrt_simulator", SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
