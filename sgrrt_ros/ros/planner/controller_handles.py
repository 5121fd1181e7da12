"""The controller handles, which reach a joint_trajectory_controller by its action or by its topic."""

from collections.abc import Mapping, Sequence
from typing import Any

from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from rclpy.action import ActionClient
from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.core.extras import has_control_msgs
from sgrrt_ros.core.validation import Array, known
from sgrrt_ros.execution.executor import ControllerHandle
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.ros.common.conversions import stamp_of, trajectory_message
from sgrrt_ros.ros.common.names import TRAJECTORY_ACTION, TRAJECTORY_TOPIC
from sgrrt_ros.ros.moveit.config.parameters import TRAJECTORY_CONTROLLER, ControllerEntry, controllers, duration_limits
from sgrrt_ros.ros.pipeline.execution_manager import ControllerInfo
from sgrrt_ros.trajectory.spline import Trajectory

_STOPPING_SECONDS = 0.05


def create_controllers(
    node: Node, robot: Robot, given: Mapping[str, Any], values: Mapping[str, Any]
) -> list[ControllerInfo]:
    """Return the controllers in move_group's parameters (`given`), or else the one in the node's own (`values`)."""
    interface, found = values["controller_interface"], []
    if interface == "action" and not has_control_msgs():
        raise SetupError("controller_interface is 'action', but the package control_msgs is not installed")
    for entry in controllers(given) or [
        ControllerEntry(values["controller"], TRAJECTORY_CONTROLLER, TRAJECTORY_ACTION, [*robot.joint_names])
    ]:
        handle: ControllerHandle | None = None
        joints = [name for name in robot.description.joints if name in entry.joints]
        if entry.kind == TRAJECTORY_CONTROLLER:
            for name in entry.joints:
                known(name, robot.state_names, f"joint of controller '{entry.name}':")
            if interface == "topic" or not has_control_msgs():
                handle = TopicControllerHandle(node, entry.name, joints)
                node.get_logger().info(f"trajectories go to the topic {entry.name}/{TRAJECTORY_TOPIC}")
            else:
                handle = ActionControllerHandle(node, entry.name, entry.action, joints)
        found.append(ControllerInfo(entry.name, joints, handle, entry.kind, duration_limits(given, entry.name)))
    return found


class TopicControllerHandle:
    """Uses the controller's topic. That gives no answer, so a rejection shows only as an arm that does not move."""

    def __init__(self, node: Node, controller: str, joint_names: Sequence[str]) -> None:
        self._publisher = node.create_publisher(JointTrajectory, f"{controller}/{TRAJECTORY_TOPIC}", 2)
        self._joint_names = list(joint_names)

    def send(self, trajectory: Trajectory, stamp: float = 0.0) -> None:
        """Publish a trajectory, which replaces any that is running."""
        self._publisher.publish(trajectory_message(trajectory, stamp))

    def fault(self) -> str:
        """Report a controller that has gone, which is the only fault that the topic reveals."""
        return self.absence()

    def finished(self) -> None:
        """Return None, since the topic does not say when a motion has ended."""

    def absence(self) -> str:
        """Report a topic without a subscriber."""
        return (
            "" if self._publisher.get_subscription_count() else f"no controller listens on {self._publisher.topic_name}"
        )

    def stop(self, positions: Array) -> None:
        """Replace the motion by a single point at rest."""
        rest = JointTrajectoryPoint(
            positions=positions.tolist(),
            velocities=[0.0] * len(positions),
            time_from_start=stamp_of(_STOPPING_SECONDS, Duration),
        )
        self._publisher.publish(JointTrajectory(joint_names=self._joint_names, points=[rest]))


class ActionControllerHandle:
    """Uses the action FollowJointTrajectory. Worker threads call it, and rclpy's executor completes its futures."""

    def __init__(self, node: Node, controller: str, action: str, joint_names: Sequence[str]) -> None:
        from control_msgs.action import FollowJointTrajectory

        name, self._goal_type = f"{controller}/{action}".removesuffix("/"), FollowJointTrajectory.Goal
        self._absent = f"no controller serves the action {name}"
        self._client = ActionClient(node, FollowJointTrajectory, name)
        self._topic = TopicControllerHandle(node, controller, joint_names)
        self._sent: Any = None
        self._replaced: Any = None
        self._result: Any = None

    def send(self, trajectory: Trajectory, stamp: float = 0.0) -> None:
        """Send a goal. If it replaces one that still runs, as a brake does, `stop` will cancel both."""
        goal = self._goal_type(trajectory=trajectory_message(trajectory, stamp))
        self._replaced, self._result = None if self.finished() else self._sent, None
        self._sent = self._client.send_goal_async(goal) if self._client.server_is_ready() else None

    def absence(self) -> str:
        """Report an action without a server."""
        return "" if self._client.server_is_ready() else self._absent

    def fault(self) -> str:
        """Report a missing server, a rejection or any end but success."""
        if self._sent is None or self.absence():
            return self._absent
        if not self._sent.done():
            return ""
        if not self._sent.result().accepted:
            return "the controller rejected the trajectory"
        self._result = self._result or self._sent.result().get_result_async()
        if not self._result.done() or self._result.result().status == GoalStatus.STATUS_SUCCEEDED:
            return ""
        result = self._result.result().result
        return f"the controller gave up with code {result.error_code}: {result.error_string or 'no reason given'}"

    def finished(self) -> bool:
        """Return whether the goal's result has arrived. It is `fault` that requests the result."""
        return self._result is not None and bool(self._result.done())

    def stop(self, positions: Array) -> None:
        """Cancel the goals. Where one is not yet accepted or the server has gone, also stop through the topic."""

        def cancel(sent: Any) -> None:
            if sent.result().accepted:
                sent.result().cancel_goal_async()

        goals = [sent for sent in (self._replaced, self._sent) if sent is not None]
        if goals and not (self._client.server_is_ready() and all(sent.done() for sent in goals)):
            self._topic.stop(positions)
        self._replaced = self._sent = None
        for sent in goals:
            if sent.done():
                cancel(sent)
            else:
                sent.add_done_callback(cancel)
