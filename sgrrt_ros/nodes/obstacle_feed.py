"""The planner node's view of the perception node."""

import threading
import time

from rclpy.node import Node

from sgrrt_ros.errors import InputError
from sgrrt_ros.msg import ObstacleCloud
from sgrrt_ros.nodes.conversions import cloud_of
from sgrrt_ros.nodes.names import OBSTACLES
from sgrrt_ros.scene.snapshot import Cloud
from sgrrt_ros.serving.codes import Code, RefusalError


class BlindError(RefusalError):
    """There is no recent, sound obstacle cloud. That is never taken for an empty world."""

    def __init__(self, message: str) -> None:
        super().__init__(Code.SENSOR_INFO_STALE, message)


class ObstacleFeed:
    """Keeps the newest message, and converts it only when a request needs it."""

    def __init__(self, node: Node, root_link: str, timeout: float) -> None:
        self._root_link, self._timeout, self._lock = root_link, timeout, threading.Lock()
        self._newest: tuple[ObstacleCloud, float] | None = None
        self._converted: tuple[ObstacleCloud | None, Cloud | None] = None, None
        self._topic = node.create_subscription(ObstacleCloud, OBSTACLES, self._receive, 1).topic_name

    def cloud(self) -> Cloud | None:
        """Return the obstacles, or None if the cameras see none within reach."""
        if self._newest is None:
            raise BlindError(
                f"no obstacle cloud has arrived on {self._topic}; start perception, or set use_perception to false"
            )
        message, received = self._newest
        if (age := time.monotonic() - received) > self._timeout:
            raise BlindError(
                f"the last obstacle cloud arrived {age:.1f} s ago, and cloud_timeout is {self._timeout:g} s"
            )
        if message.error:
            raise BlindError(f"perception failed: {message.error}")
        if message.header.frame_id != self._root_link:
            raise BlindError(f"the obstacle cloud is in the frame '{message.header.frame_id}', not '{self._root_link}'")
        with self._lock:
            if self._converted[0] is not message:
                try:
                    self._converted = message, cloud_of(message)
                except InputError as error:
                    raise BlindError(f"the obstacle cloud cannot be used: {error}") from None
            return self._converted[1]

    def _receive(self, message: ObstacleCloud) -> None:
        self._newest = message, time.monotonic()
