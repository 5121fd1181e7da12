"""Following /tf_static, where tf2_msgs is installed."""

import importlib.util
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from sgrrt_ros.errors import InputError
from sgrrt_ros.nodes.names import STATIC_TRANSFORMS
from sgrrt_ros.nodes.scene_inbox import SceneInbox
from sgrrt_ros.poses import Pose7
from sgrrt_ros.scene.world import World
from sgrrt_ros.serving.frames import Frames, with_static_frames
from sgrrt_ros.serving.messages import Fields, placement_of


def follow_static_frames(node: Node, inbox: SceneInbox) -> None:
    """Let messages name every frame that static transforms tie to a link."""
    if importlib.util.find_spec("tf2_msgs") is None:
        return
    from tf2_msgs.msg import TFMessage

    parents: dict[str, tuple[str, Pose7]] = {}

    def edit(message: Any, frames: Frames) -> tuple[World, Fields]:
        for entry in message.transforms:
            name = entry.child_frame_id.removeprefix("/")
            try:
                pose = placement_of(entry.transform.translation, entry.transform.rotation, f"the frame '{name}'")
            except InputError as error:
                node.get_logger().error(f"ignoring a static transform: {error}")
            else:
                parents[name] = entry.header.frame_id.removeprefix("/"), pose
        return with_static_frames(frames.world, parents), {}

    inbox.subscribe(
        TFMessage, STATIC_TRANSFORMS, edit, QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    )
