"""The FollowJointTrajectory action of the simulated controller. It needs control_msgs."""

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectory

from sgrrt_ros.ros.common.names import TRAJECTORY_ACTION


class SimulatedAction:
    """An action server that behaves like joint_trajectory_controller's.

    It rejects a bad goal without an error code, holds position when a goal is cancelled, and aborts a goal that another
    goal replaces. A trajectory from the topic leaves the goal active, and the goal succeeds when that trajectory ends.
    `accept` starts a trajectory and returns whether it did, and `hold` stops the arm. Everything runs on the executor's
    thread.
    """

    def __init__(
        self, node: Node, controller: str, accept: Callable[[JointTrajectory], bool], hold: Callable[[], None]
    ) -> None:
        from control_msgs.action import FollowJointTrajectory

        self._result_type, self._hold = FollowJointTrajectory.Result, hold
        self._active: Any = None
        self._endings: dict[bytes, Future] = {}
        self._server = ActionServer(
            node,
            FollowJointTrajectory,
            f"{controller}/{TRAJECTORY_ACTION}",
            self._await_end,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=lambda goal: GoalResponse.ACCEPT if accept(goal.trajectory) else GoalResponse.REJECT,
            handle_accepted_callback=self._begin,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def update(self, finished: bool) -> None:
        """End the active goal if it was cancelled or its trajectory has `finished`."""
        if self._active is not None and self._active.is_cancel_requested:
            self._hold()
            self._end("canceled")
        elif self._active is not None and finished:
            self._end("succeed")

    def _begin(self, goal: Any) -> None:
        if self._active is not None:
            self._end("abort", error_code=self._result_type.INVALID_GOAL, error_string="another goal replaced this one")
        self._active, self._endings[bytes(goal.goal_id.uuid)] = goal, Future()
        goal.execute()

    def _end(self, transition: str, **result: Any) -> None:
        self._endings[bytes(self._active.goal_id.uuid)].set_result((transition, self._result_type(**result)))
        self._active = None

    async def _await_end(self, goal: Any) -> Any:
        transition, result = await self._endings[bytes(goal.goal_id.uuid)]
        del self._endings[bytes(goal.goal_id.uuid)]
        getattr(goal, transition)()
        return result
