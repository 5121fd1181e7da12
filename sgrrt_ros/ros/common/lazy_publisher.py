"""A publisher for messages that are only displayed, and so must not delay a request."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from rclpy.node import Node


class LazyPublisher:
    """Builds and publishes messages on its own thread, and only while the topic has a subscriber."""

    def __init__(self, node: Node, kind: Any, topic: str, depth: int = 1) -> None:
        self._publisher, self._logger = node.create_publisher(kind, topic, depth), node.get_logger()
        self._thread = ThreadPoolExecutor(1)
        self._waiting: Future[None] | None = None

    @property
    def listeners(self) -> int:
        """The number of subscribers."""
        return int(self._publisher.get_subscription_count())

    @property
    def busy(self) -> bool:
        """Whether the last message that was offered has yet to be published."""
        return self._waiting is not None and not self._waiting.done()

    def offer(self, build: Callable[[], Any]) -> None:
        """Publish what `build` returns. An earlier message that is still waiting to be built is dropped."""
        if self.listeners:
            if self._waiting is not None:
                self._waiting.cancel()
            self._waiting = self._thread.submit(self._publish, build)

    def close(self) -> None:
        """Wait for the message that is being published, and stop the thread."""
        self._thread.shutdown(cancel_futures=True)

    def _publish(self, build: Callable[[], Any]) -> None:
        try:
            self._publisher.publish(build())
        except Exception as error:  # nobody waits for this thread, so the error would otherwise vanish
            self._logger.error(f"cannot publish on {self._publisher.topic_name}: {error!r}")
