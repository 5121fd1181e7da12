"""The subscriptions to joint states, whose cost hardly depends on how often the driver publishes."""

import threading
import time
from collections.abc import Sequence
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.execution.joint_states import JointStates
from sgrrt_ros.execution.throttling import throttled
from sgrrt_ros.ros.common.runtime import now_of
from sgrrt_ros.ros.messages.standard import seconds_of

_POLL_SECONDS = 0.02
_DEPTH = 200  # messages that may wait, which is 0.2 s at 1 kHz
_RELAY, _RELAY_SECONDS = "joint_state_publisher", 2.0  # the node to warn of, and how often to look for it


class _NotExecuted(ReentrantCallbackGroup):
    """A callback group whose subscriptions never wake rclpy's executor, which costs far more than reading a message.

    It holds back their QoS events too, since Fast DDS wakes whoever waits for those as long as a message is unread.
    """

    def can_execute(self, entity: Any) -> Any:
        return False


class JointStateListener:
    """Passes the JointState messages of some topics to `states`. A message without a stamp is given the present time.

    The messages wait in DDS until this listener's thread polls for them, or until someone reads `states`. A reader
    therefore always gets the newest one, and most of a fast driver's messages are never deserialised.
    """

    def __init__(self, node: Node, states: JointStates, topics: Sequence[str]) -> None:
        self._node, self._states = node, states
        self._lock, self._closing = threading.Lock(), threading.Event()
        qos, group = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT), _NotExecuted()
        self._subscriptions = [
            node.create_subscription(JointState, topic, lambda _: None, qos, callback_group=group, raw=True)
            for topic in topics
        ]
        self._not_warned_of = {subscription.topic_name for subscription in self._subscriptions}
        states.fetch, states.source, states.clock = self._fetch, " or ".join(topics), lambda: now_of(node)
        self._thread = threading.Thread(target=self._work, daemon=True)

    def start(self) -> None:
        """Start polling in the background. Call `close` before the node is destroyed."""
        self._thread.start()

    def close(self) -> None:
        """Stop polling."""
        self._closing.set()
        self._thread.join()
        with self._lock:
            self._subscriptions = []

    def _work(self) -> None:
        last_check = time.monotonic()
        while not self._closing.wait(_POLL_SECONDS):
            self._fetch()
            if time.monotonic() - last_check > _RELAY_SECONDS:
                last_check = time.monotonic()
                self._warn_of_relays()

    def _fetch(self) -> None:
        with self._lock:
            for subscription in self._subscriptions:
                waiting: list[Any] = []
                with subscription.handle:
                    while len(waiting) < _DEPTH and (taken := subscription.handle.take_message(JointState, True)):
                        waiting.append(taken[0])
                for serialised in throttled(waiting):
                    self._add(serialised)

    def _add(self, serialised: bytes) -> None:
        try:
            message = deserialize_message(serialised, JointState)
            self._states.add(seconds_of(message.header.stamp) or now_of(self._node), message.name, message.position)
        except (InputError, RuntimeError, UnicodeError) as error:  # the last two mean that it cannot be deserialised
            self._node.get_logger().error(f"ignoring a message: {error}", throttle_duration_sec=5.0)

    def _warn_of_relays(self) -> None:
        for topic in sorted(self._not_warned_of):
            if any(one.node_name.startswith(_RELAY) for one in self._node.get_publishers_info_by_topic(topic)):
                self._not_warned_of.remove(topic)
                self._node.get_logger().warning(
                    f"{topic} comes from {_RELAY}, which repeats old positions with new stamps, so a driver that has "
                    "died goes unnoticed; name the driver's own topics in joint_state_topics"
                )
