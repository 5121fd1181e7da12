"""MoveIt's services and actions that plan and execute."""

import itertools
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sgrrt_ros.constraints.definitions import Goal
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import Pose7, compose
from sgrrt_ros.core.validation import LARGEST, number
from sgrrt_ros.planning.cartesian import MAX_JUMP
from sgrrt_ros.planning.result import Status
from sgrrt_ros.ros.messages.standard import Fields, seconds_of, target_of, trajectory_fields, trajectory_of
from sgrrt_ros.ros.moveit.constraints import ConstraintReader
from sgrrt_ros.ros.moveit.planner_settings import PlannerSettings
from sgrrt_ros.ros.moveit.request_scene import planner_for, read_planning_scene, read_planning_scene_for_execution
from sgrrt_ros.ros.moveit.responses import error_fields
from sgrrt_ros.ros.moveit.robot_state import robot_state_fields
from sgrrt_ros.ros.pipeline.error_codes import Code, RefusalError, refusing
from sgrrt_ros.ros.pipeline.planning_pipeline import PlanningPipeline
from sgrrt_ros.ros.pipeline.request import MotionPlanRequest, MotionPlanResponse, RequestHandle
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene
from sgrrt_ros.trajectory.resampling import densified
from sgrrt_ros.trajectory.spline import Trajectory

_PLANNING_SECONDS, _REPLAN_ATTEMPTS = 1.0, 5  # MoveIt's, where a request gives 0
_LEAST_SCALING = 1e-3
_DISPLAY_PERIOD, _MOST_DISPLAYED = 0.05, 400
_LONGEST_WAIT, _POLL_SECONDS = 60.0, 0.002  # for a trajectory's stamp
_NO_EXECUTION = "allow_trajectory_execution is false"


