"""Running a node: start-up errors, logging and shutdown."""

import ctypes
import gc
import logging
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rcl_interfaces.msg import SetParametersResult
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from sgrrt_ros.core.errors import SgrrtError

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
    node.add_on_set_parameters_callback(_refuse_changes)
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: stopping.set())
    gc.freeze()  # otherwise each full collection would spend a tenth of a second on the compiler's objects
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


def _refuse_changes(parameters: list[Any]) -> Any:
    """Reject changes to parameters, since they are read only at start-up. rclpy itself follows use_sim_time."""
    if names := [parameter.name for parameter in parameters if parameter.name != "use_sim_time"]:
        return SetParametersResult(successful=False, reason=f"{', '.join(names)} can be set only at start-up")
    return SetParametersResult(successful=True)


def keep_freed_memory() -> None:
    """Make glibc keep freed memory. Otherwise each cloud's buffers are mapped anew, with a fault for every page."""
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_MMAP_THRESHOLD, 32 << 20)
        set_option(_M_TRIM_THRESHOLD, 128 << 20)


def all_parameters(node: Node) -> dict[str, Any]:
    """Return every parameter that the node was given, including those that are meant for move_group."""
    return {name: parameter.value for name, parameter in node.get_parameters_by_prefix("").items()}


def now_of(node: Node) -> float:
    """Return the node's time in seconds."""
    return float(node.get_clock().now().nanoseconds * 1e-9)
