"""The planner node: the plan and stop services, execution, and markers."""

import sys
import time
import traceback
from collections.abc import Callable

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_srvs.srv import Trigger

from sgrrt_ros.errors import SgrrtError
from sgrrt_ros.execution.executor import Executor
from sgrrt_ros.execution.joint_states import JointStates
from sgrrt_ros.learning.online import OnlineLearner
from sgrrt_ros.nodes import names
from sgrrt_ros.nodes.controller_link import connect
from sgrrt_ros.nodes.markers import MarkerPublisher
from sgrrt_ros.nodes.obstacle_feed import ObstacleFeed
from sgrrt_ros.nodes.parameters import PLANNER, read_parameters, robot_from
from sgrrt_ros.nodes.plan_service import PlanService, Response, refusal
from sgrrt_ros.nodes.runtime import Workers, follow_joint_states, now_of, run_node
from sgrrt_ros.planning.cancellation import CancelToken
from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.srv import PlanMotion

_WORKERS, _MOST_REQUESTS = 6, 256


class PlannerNode:
    """Requests run on worker threads, so a long one delays neither a stop nor the joint states."""

    def __init__(self, node: Node) -> None:
        self._node, values = node, read_parameters(node, PLANNER)
        robot = robot_from(values)
        states = JointStates(robot, values["joint_state_timeout"], values["unreported_joints"])
        controller = connect(node, values["controller"], values["controller_interface"], robot.joint_names)
        learner = OnlineLearner(
            robot, values["experience_file"], values["history_size"] * values["learn_online"], values["refit_every"]
        )
        self._markers = MarkerPublisher(node, robot)
        self._service = PlanService(
            Planner(robot, padding=values["padding"]),
            learner,
            Executor(
                robot, controller, states, values["start_tolerance"], values["goal_tolerance"], lambda: now_of(node)
            ),
            ObstacleFeed(node, robot.root_link, values["cloud_timeout"]) if values["use_perception"] else None,
            values,
            self._markers.show,
        )
        self._workers, self._requests = Workers(node, _WORKERS), set[CancelToken]()
        follow_joint_states(node, states)
        node.create_service(PlanMotion, names.PLAN, self._plan, callback_group=ReentrantCallbackGroup())
        node.create_service(Trigger, names.STOP, self._stop)
        self._offer(names.SAVE_EXPERIENCE, learner.save)
        self._offer(names.LOAD_EXPERIENCE, learner.load)
        self._offer(names.RESET_EXPERIENCE, learner.reset)

    def close(self) -> None:
        """End all requests, which stops the arm."""
        was_moving = self._service.executor.busy
        self._cancel_all()
        self._service.learner.close()
        self._workers.close()
        self._markers.close()
        if was_moving:
            time.sleep(0.2)  # DDS drops what it has not sent when the node goes

    async def _plan(self, request: PlanMotion.Request, _: Response) -> Response:
        if len(self._requests) >= _MOST_REQUESTS:
            return refusal(Response.BUSY, f"{len(self._requests)} requests are already waiting")
        cancel = CancelToken()
        self._requests.add(cancel)
        try:
            response = await self._workers.run(self._service.answer, request, cancel, time.monotonic())
        except Exception as error:  # a defect must cost one request, not the node
            self._node.get_logger().error(traceback.format_exc())
            response = refusal(Response.FAILURE, f"internal error: {error!r}")
        finally:
            self._requests.discard(cancel)
        if response.code != Response.SUCCESS:
            self._node.get_logger().warning(response.message)
        return response

    def _offer(self, name: str, action: Callable[[], str]) -> None:
        """Serve a Trigger on a worker. The action returns what it did."""

        async def serve(_: Trigger.Request, __: Trigger.Response) -> Trigger.Response:
            try:
                return Trigger.Response(success=True, message=await self._workers.run(action))
            except Exception as error:  # as above
                return Trigger.Response(message=str(error) if isinstance(error, SgrrtError) else repr(error))

        self._node.create_service(Trigger, name, serve)

    def _stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._cancel_all()
        response.success, response.message = True, f"cancelled {len(self._requests)} requests"
        return response

    def _cancel_all(self) -> None:
        for cancel in self._requests:
            cancel.cancel()


def main() -> int:
    """Run the node."""
    return run_node("sgrrt_planner", PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
