"""The perception node, which turns the cameras' clouds into obstacle points and their Gaussian mixture."""

import dataclasses
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator

from rclpy.node import Node
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from sgrrt_ros.core.errors import SgrrtError
from sgrrt_ros.execution.joint_states import JointStates
from sgrrt_ros.msg import AttachedObjects, GaussianMixture, ObstacleCloud
from sgrrt_ros.perception.camera_locator import CameraLocator
from sgrrt_ros.perception.pipeline import Perception, PerceptionSettings, SensedObstacles
from sgrrt_ros.perception.transform_buffer import TransformBuffer
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.conversions import cloud_message, key_values, mixture_message
from sgrrt_ros.ros.common.diagnostics import ComponentStatus, publish_diagnostics
from sgrrt_ros.ros.common.joint_state_listener import JointStateListener
from sgrrt_ros.ros.common.lazy_publisher import LazyPublisher
from sgrrt_ros.ros.common.markers import mixture_markers
from sgrrt_ros.ros.common.parameters import PERCEPTION, read_cameras, read_parameters
from sgrrt_ros.ros.common.qos import LATCHED
from sgrrt_ros.ros.common.robot_description import robot_from
from sgrrt_ros.ros.common.runtime import keep_freed_memory, now_of, run_node
from sgrrt_ros.ros.common.transform_listener import follow_transforms
from sgrrt_ros.ros.messages.shapes import payloads_of
from sgrrt_ros.ros.messages.standard import seconds_of
from sgrrt_ros.ros.perception.camera_listener import CameraListener

_DISPLAY_PERIOD = 1.0  # seconds; building hundreds of markers takes longer than processing a frame


class PerceptionNode:
    """Processes each camera's newest frame on a worker thread, and skips the frames that it has no time for."""

    def __init__(self, node: Node) -> None:
        self._node, self._values = node, read_parameters(node, PERCEPTION)
        self._robot, values = robot_from(node, self._values), self._values
        cameras = read_cameras(node, values, self._robot)
        settings = PerceptionSettings(
            **{field.name: values[field.name] for field in dataclasses.fields(PerceptionSettings)}
        )
        self._perception = Perception(self._robot, len(cameras), settings)
        states = JointStates(self._robot, values["stamp_tolerance"], values["unreported_joints"])
        timing = values["stamp_tolerance"], values["camera_timeout"]
        self._locator = CameraLocator(self._robot, states, TransformBuffer(), *timing)
        self._obstacles = node.create_publisher(ObstacleCloud, names.OBSTACLES, 1)
        self._mixtures = node.create_publisher(GaussianMixture, names.MIXTURE, 1)
        self._points = LazyPublisher(node, PointCloud2, names.OBSTACLE_POINTS)
        self._ellipsoids, self._displayed = LazyPublisher(node, MarkerArray, names.ELLIPSOIDS), 0.0
        self._frame_arrived, self._closing, self._forgetting = threading.Event(), False, threading.Event()
        self._attached: list[AttachedObjects] = []
        self._status, self._payload_fault = ComponentStatus("obstacles", "no frame has been used yet"), ""
        self._joints = JointStateListener(node, states, values["joint_state_topics"])
        if not all(camera.pose for camera in cameras):
            follow_transforms(node, self._locator.transforms)
        self._listeners = [
            CameraListener(node, camera, values["camera_timeout"], self._frame_arrived.set) for camera in cameras
        ]
        node.create_subscription(AttachedObjects, names.ATTACHED_OBJECTS, self._on_attached_objects, LATCHED)
        node.create_service(Trigger, names.FORGET, self._forget)
        publish_diagnostics(node, self._robot.name, self._report)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()
        self._joints.start()

    def close(self) -> None:
        """Wait for the frame that is being processed, and stop the threads."""
        self._closing = True
        self._frame_arrived.set()
        self._thread.join()
        self._joints.close()
        self._points.close()
        self._ellipsoids.close()

    def _on_attached_objects(self, message: AttachedObjects) -> None:
        self._attached[:] = [message]

    def _forget(self, _: Trigger.Request, __: Trigger.Response) -> Trigger.Response:
        self._forgetting.set()
        return Trigger.Response(success=True, message="from the next frame on, only what the cameras see counts")

    def _report(self) -> Iterator[ComponentStatus]:
        yield from (listener.status() for listener in self._listeners)
        yield self._status

    def _work(self) -> None:
        while self._frame_arrived.wait() and not self._closing:
            self._frame_arrived.clear()
            began = time.perf_counter()
            if self._attached:
                self._payload_fault = self._failure_of(self._set_attached_objects, self._attached.pop())
            if self._forgetting.is_set():
                self._forgetting.clear()
                self._perception.forget()
            stamps = []
            for number, listener in enumerate(self._listeners):
                if (cloud := listener.take()) is not None:
                    listener.failure = self._failure_of(self._add_frame, number, cloud)
                    stamps.append(cloud.header.stamp)
            if stamps:
                header = Header(stamp=min(stamps, key=seconds_of), frame_id=self._robot.root_link)
                faults = "; ".join(
                    filter(None, [self._payload_fault, *(listener.fault() for listener in self._listeners)])
                )
                if error := faults or self._failure_of(self._publish, header, began):
                    self._status = ComponentStatus("obstacles", error)
                    self._obstacles.publish(ObstacleCloud(header=header, error=error))

    def _failure_of(self, step: Callable[..., None], *arguments: object) -> str:
        """Run a step, and return its error message or "".

        Every exception is caught, because the planner must be told of a failure rather than wait for the next cloud.
        """
        try:
            step(*arguments)
        except Exception as error:
            details = str(error) if isinstance(error, SgrrtError) else traceback.format_exc()
            self._node.get_logger().error(details, throttle_duration_sec=5.0)
            return str(error) or type(error).__name__
        return ""

    def _set_attached_objects(self, message: AttachedObjects) -> None:
        self._perception.set_attached_objects(payloads_of(message))

    def _add_frame(self, number: int, cloud: PointCloud2) -> None:
        stamp = seconds_of(cloud.header.stamp) or now_of(self._node)
        self._perception.add_frame(number, *self._locator.locate(self._listeners[number].camera, cloud, stamp))

    def _publish(self, header: Header, began: float) -> None:
        obstacles = self._perception.obstacles()
        points, mixture = cloud_message(header, obstacles.points), mixture_message(header, obstacles.mixture)
        self._mixtures.publish(mixture)
        counts = obstacles.counts | {"seconds": round(time.perf_counter() - began, 4)}
        self._obstacles.publish(
            ObstacleCloud(
                header=header,
                points=points,
                point_radius=self._values["point_radius"] + obstacles.point_radius,
                mixture=mixture,
                removed_objects=self._perception.payloads,
                diagnostics=key_values(counts),
            )
        )
        self._status = ComponentStatus("obstacles", "", counts | {"points": len(obstacles.points)})
        self._display(obstacles, points)

    def _display(self, obstacles: SensedObstacles, points: PointCloud2) -> None:
        self._points.offer(lambda: points)
        if time.monotonic() - self._displayed > _DISPLAY_PERIOD:
            self._displayed = time.monotonic()
            self._ellipsoids.offer(lambda: mixture_markers(self._robot.root_link, obstacles.mixture))


def main() -> int:
    """Run the node."""
    keep_freed_memory()
    return run_node("sgrrt_perception", PerceptionNode)


if __name__ == "__main__":
    sys.exit(main())
