"""Answering one PlanMotion request."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from sgrrt_ros.errors import InputError
from sgrrt_ros.execution.executor import Executor, Outcome
from sgrrt_ros.execution.joint_states import StaleStateError
from sgrrt_ros.learning.online import OnlineLearner
from sgrrt_ros.nodes.conversions import key_values, obstacles_of, path_message, positions_of, trajectory_message
from sgrrt_ros.nodes.obstacle_feed import BlindError, ObstacleFeed
from sgrrt_ros.planning.cancellation import CancelToken
from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.planning.result import Status, timed_out
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.srv import PlanMotion
from sgrrt_ros.trajectory.spline import Trajectory
from sgrrt_ros.validation import distinct, known, positive

Response: TypeAlias = PlanMotion.Response

_CODES = {
    Status.SOLVED: Response.SUCCESS,
    Status.START_OUT_OF_RANGE: Response.START_INVALID,
    Status.START_IN_COLLISION: Response.START_IN_COLLISION,
    Status.GOAL_OUT_OF_RANGE: Response.GOAL_INVALID,
    Status.GOAL_IN_COLLISION: Response.GOAL_IN_COLLISION,
    Status.TIMED_OUT: Response.TIMED_OUT,
    Status.CANCELLED: Response.PREEMPTED,
    Outcome.ARRIVED: Response.SUCCESS,
    Outcome.BUSY: Response.BUSY,
    Outcome.STALE_STATE: Response.ROBOT_STATE_STALE,
    Outcome.NOT_AT_START: Response.START_INVALID,
    Outcome.CONTROL_FAILED: Response.CONTROL_FAILED,
    Outcome.CANCELLED: Response.PREEMPTED,
    InputError: Response.INVALID_REQUEST,
    StaleStateError: Response.ROBOT_STATE_STALE,
    BlindError: Response.SENSOR_INFO_STALE,
}


def refusal(code: int, message: str) -> Response:
    """Return a response without a trajectory."""
    return Response(code=code, message=message, goal_index=-1)


@dataclass(frozen=True)
class PlanService:
    """Threads may share it. `show` is told of every trajectory, with its start and its scene."""

    planner: Planner
    learner: OnlineLearner
    executor: Executor
    feed: ObstacleFeed | None
    parameters: Mapping[str, Any]
    show: Callable[[Trajectory, Mapping[str, float], Scene], None]

    def answer(self, request: PlanMotion.Request, cancel: CancelToken, received: float) -> Response:
        """Plan, and execute if asked. The timeout counts from `received`, on the monotonic clock."""
        if request.pose_goals:
            return refusal(Response.UNSUPPORTED, "this release plans to joint_goals only, not to pose_goals")
        if request.execute and self.executor.busy:
            return refusal(Response.BUSY, "another motion is being executed")
        try:
            return self._plan_and_execute(request, cancel, received)
        except (InputError, StaleStateError, BlindError) as error:
            return refusal(_CODES[type(error)], str(error))

    def _plan_and_execute(self, request: PlanMotion.Request, cancel: CancelToken, received: float) -> Response:
        robot, default_scaling = self.planner.robot, self.parameters["default_scaling"]
        if request.group_name:
            known(request.group_name, [robot.group] if robot.group else [], "group")
        distinct((option.key for option in request.options), "the option")
        timeout = positive(request.timeout or self.parameters["default_timeout"], "the timeout")
        goals = [positions_of(goal, f"goal {index}") for index, goal in enumerate(request.joint_goals)]
        obstacles = obstacles_of(request.obstacles, request.obstacle_poses, request.obstacle_names)
        start = self._start(positions_of(request.start, "the start"))
        scene, planner_id = (
            Scene(obstacles, self.feed.cloud() if self.feed else None),
            request.planner_id or self.parameters["default_planner"],
        )
        experience = self.learner.experience
        result = self.planner.plan(
            scene,
            start,
            goals,
            seed=request.seed % 2**63,
            timeout=max(timeout - (time.monotonic() - received), 1e-9),
            velocity_scaling=request.velocity_scaling or default_scaling,
            acceleration_scaling=request.acceleration_scaling or default_scaling,
            planner_id=planner_id,
            options={option.key: option.value for option in request.options},
            experience=experience,
            history=self.learner.history,
            cancel=cancel,
        )
        self.learner.refit_if_due()
        response = refusal(_CODES[result.status], result.message)
        if result.status is Status.TIMED_OUT:  # the library knows only what was left of the timeout
            response.message = timed_out(timeout)
        response.planner_id, response.search_seconds = planner_id, result.search_seconds
        response.planning_seconds = time.monotonic() - received
        counts = {
            "iterations": result.iterations,
            "corridors": result.corridors,
            "collision batches": result.collision_batches,
            "collision checks": result.collision_checks,
            "experience": experience or "none",
        }
        response.diagnostics = key_values(counts | {"cloud points": len(scene.cloud.points) if scene.cloud else 0})
        if result.trajectory is not None and result.path is not None:
            response.trajectory, response.goal_index = trajectory_message(result.trajectory), result.goal_index
            response.path = path_message(robot.joint_names, result.path)
            self.show(result.trajectory, start, scene)
            if request.execute:
                began = time.monotonic()
                outcome, response.message = self.executor.execute(result.trajectory, start, cancel)
                response.code, response.execution_seconds = _CODES[outcome], time.monotonic() - began
        return response

    def _start(self, given: dict[str, float]) -> dict[str, float]:
        """Complete a start from the joint states. One that names the whole group needs none."""
        robot = self.planner.robot
        for name in given:
            known(name, robot.description.joints, "joint in the start:")
        try:
            return self.executor.states.current(given)
        except StaleStateError:
            if given.keys() >= set(robot.joint_names):
                return given
            raise
