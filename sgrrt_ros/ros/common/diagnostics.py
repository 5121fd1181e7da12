"""Publishing a node's status on /diagnostics once a second."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Header

from sgrrt_ros.ros.common.conversions import key_values
from sgrrt_ros.ros.common.names import DIAGNOSTICS

_PERIOD = 1.0


@dataclass(frozen=True)
class ComponentStatus:
    """The status of one part of a node. It is OK if `fault` is empty, and an error with that message otherwise."""

    part: str
    fault: str = ""
    values: Mapping[str, object] = field(default_factory=dict)


def publish_diagnostics(node: Node, hardware: str, report: Callable[[], Iterable[ComponentStatus]]) -> None:
    """Publish what `report` returns, from a timer that also runs while a simulated clock stands still."""
    publisher = node.create_publisher(DiagnosticArray, DIAGNOSTICS, 1)

    def publish() -> None:
        statuses = [
            DiagnosticStatus(
                level=DiagnosticStatus.ERROR if status.fault else DiagnosticStatus.OK,
                name=f"{node.get_fully_qualified_name().removeprefix('/')}: {status.part}",
                message=status.fault or "OK",
                hardware_id=hardware,
                values=key_values(status.values),
            )
            for status in report()
        ]
        publisher.publish(DiagnosticArray(header=Header(stamp=node.get_clock().now().to_msg()), status=statuses))

    node.create_timer(_PERIOD, publish, clock=Clock(clock_type=ClockType.STEADY_TIME))
