"""The test's own process as the planar arm, its controller and its camera, each of which can be made to fail."""

import time
from collections import deque

import numpy as np
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState, PointCloud2
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory

import sgrrt_ros as sg
from sgrrt_ros.core.extras import has_control_msgs
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.conversions import cloud_message, stamp_of
from sgrrt_ros.ros.messages.standard import seconds_of
from sgrrt_ros.ros.simulator.trajectory_action import SimulatedAction
from sgrrt_ros.simulation.controller import TrajectoryController
from support import depth

JOINTS = ["shoulder", "elbow"]
CONTROLLER = "joint_trajectory_controller"
CAMERA = depth.looking((1.0, 0.1, 2.6), (1.0, 0.0, 0.0))
FLOOR = sg.Box("floor", (0, 0, -0.25), (3, 3, 0.05))


class MockHardware:
    """Mock hardware on a client's node. It runs only while that client waits.

    Attributes:
        commands: The trajectories that were accepted, each with its time of arrival.
        holds: How often a goal was cancelled.
        reporting, accepting, filming: Whether it publishes joint states, takes trajectories and publishes clouds.
        error: An offset that is added to the joints' positions.
    """

    def __init__(self, client, simulated_time=False):
        self._began, self._simulated = time.time(), simulated_time
        self._clock = client.node.create_publisher(Clock, "/clock", 1)
        self._node, self.commands, self.holds = client.node, deque(), 0
        self.controller = TrajectoryController(JOINTS, np.zeros(2))
        self._states = self._node.create_publisher(JointState, names.JOINT_STATES, 10)
        self._camera = self._node.create_publisher(PointCloud2, names.CAMERA_POINTS, 1)
        self._topic = self._action = None
        self.mend()
        self._node.create_timer(0.02, self._report)
        self._node.create_timer(0.1, self._film)

    def now(self):
        """Return the time in seconds. A simulated clock begins near 0, and runs at half speed."""
        return 1 + (time.time() - self._began) / 2 if self._simulated else time.time()

    def pause(self, seconds):
        """Stop the simulated clock for a while, and with it the joint states and the camera."""
        began = time.time()
        time.sleep(seconds)
        self._began += time.time() - began

    def mend(self):
        """Undo every fault."""
        self.reporting, self.accepting, self.filming, self.error = True, True, True, np.zeros(2)
        self.show()
        if self._topic is None:
            topic = f"{CONTROLLER}/{names.TRAJECTORY_TOPIC}"
            self._topic = self._node.create_subscription(JointTrajectory, topic, self._accept, 10)
            if has_control_msgs():
                self._action = SimulatedAction(self._node, CONTROLLER, self._accept, self._hold)

    def show(self, *boxes):
        """Let the camera see the floor and these boxes."""
        self._image = depth.render(CAMERA, [FLOOR, *boxes], focal=110.0)

    def end_controller(self):
        self.controller.hold(self.positions)
        self._node.destroy_subscription(self._topic)
        if self._action:
            self._action._server.destroy()
        self._topic = self._action = None

    @property
    def positions(self):
        return self.controller.desired(self.now())[0] + self.error

    @property
    def at_rest(self):
        """Whether the controller will not move the arm any more."""
        ahead = [self.controller.desired(self.now() + seconds)[0] for seconds in (0, 0.1, 1, 100)]
        return np.ptp(ahead, axis=0).max() < 1e-3

    def _accept(self, trajectory):
        if not self.accepting:
            return False
        now = self.now()
        self.controller.accept(trajectory, now, seconds_of(trajectory.header.stamp) or None)
        self.commands.append((now, trajectory))
        return True

    def _hold(self):
        self.holds += 1
        self.controller.hold(self.positions)

    def _report(self):
        now = self.now()
        if self._simulated:
            self._clock.publish(Clock(clock=stamp_of(now)))
        if self._action:
            self._action.update(finished=now >= self.controller.end_time)
        if self.reporting:
            positions = (self.controller.desired(now)[0] + self.error).tolist()
            self._states.publish(JointState(header=Header(stamp=stamp_of(now)), name=JOINTS, position=positions))

    def _film(self):
        if self.filming:
            self._camera.publish(cloud_message(Header(stamp=stamp_of(self.now()), frame_id="camera"), self._image))
