"""Following joint_states."""

from collections.abc import Sequence

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from sgrrt_ros.errors import InputError
from sgrrt_ros.execution.joint_states import JointStates
from sgrrt_ros.nodes.runtime import now_of
from sgrrt_ros.serving.messages import seconds_of


def follow_joint_states(node: Node, states: JointStates, topics: Sequence[str]) -> None:
    """Feed `states` from some topics. A message without a stamp counts as taken now."""

    def receive(message: JointState) -> None:
        try:
            states.add(seconds_of(message.header.stamp) or now_of(node), message.name, message.position)
        except InputError as error:
            node.get_logger().error(f"ignoring a message: {error}", throttle_duration_sec=5.0)

    for topic in topics:
        node.create_subscription(
            JointState, topic, receive, QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
        )
