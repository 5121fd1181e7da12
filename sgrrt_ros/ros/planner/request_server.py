"""Receiving requests. Each gets a worker thread, a `RequestHandle` and exactly one response."""

import traceback
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from sgrrt_ros.core.errors import SgrrtError
from sgrrt_ros.planning.cancellation import CancelToken
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.common.qos import SERVICE_QUEUES
from sgrrt_ros.ros.common.worker_pool import WorkerPool
from sgrrt_ros.ros.messages.standard import Fields
from sgrrt_ros.ros.pipeline.error_codes import Code, RefusalError, code_of
from sgrrt_ros.ros.pipeline.request import RequestHandle
from sgrrt_ros.ros.planner.scene_updates import SceneUpdateQueue

_WORKERS, _MOST_REQUESTS = 16, 256
_RESULT_SECONDS = 10  # An action's result is kept for this long.


Handler = Callable[[Any, RequestHandle], Fields]
"""Takes a message on a worker thread, and returns the fields of the response. It may raise."""

Refusal = Callable[[Code, str], Fields]
"""Returns the fields of the response to a request whose handler raised, from the error's code and text."""


class RequestServer:
    """Runs requests on worker threads, so that a long one delays neither a stop nor an edit of the scene."""

    def __init__(self, node: Node, scene_updates: SceneUpdateQueue) -> None:
        self._node, self._scene_updates, self._group = node, scene_updates, ReentrantCallbackGroup()
        self._workers, self._requests = WorkerPool(node, _WORKERS), set[CancelToken]()
        self._closed = False
        self._goals: dict[bytes, CancelToken] = {}

    def serve(self, kind: Any, name: str, handler: Handler, refusal: Refusal) -> None:
        """Offer a service of the type `kind`."""

        async def respond(request: Any, _: Any) -> Any:
            return await self._answer(name, handler, refusal, request, RequestHandle(), kind.Response)

        self._node.create_service(kind, name, respond, qos_profile=SERVICE_QUEUES, callback_group=self._group)

    def serve_action(self, kind: Any, name: str, handler: Handler, refusal: Refusal) -> None:
        """Offer one of MoveIt's actions. Every goal is accepted, as MoveGroupInterface crashes on a rejection."""

        def accept(goal: Any) -> None:
            self._requests.add(self._goals.setdefault(bytes(goal.goal_id.uuid), CancelToken()))
            goal.execute()

        def cancel(goal: Any) -> Any:
            self._goals.get(bytes(goal.goal_id.uuid), CancelToken()).cancel()
            return CancelResponse.ACCEPT

        async def execute(goal: Any) -> Any:
            key = bytes(goal.goal_id.uuid)
            handle = RequestHandle(
                self._goals[key], publish_feedback=lambda state: goal.publish_feedback(kind.Feedback(state=state))
            )
            result = await self._answer(name, handler, refusal, goal.request, handle, kind.Result)
            del self._goals[key]
            handle.publish_feedback("IDLE")
            if result.error_code.val == Code.SUCCESS:
                goal.succeed()
            elif result.error_code.val == Code.PREEMPTED and goal.is_cancel_requested:
                goal.canceled()
            else:
                goal.abort()
            return result

        callbacks = {"handle_accepted_callback": accept, "cancel_callback": cancel}
        queues = {f"{part}_service_qos_profile": SERVICE_QUEUES for part in ("goal", "result", "cancel")}
        ActionServer(
            self._node,
            kind,
            name,
            execute,
            callback_group=self._group,
            result_timeout=_RESULT_SECONDS,
            **callbacks,
            **queues,
        )

    def cancel_all(self) -> int:
        """Cancel all requests, which stops the arm, and return their number."""
        for cancel in self._requests:
            cancel.cancel()
        return len(self._requests)

    def wind_down(self) -> bool:
        """Cancel all requests and refuse new ones. Return whether all have been answered."""
        self._closed = True
        return not self.cancel_all()

    def close(self) -> None:
        """Wait for the requests that are running."""
        self._workers.close()

    async def _answer(
        self, name: str, handler: Handler, refusal: Refusal, request: Any, handle: RequestHandle, kind: Any
    ) -> Any:
        """Wait for the scene edits that arrived earlier, run the handler, and turn any error into a refusal."""
        self._requests.add(handle.cancel)
        try:
            if self._closed:
                raise RefusalError(Code.PREEMPTED, "the node is shutting down")
            if len(self._requests) > _MOST_REQUESTS:
                raise RefusalError(Code.BUSY, f"{_MOST_REQUESTS} requests are already waiting")
            await self._scene_updates.applied()
            return await self._workers.run(lambda: build_message(kind, handler(request, handle)))
        except SgrrtError as error:
            self._node.get_logger().warning(f"{name}: {error}")
            return build_message(kind, refusal(code_of(error), str(error)))
        except Exception as error:  # A defect must fail one request, and not end the node.
            self._node.get_logger().error(traceback.format_exc())
            return build_message(kind, refusal(Code.FAILURE, f"internal error: {error!r}"))
        finally:
            self._requests.discard(handle.cancel)
