"""The subscription to one camera's clouds, with a watchdog."""

import time
from collections.abc import Callable

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import PointCloud2

from sgrrt_ros.perception.camera_locator import Camera
from sgrrt_ros.ros.common.diagnostics import ComponentStatus

_MATCHED_SECONDS = 3.0  # for which a publisher may be silent before the likely causes are logged
_LIKELY_CAUSES = (
    "Either the driver sends none, as a RealSense's does without its colour stream unless pointcloud.stream_filter is "
    "0. Or DDS drops them for want of buffer space: set FASTDDS_DEFAULT_PROFILES_FILE (on Jazzy "
    "FASTRTPS_DEFAULT_PROFILES_FILE) to sgrrt_ros's config/fastdds_clouds.xml, for the driver and for this node"
)


class CameraListener:
    """Keeps a camera's newest cloud until it is taken, and calls `arrived` whenever one comes.

    Attributes:
        failure: Why the last cloud that was taken could not be used, or "". The caller of `take` sets it.
    """

    def __init__(self, node: Node, camera: Camera, timeout: float, arrived: Callable[[], None]) -> None:
        self.camera, self.failure, self._node, self._timeout, self._arrived = camera, "", node, timeout, arrived
        self._waiting: list[PointCloud2] = []
        self._received = self._taken = 0
        self._last = self._unmatched = time.monotonic()
        newest_only = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._topic = node.create_subscription(PointCloud2, camera.topic, self._receive, newest_only).topic_name

    def take(self) -> PointCloud2 | None:
        """Return the newest cloud, or None if it has been taken. One thread besides the executor's may call this."""
        if not self._waiting:
            return None
        self._taken += 1
        return self._waiting.pop()

    def fault(self) -> str:
        """Return why this camera's data cannot be relied on now, or "" if it can."""
        if not self._taken:
            return f"no cloud has arrived on {self._topic}"
        if (age := time.monotonic() - self._last) > self._timeout:
            return f"the last cloud on {self._topic} arrived {age:.1f} s ago, and camera_timeout is {self._timeout:g} s"
        return self.failure and f"{self._topic}: {self.failure}"

    def status(self) -> ComponentStatus:
        """Return the camera's diagnostics, and log a warning if it has a publisher whose clouds do not arrive."""
        now, fault, publishers = time.monotonic(), self.fault(), self._node.count_publishers(self._topic)
        if not publishers:
            self._unmatched = now
        elif fault and now - max(self._last, self._unmatched) > _MATCHED_SECONDS:
            fault = (
                f"{self._topic} has a publisher, but no cloud has come for {now - self._last:.0f} s. {_LIKELY_CAUSES}"
            )
            self._node.get_logger().warning(fault, throttle_duration_sec=30.0)
        counts = {"publishers": publishers, "frames received": self._received, "frames used": self._taken}
        return ComponentStatus(f"camera {self.camera.name}", fault, counts)

    def _receive(self, frame: PointCloud2) -> None:
        self._waiting[:], self._last, self._received = [frame], time.monotonic(), self._received + 1
        self._arrived()
