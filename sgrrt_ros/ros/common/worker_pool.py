"""Slow work off the executor's thread."""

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
        self._wake = node.create_guard_condition(self._hand_over, ReentrantCallbackGroup())  # no waiter holds it
        # rmw_fastrtps loses a trigger that comes between its reading a guard condition and its resetting it.
        node.create_timer(
            _SWEEP_SECONDS, self._hand_over, ReentrantCallbackGroup(), Clock(clock_type=ClockType.STEADY_TIME)
        )

    async def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function on a worker.

        A lone call is waited for briefly. That is quicker than the two turns of the executor that resuming takes.
        """
        job = self._pool.submit(function, *arguments)
        if self._awaited or not wait([job], _QUICK_SECONDS).done:
            waiter = Future()

            def finished(_: Any) -> None:
                self._finished.put(waiter)
                self._wake.trigger()

            job.add_done_callback(finished)
            self._awaited += 1
            await waiter
            self._awaited -= 1
        return job.result()

    def close(self) -> None:
        """Wait for the calls that are running."""
        self._pool.shutdown(cancel_futures=True)

    def _hand_over(self) -> None:
        with contextlib.suppress(queue.Empty):
            while True:
                self._finished.get_nowait().set_result(True)
