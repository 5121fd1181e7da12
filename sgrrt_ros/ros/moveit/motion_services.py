"""Answering GetMotionPlan, MoveGroup, GetCartesianPath and ExecuteTrajectory, which plan and execute for MoveIt."""

import time
from collections.abc import Mapping
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.ros.messages.standard import Fields, seconds_of, trajectory_of
from sgrrt_ros.ros.moveit.motion_requests import MotionRequestReader
from sgrrt_ros.ros.moveit.planner_settings import PlannerSettings
from sgrrt_ros.ros.moveit.responses import cartesian_path_fields, error_fields, motion_plan_fields, move_group_fields
from sgrrt_ros.ros.pipeline.error_codes import Code, RefusalError, refusing
from sgrrt_ros.ros.pipeline.planning_pipeline import PlanningPipeline
from sgrrt_ros.ros.pipeline.request import MotionPlanRequest, MotionPlanResponse, RequestHandle

_LONGEST_WAIT, _POLL_SECONDS = 60.0, 0.002  # Both concern the wait for a trajectory's stamp, and are in seconds.


class MotionServices:
    """Each method takes a message and returns the fields of its response, or raises `SgrrtError` to refuse it."""

    def __init__(self, pipeline: PlanningPipeline, settings: PlannerSettings, defaults: Mapping[str, Any]) -> None:
        self._pipeline, self._reader = pipeline, MotionRequestReader(pipeline, settings, defaults)

    def plan(self, message: Any, handle: RequestHandle) -> Fields:
        """Answer GetMotionPlan."""
        request = self._reader.get_motion_plan(message.motion_plan_request, handle)
        return motion_plan_fields(request, self._serve(request), message.motion_plan_request.group_name)

    def move(self, goal: Any, handle: RequestHandle) -> Fields:
        """Answer MoveGroup."""
        request = self._reader.move_group(goal, handle)
        return move_group_fields(request, self._serve(request))

    def cartesian(self, message: Any, handle: RequestHandle) -> Fields:
        """Answer GetCartesianPath."""
        request = self._reader.get_cartesian_path(message, handle)
        return cartesian_path_fields(request, self._serve(request))

    def execute(self, goal: Any, handle: RequestHandle) -> Fields:
        """Answer ExecuteTrajectory, which plans nothing. An empty trajectory succeeds at once."""
        manager = self._pipeline.execution_manager
        if not manager.allow_execution:
            raise RefusalError(
                Code.CONTROL_FAILED, "allow_trajectory_execution is false, so execute_trajectory is refused"
            )
        with refusing(Code.INVALID_MOTION_PLAN):
            if len(goal.trajectory.multi_dof_joint_trajectory.points):
                raise InputError("multi-DoF trajectories are not supported")
            if not len(goal.trajectory.joint_trajectory.points):
                return error_fields()
            trajectory = trajectory_of(goal.trajectory.joint_trajectory)
            self._wait_until(seconds_of(goal.trajectory.joint_trajectory.header.stamp), handle)
        return error_fields(*manager.check_and_execute(trajectory, goal.controller_names, handle))

    def _serve(self, request: MotionPlanRequest) -> MotionPlanResponse:
        """Run the pipeline. Input that the planner refuses gets MoveIt's code for faulty constraints."""
        with refusing(Code.INVALID_GOAL_CONSTRAINTS):
            return self._pipeline.serve(request)

    def _wait_until(self, stamp: float, handle: RequestHandle) -> None:
        """Wait for the time at which a trajectory starts. It is checked afterwards, in the scene as that is then."""
        clock = self._pipeline.execution_manager.clock
        if (wait := stamp - clock()) > _LONGEST_WAIT:
            raise InputError(f"the trajectory's stamp is {wait:.4g} s ahead, but {_LONGEST_WAIT:g} s is the most")
        while clock() < stamp:
            if handle.cancel.cancelled:
                raise RefusalError(Code.PREEMPTED, "the request was cancelled")
            time.sleep(_POLL_SECONDS)
