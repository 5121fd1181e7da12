"""The planner node's link to perception: obstacle clouds come in, and the attached objects go out."""

import threading
import time

from rclpy.node import Node

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.msg import AttachedObjects, ObstacleCloud
from sgrrt_ros.ros.common.conversions import cloud_of
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.common.names import ATTACHED_OBJECTS, OBSTACLES
from sgrrt_ros.ros.common.qos import LATCHED
from sgrrt_ros.ros.messages.shapes import payload_fields
from sgrrt_ros.ros.pipeline.error_codes import Code, RefusalError
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningSceneMonitor
from sgrrt_ros.ros.pipeline.sensed_cloud import NO_CLOUD, SensedCloud
from sgrrt_ros.scene.world import World


class SensorStaleError(RefusalError):
    """There is no recent, valid obstacle cloud. A missing cloud is never taken for an empty world."""

    def __init__(self, message: str) -> None:
        super().__init__(Code.SENSOR_INFO_STALE, message)


class ObstacleListener:
    """Keeps the newest ObstacleCloud, and converts it only when a request needs it. `timeout` is in seconds."""

    def __init__(self, node: Node, root_link: str, timeout: float) -> None:
        self._root_link, self._timeout, self._lock = root_link, timeout, threading.Lock()
        self._newest: tuple[ObstacleCloud, float] | None = None
        self._converted: tuple[ObstacleCloud | None, SensedCloud] = None, NO_CLOUD
        self._topic = node.create_subscription(ObstacleCloud, OBSTACLES, self._receive, 1).topic_name

    def sensed_cloud(self) -> SensedCloud:
        """Return the newest cloud. It is the same object until another arrives, which is how changes are detected."""
        message = self.valid_message()
        with self._lock:
            if self._converted[0] is not message:
                try:
                    self._converted = message, SensedCloud(cloud_of(message), message.removed_objects)
                except InputError as error:
                    raise SensorStaleError(f"the obstacle cloud cannot be used: {error}") from None
            return self._converted[1]

    def valid_message(self) -> ObstacleCloud:
        """Return the newest message. It raises unless that is recent, free of errors and in the root link's frame."""
        if self._newest is None:
            raise SensorStaleError(
                f"no obstacle cloud has arrived on {self._topic}; start perception, or set use_perception to false"
            )
        message, received = self._newest
        if (age := time.monotonic() - received) > self._timeout:
            raise SensorStaleError(
                f"the last obstacle cloud arrived {age:.1f} s ago, and cloud_timeout is {self._timeout:g} s"
            )
        if message.error:
            raise SensorStaleError(f"perception failed: {message.error}")
        if message.header.frame_id != self._root_link:
            raise SensorStaleError(
                f"the obstacle cloud is in the frame '{message.header.frame_id}', not '{self._root_link}'"
            )
        return message

    def _receive(self, message: ObstacleCloud) -> None:
        self._newest = message, time.monotonic()


def publish_attached_objects(node: Node, scene_monitor: PlanningSceneMonitor) -> None:
    """Publish the attached objects whenever they change, so that perception can filter out their points."""
    publisher, told = node.create_publisher(AttachedObjects, ATTACHED_OBJECTS, LATCHED), [scene_monitor.world.attached]

    def tell(world: World) -> None:
        if world.attached is not told[0]:
            told[0] = world.attached
            publisher.publish(build_message(AttachedObjects, payload_fields(world)))

    publisher.publish(AttachedObjects())
    scene_monitor.observers.append(tell)
