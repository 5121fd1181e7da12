"""Converting the requests of GetMotionPlan, MoveGroup and GetCartesianPath into a `MotionPlanRequest`."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sgrrt_ros.constraints.definitions import Goal
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import Pose7, compose
from sgrrt_ros.core.validation import LARGEST, number
from sgrrt_ros.planning.cartesian import MAX_JUMP
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.ros.messages.standard import target_of
from sgrrt_ros.ros.moveit.constraints import ConstraintReader
from sgrrt_ros.ros.moveit.planner_settings import PlannerSettings
from sgrrt_ros.ros.moveit.request_scene import planner_for, read_planning_scene, read_planning_scene_for_execution
from sgrrt_ros.ros.pipeline.error_codes import Code, RefusalError, refusing
from sgrrt_ros.ros.pipeline.frames import Frames
from sgrrt_ros.ros.pipeline.planning_pipeline import PlanningPipeline
from sgrrt_ros.ros.pipeline.request import MotionPlanRequest, RequestHandle
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene

_PLANNING_SECONDS, _REPLAN_ATTEMPTS = 1.0, 5  # MoveIt uses these where a request gives 0.
_LEAST_SCALING = 1e-3
_NOT_EXECUTED = "allow_trajectory_execution is false, so nothing is executed"


@dataclass(frozen=True)
class MotionRequestReader:
    """Reads MoveIt's requests for motions, and raises on one that is faulty. `defaults` are the node's parameters."""

    pipeline: PlanningPipeline
    settings: PlannerSettings
    defaults: Mapping[str, Any]

    def get_motion_plan(self, message: Any, handle: RequestHandle) -> MotionPlanRequest:
        """Read the moveit_msgs/MotionPlanRequest of GetMotionPlan."""
        planner = planner_for(self.pipeline.groups, message.group_name)
        planning_scene = read_planning_scene(self.pipeline.scene_monitor, planner, message.start_state)
        return self._with_goals(message, planning_scene, handle)

    def move_group(self, goal: Any, handle: RequestHandle) -> MotionPlanRequest:
        """Read a goal of MoveGroup. As in move_group, it is only planned where execution is not allowed."""
        message, options = goal.request, goal.planning_options
        planner = planner_for(self.pipeline.groups, message.group_name)
        execute = self.pipeline.execution_manager.allow_execution and not options.plan_only
        read_scene = read_planning_scene_for_execution if execute else read_planning_scene
        planning_scene = read_scene(
            self.pipeline.scene_monitor, planner, message.start_state, options.planning_scene_diff
        )
        if not (execute or options.plan_only):
            planning_scene = replace(planning_scene, warnings=[*planning_scene.warnings, _NOT_EXECUTED])
        request = replace(self._with_goals(message, planning_scene, handle), execute=execute, skip_if_at_goal=execute)
        if not (execute and options.replan):
            return request
        attempts = options.replan_attempts if options.replan_attempts > 0 else _REPLAN_ATTEMPTS
        return replace(request, max_replans=attempts - 1, replan_delay=number(options.replan_delay, "replan_delay"))

    def get_cartesian_path(self, message: Any, handle: RequestHandle) -> MotionPlanRequest:
        """Read a request of GetCartesianPath."""
        planner = planner_for(self.pipeline.groups, message.group_name)
        planning_scene = read_planning_scene(self.pipeline.scene_monitor, planner, message.start_state)
        reader, link = ConstraintReader(planning_scene), message.link_name or planner.robot.end_link
        reader.parent_link(link)  # An unknown link is refused here, with the code for that.
        with refusing(Code.INVALID_GOAL_CONSTRAINTS):
            if not len(message.waypoints):
                raise InputError("a Cartesian path needs at least one waypoint")
            waypoints = _waypoints(message, planning_scene.frames, link)
            request = self._common_fields(message, reader, handle, self.defaults["default_timeout"], link)
            max_jump = _max_jump(message, planner.robot)
        return replace(request, waypoints=waypoints, link=link, max_jump=max_jump, warnings=reader.warnings)

    def _with_goals(self, message: Any, planning_scene: PlanningScene, handle: RequestHandle) -> MotionPlanRequest:
        """Read all of a moveit_msgs/MotionPlanRequest but its group and its start state."""
        reader, timeout = ConstraintReader(planning_scene), message.allowed_planning_time
        timeout = _PLANNING_SECONDS if timeout <= 0 else number(min(timeout, LARGEST), "allowed_planning_time")
        planner_id, options = self.settings.choose(
            message.pipeline_id, message.planner_id, message.group_name, reader.warnings
        )
        request = self._common_fields(message, reader, handle, timeout, planning_scene.planner.robot.end_link)
        goals = [Goal(*constraints) for entry in message.goal_constraints if (constraints := reader.read(entry))]
        if len(message.trajectory_constraints.constraints) or not goals:
            reason = "trajectory constraints are not supported" if goals else "the request has no goal constraints"
            raise RefusalError(Code.INVALID_GOAL_CONSTRAINTS, reason)
        return replace(request, goals=goals, planner_id=planner_id, options=options, warnings=reader.warnings)

    def _common_fields(
        self, message: Any, reader: ConstraintReader, handle: RequestHandle, timeout: float, link: str
    ) -> MotionPlanRequest:
        """Read the scalings, the path constraints and the speed limit, which applies to `link` by default."""
        factors = message.max_velocity_scaling_factor, message.max_acceleration_scaling_factor
        velocity, acceleration = (self._scaling(factor, reader.warnings) for factor in factors)
        constraints, speed = reader.read(message.path_constraints, along_path=True), message.max_cartesian_speed
        limit = None if speed <= 0 else (message.cartesian_speed_limited_link or link, speed)
        return MotionPlanRequest(
            reader.planning_scene,
            handle,
            timeout,
            velocity,
            acceleration,
            path_constraints=constraints,
            speed_limit=limit,
        )

    def _scaling(self, factor: float, warnings: list[str]) -> float:
        if 0 < number(factor, "a scaling factor") <= 1:
            return max(factor, _LEAST_SCALING)
        default = float(self.defaults["moveit_default_scaling"])
        if factor:
            warnings.append(f"the scaling factor {factor:g} is outside (0, 1], so it is {default:g}")
        return default


def _waypoints(message: Any, frames: Frames, link: str) -> list[Pose7]:
    """Return the waypoints in the root link's frame.

    As in MoveIt, where they are given in the frame of the link that is moved, each is relative to the one before it.
    """
    frame, name = frames.pose(message.header.frame_id), message.header.frame_id.removeprefix("/")
    poses = [target_of(pose, f"waypoint {index}") for index, pose in enumerate(message.waypoints)]
    if name == link.removeprefix("/"):
        return list(itertools.accumulate(poses, compose, initial=frame))[1:]
    return [compose(frame, pose) for pose in poses]


def _max_jump(message: Any, robot: Robot) -> float:
    """Convert MoveIt's jump thresholds, which hold for one step of `max_step`. They can only tighten our default."""
    step, jump = number(message.max_step, "max_step"), MAX_JUMP
    slides = {robot.description.joints[name].kind == "prismatic" for name in robot.joint_names}
    for name, sliding in ("revolute_jump_threshold", False), ("prismatic_jump_threshold", True):
        if (threshold := number(getattr(message, name), name)) > 0:
            if step <= 0:
                raise InputError(f"{name} is for one step, but max_step is {step:g}")
            jump = min(jump, threshold / step) if sliding in slides else jump
    return jump
