"""A client of the nodes in a sandbox, for the demo and the tests. Every wait is bounded."""

import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, Self

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import UInt64

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.qos import LATCHED, SERVICE_QUEUES
from sgrrt_ros.ros.common.sandbox import NodeProcesses
from sgrrt_ros.srv import PlanMotion

_TIMEOUT = 120.0


class Client:
    """A ROS node that calls the sandboxed nodes. It spins only inside its own waits.

    `joint_states` and `contacts` hold the most recent messages of those topics.
    """

    def __init__(self, nodes: NodeProcesses) -> None:
        self._nodes, self._context = nodes, rclpy.Context()
        rclpy.init(
            args=["--ros-args", "--disable-external-lib-logs"],
            context=self._context,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = Node("sgrrt_client", namespace=nodes.namespace, context=self._context, enable_rosout=False)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._services: dict[str, Any] = {}
        self.joint_states = self.record(JointState, names.JOINT_STATES, 100, kept=10_000)
        self.contacts = self.record(UInt64, names.CONTACTS, LATCHED)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    def record(self, kind: Any, topic: str, qos: Any = 1, kept: int = 1) -> deque[Any]:
        """Subscribe, and return a queue that holds the newest messages."""
        messages: deque[Any] = deque(maxlen=kept)
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), qos)
        return messages

    def wait_for(self, condition: Callable[[], Any], what: str, seconds: float = _TIMEOUT) -> Any:
        """Spin until a condition holds, and return its value. Raise if a node dies, or the time is up."""
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            self._nodes.check()
            if time.monotonic() > deadline:
                raise SetupError(f"waited {seconds:g} s in vain for {what}")
            self._executor.spin_once(timeout_sec=0.02)
        return value

    def service(self, kind: Any, name: str) -> Any:
        """Return a client of a service, after waiting until the service is available."""
        if name not in self._services:
            self._services[name] = self.node.create_client(kind, name, qos_profile=SERVICE_QUEUES)
        self.wait_for(self._services[name].service_is_ready, f"the service {name}")
        return self._services[name]

    def send(self, *goals: Mapping[str, float], **fields: Any) -> Any:
        """Send a PlanMotion request with joint goals, and return its future."""
        states = [JointState(name=list(goal), position=list(goal.values())) for goal in goals]
        return self.service(PlanMotion, names.PLAN).call_async(PlanMotion.Request(joint_goals=states, **fields))

    def answer(self, future: Any) -> Any:
        """Wait for a service call's future, and return the response."""
        self.wait_for(future.done, "a response")
        return future.result()

    def plan(self, *goals: Mapping[str, float], **fields: Any) -> Any:
        """Send a request and wait for its response."""
        return self.answer(self.send(*goals, **fields))

    def positions(self) -> dict[str, float]:
        """Return the newest joint positions, by name."""
        self.wait_for(lambda: self.joint_states, "joint states")
        return dict(zip(self.joint_states[-1].name, self.joint_states[-1].position, strict=True))