@dataclass(frozen=True)
class MotionServices:
    """Each method returns a response, or raises. `defaults` are the node's parameters."""

    pipeline: PlanningPipeline
    settings: PlannerSettings
    defaults: Mapping[str, Any]

    def plan(self, request: Any, handle: RequestHandle) -> Fields:
        """Answer GetMotionPlan."""
        request = request.motion_plan_request
        planning_scene = read_planning_scene(
            self.pipeline, planner_for(self.pipeline, request.group_name), request.start_state
        )
        answer = self._answer(request, planning_scene, handle)
        fields = _outcome(answer, planning_scene) | {"group_name": request.group_name, "trajectory": _motion(answer)}
        return {"motion_plan_response": fields}

    def move(self, goal: Any, handle: RequestHandle) -> Fields:
        """Answer MoveGroup."""
        request, options = goal.request, goal.planning_options
        planner = planner_for(self.pipeline, request.group_name)
        executes = self.pipeline.execution_manager.allow_execution and not options.plan_only
        situate = read_planning_scene_for_execution if executes else read_planning_scene
        planning_scene = situate(self.pipeline, planner, request.start_state, options.planning_scene_diff)
        if not (executes or options.plan_only):
            planning_scene = replace(
                planning_scene, warnings=[*planning_scene.warnings, f"{_NO_EXECUTION}, so nothing is executed"]
            )
        answer = self._answer(request, planning_scene, handle, options if executes else None)
        motion = _motion(answer)
        executed = motion if answer.code == Code.SUCCESS and executes else {}
        return _outcome(answer, planning_scene) | {"planned_trajectory": motion, "executed_trajectory": executed}

    def execute(self, goal: Any, handle: RequestHandle) -> Fields:
        """Answer ExecuteTrajectory. An empty trajectory is done at once."""
        if not self.pipeline.execution_manager.allow_execution:
            raise RefusalError(Code.CONTROL_FAILED, f"{_NO_EXECUTION}, so execute_trajectory is refused")
        with refusing(Code.INVALID_MOTION_PLAN):
            if len(goal.trajectory.multi_dof_joint_trajectory.points):
                raise InputError("multi-DoF trajectories are not supported")
            if not len(goal.trajectory.joint_trajectory.points):
                return error_fields()
            trajectory = trajectory_of(goal.trajectory.joint_trajectory)
            self._wait_until(seconds_of(goal.trajectory.joint_trajectory.header.stamp), handle)
        return error_fields(
            *self.pipeline.execution_manager.check_and_execute(trajectory, goal.controller_names, handle)
        )

    def cartesian(self, request: Any, handle: RequestHandle) -> Fields:
        """Answer GetCartesianPath. As in MoveIt, a part of the path is a success."""
        planning_scene = read_planning_scene(
            self.pipeline, planner_for(self.pipeline, request.group_name), request.start_state
        )
        reader, link = ConstraintReader(planning_scene), request.link_name or planning_scene.planner.robot.end_link
        reader.parent_link(link)
        with refusing(Code.INVALID_GOAL_CONSTRAINTS):
            if not len(request.waypoints):
                raise InputError("a Cartesian path needs at least one waypoint")
            waypoints = _waypoints(request, planning_scene, link)
            task = self._task(request, reader, self.defaults["default_timeout"], link)
            task = replace(task, waypoints=waypoints, link=link, max_jump=_max_jump(request, planning_scene))
            answer = self.pipeline.plan(planning_scene, task, handle)
        assert answer.result is not None
        code = Code.SUCCESS if answer.result.status is Status.PARTIAL else answer.code
        return error_fields(code, reader.report(answer.message)) | {
            "start_state": robot_state_fields(planning_scene.world, planning_scene.start),
            "solution": _motion(answer),
            "fraction": answer.result.fraction or 0.0,
        }

    def _wait_until(self, stamp: float, handle: RequestHandle) -> None:
        """A trajectory's stamp says when it starts. It is checked after the wait, in the scene as that is then."""
        clock = self.pipeline.execution_manager.clock
        if (wait := stamp - clock()) > _LONGEST_WAIT:
            raise InputError(f"the trajectory's stamp is {wait:.4g} s ahead, but {_LONGEST_WAIT:g} s is the most")
        while clock() < stamp:
            if handle.cancel.cancelled:
                raise RefusalError(Code.PREEMPTED, "the request was cancelled")
            time.sleep(_POLL_SECONDS)

    def _task(self, request: Any, reader: ConstraintReader, timeout: float, link: str) -> MotionPlanRequest:
        """Read the fields that both kinds of request have."""
        factors = request.max_velocity_scaling_factor, request.max_acceleration_scaling_factor
        velocity, acceleration = (self._scaling(factor, reader.warnings) for factor in factors)
        path, speed = reader.read(request.path_constraints, along_path=True), request.max_cartesian_speed
        limit = None if speed <= 0 else (request.cartesian_speed_limited_link or link, speed)
        return MotionPlanRequest(timeout, velocity, acceleration, path=path, speed_limit=limit)

    def _scaling(self, factor: float, warnings: list[str]) -> float:
        if 0 < number(factor, "a scaling factor") <= 1:
            return max(factor, _LEAST_SCALING)
        default = float(self.defaults["moveit_default_scaling"])
        if factor:
            warnings.append(f"the scaling factor {factor:g} is outside (0, 1], so it is {default:g}")
        return default

    def _answer(
        self, request: Any, planning_scene: PlanningScene, handle: RequestHandle, execution: Any = None
    ) -> MotionPlanResponse:
        reader, seconds = ConstraintReader(planning_scene), request.allowed_planning_time
        seconds = _PLANNING_SECONDS if seconds <= 0 else number(min(seconds, LARGEST), "allowed_planning_time")
        planner_id, options = self.settings.choose(
            request.pipeline_id, request.planner_id, request.group_name, reader.warnings
        )
        task = self._task(request, reader, seconds, planning_scene.planner.robot.end_link)
        goals = [Goal(*constraints) for entry in request.goal_constraints if (constraints := reader.read(entry))]
        if len(request.trajectory_constraints.constraints) or not goals:
            reason = "trajectory constraints are not supported" if goals else "the request has no goal constraints"
            raise RefusalError(Code.INVALID_GOAL_CONSTRAINTS, reason)
        task = replace(task, goals=goals, planner_id=planner_id, options=options)
        attempts, delay = _replanning(execution)
        with refusing(Code.INVALID_GOAL_CONSTRAINTS):
            if execution is None:
                answer = self.pipeline.plan(planning_scene, task, handle)
            elif not self.pipeline.execution_manager.busy and _is_met(planning_scene, goals, task):
                answer = MotionPlanResponse(Code.SUCCESS, start=planning_scene.start)
            else:
                answer = self.pipeline.move(planning_scene, task, handle, attempts, delay)
        answer.message = reader.report(answer.message)
        return answer


