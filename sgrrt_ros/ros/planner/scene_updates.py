"""Applying edits of the scene in the order in which they were sent, and before any request that follows them."""

import dataclasses
import time
import traceback
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from sgrrt_ros.core.transforms import Pose7
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.common.names import STATIC_TRANSFORMS
from sgrrt_ros.ros.common.qos import SERVICE_QUEUES
from sgrrt_ros.ros.common.transform_listener import STATIC_QOS, read_transforms, transform_message_type
from sgrrt_ros.ros.common.worker_pool import WorkerPool
from sgrrt_ros.ros.messages.standard import Fields
from sgrrt_ros.ros.pipeline.frames import Frames, with_static_frames
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningSceneMonitor
from sgrrt_ros.scene.world import World

SceneEdit = Callable[[Any, Frames], tuple[World, Fields]]
"""Takes a message and the scene, and returns the new world and the fields of any response."""

_LONGEST_BATCH = 0.05  # A batch is closed after this many seconds, so that a steady stream is applied too.


class SceneUpdateQueue:
    """Applies the messages that edit the scene in the order in which they were sent.

    rclpy takes one message from each topic in turn, so a burst arrives out of order and a request can overtake it.
    Messages are therefore collected until a turn brings no more. They are then sorted by when they were sent, and
    applied on one worker thread. Call all methods on the executor's thread.
    """

    def __init__(self, node: Node, scene_monitor: PlanningSceneMonitor) -> None:
        self._node, self._scene_monitor, self._group = node, scene_monitor, ReentrantCallbackGroup()
        self._worker, self._turn = WorkerPool(node, 1), node.create_guard_condition(self._collect, self._group)
        self._batch: list[tuple[int, SceneEdit, Any]] = []
        self._waiters: list[Future] = []
        self._counted, self._began, self._running_jobs = 0, 0.0, 0

    def subscribe(self, kind: Any, topic: str, edit: SceneEdit, quality: Any = 1024) -> None:
        """Subscribe to a topic, and apply `edit` to each of its messages."""

        def receive(message: Any, information: Any) -> None:
            self._began = self._began if self._batch else time.monotonic()
            self._batch.append((information["source_timestamp"], edit, message))
            self._turn.trigger()

        self._node.create_subscription(kind, topic, receive, quality)

    def serve(self, kind: Any, name: str, edit: SceneEdit) -> None:
        """Offer a service that reads or edits the scene."""

        async def respond(request: Any, _: Any) -> Any:
            await self._collected()
            return await self._run(lambda: build_message(kind.Response, self._apply(edit, request)))

        self._node.create_service(kind, name, respond, qos_profile=SERVICE_QUEUES, callback_group=self._group)

    async def applied(self) -> None:
        """Wait until all edits that have arrived are in the scene."""
        await self._collected()
        if self._running_jobs:
            await self._worker.run(lambda: None)

    def close(self) -> None:
        """Wait for the edit that is running."""
        self._worker.close()

    async def _collected(self) -> None:
        """Wait until the batch that is being collected has been applied."""
        if self._batch:
            self._waiters.append(waiter := Future())
            await waiter

    async def _run(self, job: Callable[[], Any]) -> Any:
        self._running_jobs += 1
        try:
            return await self._worker.run(job)
        finally:
            self._running_jobs -= 1

    async def _collect(self) -> None:
        """Wait one more turn of the executor if the batch has grown, and otherwise apply it."""
        if len(self._batch) > self._counted and time.monotonic() - self._began < _LONGEST_BATCH:
            self._counted = len(self._batch)
            self._turn.trigger()
        elif self._batch:
            batch, waiters = sorted(self._batch, key=lambda entry: entry[0]), self._waiters
            self._batch, self._waiters, self._counted = [], [], 0
            await self._run(lambda: [self._apply(edit, message) for _, edit, message in batch])
            for waiter in waiters:
                waiter.set_result(True)
            self._turn.trigger()  # This wakes the executor, which resumes the waiters.

    def _apply(self, edit: SceneEdit, message: Any) -> Fields:
        try:
            return self._scene_monitor.edit(lambda frames: edit(message, frames))
        except Exception as error:  # A defect must neither end the node nor let it plan without the edit.
            self._node.get_logger().error(traceback.format_exc())
            missing = {"<defect>": f"an edit failed with {error!r}. To go on, send a whole scene"}
            self._scene_monitor.edit(lambda frames: (dataclasses.replace(frames.world, missing=missing), None))
            return {}


def follow_static_frames(node: Node, scene_updates: SceneUpdateQueue) -> None:
    """Subscribe to the static transforms, so that messages can name every frame that those tie to a link."""
    parents: dict[str, tuple[str, Pose7]] = {}

    def edit(message: Any, frames: Frames) -> tuple[World, Fields]:
        read_transforms(node, message, lambda child, parent, pose, _: parents.update({child: (parent, pose)}))
        return with_static_frames(frames.world, parents), {}

    if kind := transform_message_type():
        scene_updates.subscribe(kind, STATIC_TRANSFORMS, edit, STATIC_QOS)
