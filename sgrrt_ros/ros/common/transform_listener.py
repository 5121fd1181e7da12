"""The subscriptions to /tf and /tf_static, which exist only where tf2_msgs is installed."""

import importlib.util
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import Pose7
from sgrrt_ros.perception.transform_buffer import TransformBuffer
from sgrrt_ros.ros.common.names import STATIC_TRANSFORMS, TRANSFORMS
from sgrrt_ros.ros.messages.standard import placement_of, seconds_of

_DEPTH = 100
STATIC_QOS = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def follow_transforms(node: Node, buffer: TransformBuffer) -> None:
    """Subscribe to both topics, and add their transforms to a buffer."""

    def add_static(child: str, parent: str, pose: Pose7, _: float) -> None:
        buffer.add(child, parent, pose, None)

    if kind := transform_message_type():
        node.create_subscription(
            kind, STATIC_TRANSFORMS, lambda message: read_transforms(node, message, add_static), STATIC_QOS
        )
        node.create_subscription(kind, TRANSFORMS, lambda message: read_transforms(node, message, buffer.add), _DEPTH)
    else:
        node.get_logger().info("tf2_msgs is not installed, so a cloud's frame must be a link or have a pose parameter")


def transform_message_type() -> Any:
    """Return TFMessage, or None where tf2_msgs is not installed."""
    return importlib.util.find_spec("tf2_msgs") and importlib.import_module("tf2_msgs.msg").TFMessage


def read_transforms(node: Node, message: Any, take: Callable[[str, str, Pose7, float], None]) -> None:
    """Call `take` with the child frame, parent frame, pose and stamp of each transform. Invalid ones are logged."""
    for entry in message.transforms:
        child, parent = entry.child_frame_id.removeprefix("/"), entry.header.frame_id.removeprefix("/")
        try:
            pose = placement_of(entry.transform.translation, entry.transform.rotation, f"the frame '{child}'")
            take(child, parent, pose, seconds_of(entry.header.stamp))
        except InputError as error:
            node.get_logger().error(f"ignoring a transform: {error}", throttle_duration_sec=5.0)