def _replanning(options: Any) -> tuple[int, float]:
    if options is None or not options.replan:
        return 1, 0.0
    attempts = options.replan_attempts if options.replan_attempts > 0 else _REPLAN_ATTEMPTS
    return attempts, number(options.replan_delay, "replan_delay")


def _is_met(planning_scene: PlanningScene, goals: list[Goal], task: MotionPlanRequest) -> bool:
    try:
        margins = (
            planning_scene.planner.margins(planning_scene.start, [*goal.constraints, *task.path]) for goal in goals
        )
        return any(min(one) >= 0 for one in margins)
    except InputError:  # planning says what is wrong, and with the right code
        return False


def _waypoints(request: Any, planning_scene: PlanningScene, link: str) -> list[Pose7]:
    """As in MoveIt, each waypoint in the frame of the link that is moved counts from the one before it."""
    frame, name = planning_scene.frames.pose(request.header.frame_id), request.header.frame_id.removeprefix("/")
    poses = [target_of(pose, f"waypoint {index}") for index, pose in enumerate(request.waypoints)]
    if name == link.removeprefix("/"):
        return list(itertools.accumulate(poses, compose, initial=frame))[1:]
    return [compose(frame, pose) for pose in poses]


def _max_jump(request: Any, planning_scene: PlanningScene) -> float:
    """MoveIt's thresholds are for one step of `max_step`. They can only tighten ours."""
    robot, step, jump = planning_scene.planner.robot, number(request.max_step, "max_step"), MAX_JUMP
    slides = {robot.description.joints[name].kind == "prismatic" for name in robot.joint_names}
    for name, sliding in ("revolute_jump_threshold", False), ("prismatic_jump_threshold", True):
        if (threshold := number(getattr(request, name), name)) > 0:
            if step <= 0:
                raise InputError(f"{name} is for one step, but max_step is {step:g}")
            jump = min(jump, threshold / step) if sliding in slides else jump
    return jump


def _outcome(answer: MotionPlanResponse, planning_scene: PlanningScene) -> Fields:
    start = robot_state_fields(planning_scene.world, answer.start)
    return error_fields(answer.code, answer.message) | {
        "trajectory_start": start,
        "planning_time": answer.planning_seconds,
    }


def _motion(answer: MotionPlanResponse) -> Fields:
    return {} if answer.trajectory is None else {"joint_trajectory": trajectory_fields(densified(answer.trajectory))}


def display_fields(trajectory: Trajectory, planning_scene: PlanningScene) -> Fields:
    """Return a DisplayTrajectory. RViz shows the points and nothing between them, so they are close together."""
    dense = densified(trajectory, _DISPLAY_PERIOD, _MOST_DISPLAYED)
    return {
        "model_id": planning_scene.world.robot.name,
        "trajectory": [{"joint_trajectory": trajectory_fields(dense)}],
        "trajectory_start": robot_state_fields(planning_scene.world, planning_scene.start),
    }
