"""A thread pool for callbacks whose work is too slow for the executor's thread."""

import contextlib
import queue
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future

_QUICK_SECONDS, _SWEEP_SECONDS = 0.01, 0.25


class WorkerPool:
    """Threads whose results a callback can await, while the node's one executor thread serves everything else."""

    def __init__(self, node: Node, count: int) -> None:
        self._pool, self._finished = ThreadPoolExecutor(count), queue.SimpleQueue[Future]()
        self._awaited = 0
        self._wake = node.create_guard_condition(self._resume_waiters, ReentrantCallbackGroup())
        # The timer is a fallback: rmw_fastrtps loses a trigger that comes while it resets the guard condition.
        node.create_timer(
            _SWEEP_SECONDS, self._resume_waiters, ReentrantCallbackGroup(), Clock(clock_type=ClockType.STEADY_TIME)
        )

    async def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function on a worker thread, and return its result.

        If no other call is pending, the executor's thread blocks briefly for the result. For a quick call, that is
        faster than the two turns of the executor that resuming a coroutine takes.
        """
        call = self._pool.submit(function, *arguments)
        if self._awaited or not wait([call], _QUICK_SECONDS).done:
            waiter = Future()

            def finished(_: Any) -> None:
                self._finished.put(waiter)
                self._wake.trigger()

            call.add_done_callback(finished)
            self._awaited += 1
            await waiter
            self._awaited -= 1
        return call.result()

    def close(self) -> None:
        """Wait for the calls that are running."""
        self._pool.shutdown(cancel_futures=True)

    def _resume_waiters(self) -> None:
        with contextlib.suppress(queue.Empty):
            while True:
                self._finished.get_nowait().set_result(True)
