"""Running a node: start-up errors, logging, shutdown, and slow work off the executor's thread."""

import contextlib
import ctypes
import gc
import logging
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import rclpy
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from sensor_msgs.msg import JointState

from sgrrt_ros.errors import InputError, SgrrtError
from sgrrt_ros.execution.joint_states import JointStates
from sgrrt_ros.nodes.names import JOINT_STATES
from sgrrt_ros.serving.messages import seconds_of

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SERVICE_QUEUES = QoSProfile(depth=512)
"""By default both ends keep ten messages. A burst overflows that, as do the responses to other clients."""

_QUICK_SECONDS, _SWEEP_SECONDS = 0.01, 0.25
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_WIND_DOWN_SECONDS = 8.0  # ros2 launch kills a node ten seconds after asking it to end


class _ToRosLog(logging.Handler):
    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self._logger.warning(record.getMessage())
        else:
            self._logger.info(f"first use: {record.getMessage()}", throttle_duration_sec=5.0)


def run_node(name: str, build: Callable[[Node], Any]) -> int:
    """Spin a node until SIGINT or SIGTERM, then call `close` on what `build` returned. Return the exit status.

    Signals are handled here, not by rclpy, so that the node can still stop a moving arm: if that object has a
    method `wind_down`, the node spins on until it returns true.
    """
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node, stopping = Node(name, automatically_declare_parameters_from_overrides=True), threading.Event()
    logging.getLogger("sgrrt_ros").addHandler(_ToRosLog(node))
    logging.getLogger("sgrrt_ros").setLevel(logging.INFO)
    try:
        application = build(node)
    except SgrrtError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: stopping.set())
    gc.freeze()  # or every full collection would walk through the compiler's objects, for a tenth of a second
    node.get_logger().info("ready")
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not stopping.is_set():
            executor.spin_once(timeout_sec=0.1)
        give_up = time.monotonic() + _WIND_DOWN_SECONDS
        while not getattr(application, "wind_down", lambda: True)() and time.monotonic() < give_up:
            executor.spin_once(timeout_sec=0.02)
    finally:
        application.close()
        node.destroy_node()
        rclpy.shutdown()
    return 0


def keep_freed_memory() -> None:
    """Have glibc reuse the megabytes that each cloud needs, rather than map them afresh and fault every page in."""
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_MMAP_THRESHOLD, 32 << 20)
        set_option(_M_TRIM_THRESHOLD, 128 << 20)


def all_parameters(node: Node) -> dict[str, Any]:
    """Return every parameter that the node was given, including those that are meant for move_group."""
    return {name: parameter.value for name, parameter in node.get_parameters_by_prefix("").items()}


def now_of(node: Node) -> float:
    """Return the node's time in seconds."""
    return float(node.get_clock().now().nanoseconds * 1e-9)


def follow_joint_states(node: Node, states: JointStates) -> None:
    """Feed `states` from the joint_states topic. A message without a stamp counts as taken now."""

    def receive(message: JointState) -> None:
        try:
            states.add(seconds_of(message.header.stamp) or now_of(node), message.name, message.position)
        except InputError as error:
            node.get_logger().error(f"ignoring a message: {error}", throttle_duration_sec=5.0)

    node.create_subscription(
        JointState, JOINT_STATES, receive, QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
    )


class Workers:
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
