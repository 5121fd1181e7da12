"""Publishing what is only for display, without holding up a request."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from rclpy.node import Node


class LazyPublisher:
    """Builds a message only for a subscriber, on a thread of its own, and only if no newer one is waiting."""

    def __init__(self, node: Node, kind: Any, topic: str, depth: int = 1) -> None:
        self._publisher, self._logger = node.create_publisher(kind, topic, depth), node.get_logger()
        self._thread = ThreadPoolExecutor(1)
        self._waiting: Future[None] | None = None

    @property
    def listeners(self) -> int:
        """How many subscribers there are."""
        return int(self._publisher.get_subscription_count())

    @property
    def busy(self) -> bool:
        """Whether a message is yet to go out."""
        return self._waiting is not None and not self._waiting.done()

    def offer(self, build: Callable[[], Any]) -> None:
        """Publish what a function returns."""
        if self.listeners:
            if self._waiting is not None:
                self._waiting.cancel()
            self._waiting = self._thread.submit(self._publish, build)

    def close(self) -> None:
        """Finish the message in hand."""
        self._thread.shutdown(cancel_futures=True)

    def _publish(self, build: Callable[[], Any]) -> None:
        try:
            self._publisher.publish(build())
        except Exception as error:  # nobody waits for this thread, so the error would otherwise vanish
            self._logger.error(f"cannot publish on {self._publisher.topic_name}: {error!r}")
