"""Following joint_states."""

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from sgrrt_ros.errors import InputError
from sgrrt_ros.execution.joint_states import JointStates
from sgrrt_ros.nodes.names import JOINT_STATES
from sgrrt_ros.nodes.runtime import now_of
from sgrrt_ros.serving.messages import seconds_of


def follow_joint_states(node: Node, states: JointStates) -> None:
    """Feed `states` from the joint_states topic. A message without a stamp counts as taken now."""

    def receive(message: JointState) -> None:
        try:
            states.add(seconds_of(message.header.stamp) or now_of(node), message.name, message.position)
        except InputError as error:
            node.get_logger().error(f"ignoring a message: {error}", throttle_duration_sec=5.0)

    node.create_subscription(
        JointState, JOINT_STATES, receive, QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
    )
