"""The perception node: camera clouds in, obstacle points and their mixture out."""

import sys
import threading
import time
import traceback

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header

from sgrrt_ros.errors import SgrrtError
from sgrrt_ros.execution.joint_states import JointStates
from sgrrt_ros.msg import GaussianMixture, ObstacleCloud
from sgrrt_ros.nodes import names
from sgrrt_ros.nodes.conversions import cloud_message, key_values, mixture_message
from sgrrt_ros.nodes.description import robot_from
from sgrrt_ros.nodes.parameters import PERCEPTION, read_parameters
from sgrrt_ros.nodes.runtime import follow_joint_states, now_of, run_node
from sgrrt_ros.perception.pipeline import Perception
from sgrrt_ros.perception.point_layout import decode_points
from sgrrt_ros.perception.returns import valid_returns
from sgrrt_ros.serving.messages import seconds_of


class PerceptionNode:
    """Works on the newest frame in a thread of its own, and drops those that it had no time for."""

    def __init__(self, node: Node) -> None:
        self._node, self._values = node, read_parameters(node, PERCEPTION)
        self._robot, values = robot_from(node, self._values), self._values
        self._states = JointStates(self._robot, values["stamp_tolerance"], values["unreported_joints"])
        self._perception = Perception(
            self._robot, values["camera_pose"], values["self_filter_distance"], values["bandwidth"]
        )
        self._obstacles = node.create_publisher(ObstacleCloud, names.OBSTACLES, 1)
        self._mixtures = node.create_publisher(GaussianMixture, names.MIXTURE, 1)
        self._frame: PointCloud2 | None = None
        self._closing, self._changed = False, threading.Condition()
        follow_joint_states(node, self._states)
        newest_only = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(PointCloud2, names.CAMERA_POINTS, self._receive, newest_only)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Finish the frame in hand."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join()

    def _receive(self, frame: PointCloud2) -> None:
        with self._changed:
            self._frame = frame
            self._changed.notify()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closing or self._frame is not None)
                frame, self._frame = self._frame, None
            if self._closing or frame is None:
                return
            header = Header(stamp=frame.header.stamp, frame_id=self._robot.root_link)
            try:
                message = self._perceive(frame, header)
            except Exception as error:  # whatever went wrong, the planner must hear of it rather than wait
                details = str(error) if isinstance(error, SgrrtError) else traceback.format_exc()
                self._node.get_logger().error(details, throttle_duration_sec=5.0)
                message = ObstacleCloud(header=header, error=str(error) or type(error).__name__)
            else:
                self._mixtures.publish(message.mixture)
            self._obstacles.publish(message)

    def _perceive(self, frame: PointCloud2, header: Header) -> ObstacleCloud:
        began, points = time.perf_counter(), valid_returns(decode_points(frame), "the cloud")
        positions = self._states.at(
            seconds_of(frame.header.stamp) or now_of(self._node), self._values["stamp_tolerance"]
        )
        in_root_frame = frame.header.frame_id == self._robot.root_link
        percept = self._perception.process(points, self._robot.state(positions, "the joint states"), in_root_frame)
        counts = {"points on the robot": percept.on_robot, "points remembered": percept.remembered}
        return ObstacleCloud(
            header=header,
            points=cloud_message(header, percept.points),
            point_radius=self._values["point_radius"],
            mixture=mixture_message(header, percept.mixture),
            diagnostics=key_values(counts | {"seconds": f"{time.perf_counter() - began:.4f}"}),
        )


def main() -> int:
    """Run the node."""
    return run_node("sgrrt_perception", PerceptionNode)


if __name__ == "__main__":
    sys.exit(main())
