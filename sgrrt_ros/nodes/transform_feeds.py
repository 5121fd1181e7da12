"""Following /tf_static and /tf, where tf2_msgs is installed."""

import importlib.util
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.quaternion_poses import Pose7
from sgrrt_ros.nodes.names import STATIC_TRANSFORMS, TRANSFORMS
from sgrrt_ros.nodes.scene_inbox import SceneInbox
from sgrrt_ros.perception.transform_history import TransformHistory
from sgrrt_ros.scene.world import World
from sgrrt_ros.serving.frames import Frames, with_static_frames
from sgrrt_ros.serving.messages import Fields, placement_of, seconds_of

_DEPTH = 100
_LATCHED = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def follow_static_frames(node: Node, inbox: SceneInbox) -> None:
    """Let messages name every frame that static transforms tie to a link."""
    parents: dict[str, tuple[str, Pose7]] = {}

    def edit(message: Any, frames: Frames) -> tuple[World, Fields]:
        _read(node, message, lambda child, parent, pose, _: parents.update({child: (parent, pose)}))
        return with_static_frames(frames.world, parents), {}

    if kind := _message_type():
        inbox.subscribe(kind, STATIC_TRANSFORMS, edit, _LATCHED)


def follow_transforms(node: Node, history: TransformHistory) -> None:
    """Feed a history from both topics."""

    def add_static(child: str, parent: str, pose: Pose7, _: float) -> None:
        history.add(child, parent, pose, None)

    if kind := _message_type():
        node.create_subscription(kind, STATIC_TRANSFORMS, lambda message: _read(node, message, add_static), _LATCHED)
        node.create_subscription(kind, TRANSFORMS, lambda message: _read(node, message, history.add), _DEPTH)
    else:
        node.get_logger().info("tf2_msgs is not installed, so a cloud's frame must be a link or have a pose parameter")


def _message_type() -> Any:
    return importlib.util.find_spec("tf2_msgs") and importlib.import_module("tf2_msgs.msg").TFMessage


def _read(node: Node, message: Any, take: Callable[[str, str, Pose7, float], None]) -> None:
    for entry in message.transforms:
        child, parent = entry.child_frame_id.removeprefix("/"), entry.header.frame_id.removeprefix("/")
        try:
            pose = placement_of(entry.transform.translation, entry.transform.rotation, f"the frame '{child}'")
            take(child, parent, pose, seconds_of(entry.header.stamp))
        except InputError as error:
            node.get_logger().error(f"ignoring a transform: {error}", throttle_duration_sec=5.0)
