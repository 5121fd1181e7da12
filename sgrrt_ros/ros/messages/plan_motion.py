"""Answering the service PlanMotion."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sgrrt_ros.constraints.definitions import (
    ORIENTATION_TOLERANCE,
    POSITION_TOLERANCE,
    Constraint,
    Goal,
    JointConstraint,
    OrientationConstraint,
    PositionConstraint,
)
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import Pose7, compose, conjugate, multiply, unit_quaternion
from sgrrt_ros.core.validation import distinct, number
from sgrrt_ros.planning.planner_ids import read_options
from sgrrt_ros.robot.mimic import with_leaders
from sgrrt_ros.ros.messages.shapes import placements_of, primitive_of
from sgrrt_ros.ros.messages.standard import Fields, positions_of, target_of, trajectory_fields, xyz, xyzw
from sgrrt_ros.ros.pipeline.error_codes import Code
from sgrrt_ros.ros.pipeline.frames import Frames
from sgrrt_ros.ros.pipeline.planning_pipeline import PlanningPipeline
from sgrrt_ros.ros.pipeline.request import MotionPlanRequest, MotionPlanResponse, RequestHandle
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene, SceneDiff, unchanged
from sgrrt_ros.ros.pipeline.tool_frames import frame_goal, parent_link
from sgrrt_ros.scene.shapes import Obstacle
from sgrrt_ros.scene.world import World

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PlanMotionService:
    """`defaults` are the node's parameters."""

    pipeline: PlanningPipeline
    defaults: Mapping[str, Any]

    def answer(self, request: Any, handle: RequestHandle) -> Fields:
        """Plan, and execute if asked."""
        if request.execute:
            self.pipeline.execution_manager.refuse_if_busy()
        planner = self.pipeline.groups.named(request.group_name)
        planning_scene = self.pipeline.scene_monitor.planning_scene(
            planner, positions_of(request.start, "the start"), _view(request)
        )
        for warning in planning_scene.warnings:
            _log.warning(warning)
        task = self._task(request, planning_scene)
        if request.cartesian:  # no planner searches, so none would refuse a faulty name or option
            read_options(task.planner_id, task.options)
        if not request.execute:
            return _response(self.pipeline.plan(planning_scene, task, handle), task, planning_scene.warnings)
        if request.cartesian and request.max_replans:
            raise InputError(f"a Cartesian path cannot be planned again, but max_replans is {request.max_replans}")
        delay = number(request.replan_delay, "replan_delay", 0)
        answer = self.pipeline.move(planning_scene, task, handle, request.max_replans + 1, delay)
        return _response(answer, task, planning_scene.warnings)

    @staticmethod
    def refusal(code: Code, message: str) -> Fields:
        """Return a response without a trajectory."""
        return {"code": code, "message": message, "goal_index": -1}

    def _task(self, request: Any, planning_scene: PlanningScene) -> MotionPlanRequest:
        distinct((option.key for option in request.options), "the option")
        frames, link = planning_scene.frames, request.pose_link or planning_scene.planner.robot.end_link
        poses = [
            compose(
                frames.pose(goal.header.frame_id or frames.world.robot.root_link),
                target_of(goal.pose, f"pose goal {index}"),
            )
            for index, goal in enumerate(request.pose_goals)
        ]
        if request.cartesian and (request.joint_goals or request.named_goals or not poses):
            raise InputError("a Cartesian path takes its waypoints from pose_goals, and no other goals")
        return MotionPlanRequest(
            timeout=request.timeout or self.defaults["default_timeout"],
            velocity_scaling=request.velocity_scaling or self.defaults["default_scaling"],
            acceleration_scaling=request.acceleration_scaling or self.defaults["default_scaling"],
            goals=() if request.cartesian else _goals(request, planning_scene, link, poses),
            waypoints=poses if request.cartesian else (),
            link=link,
            path=_path_constraints(request, planning_scene, link),
            planner_id=request.planner_id or self.defaults["default_planner"],
            options={option.key: option.value for option in request.options},
            seed=request.seed % 2**63,
        )


def _primitives(shapes: Any, poses: Any, names: Any, field: str) -> list[Obstacle]:
    if len(poses) != len(shapes) or len(names) not in (0, len(shapes)):
        raise InputError(f"the request has {len(shapes)} {field}, but {len(poses)} poses and {len(names)} names")
    labels = names or [f"{field}[{index}]" for index in range(len(shapes))]
    return list(map(primitive_of, labels, shapes, placements_of(poses, f"a pose of the {field}")))


def _view(request: Any) -> SceneDiff:
    """The request's obstacles join the shared objects. One of the same name stays, under another.

    A link's name is left as it is, for the world to refuse.
    """
    by_name: dict[str, list[Obstacle]] = {}
    for shape in _primitives(request.obstacles, request.obstacle_poses, request.obstacle_names, "obstacles"):
        by_name.setdefault(shape.name, []).append(shape)

    def view(frames: Frames) -> World:
        world = frames.world
        for name, shapes in by_name.items():
            while name in {*world.objects, *world.attached, *world.rules.names}.difference(
                world.robot.description.links
            ):
                name = f"{name} of the request"
            world = world.add(name, shapes)
        return world

    return view if by_name else unchanged


def _goals(
    request: Any, planning_scene: PlanningScene, link: str, poses: Sequence[Pose7]
) -> list[Mapping[str, float] | Goal | str]:
    goals: list[Mapping[str, float] | Goal | str] = []
    for index, state in enumerate(request.joint_goals):
        what, robot = f"goal {index}", planning_scene.planner.robot
        positions, tolerance = positions_of(state, what), request.joint_tolerance
        if not request.free_unnamed_joints:
            robot.state(with_leaders(robot.description, positions, what), what)  # it must place the whole group
        if request.free_unnamed_joints or tolerance:
            goals.append(Goal(*(JointConstraint(*entry, tolerance, tolerance) for entry in positions.items())))
        else:
            goals.append(positions)
    tolerances = (
        request.position_tolerance or POSITION_TOLERANCE,
        request.orientation_tolerance or ORIENTATION_TOLERANCE,
    )
    return [
        *goals,
        *(frame_goal(planning_scene.world, link, pose, *tolerances) for pose in poses),
        *request.named_goals,
    ]


def _path_constraints(request: Any, planning_scene: PlanningScene, frame: str) -> list[Constraint]:
    for name in "path_lower", "path_upper":
        for field in "velocity", "effort":
            if any(getattr(getattr(request, name), field)):
                raise InputError(f"{name}.{field} is not supported; only positions can be bounded")
    lower, upper = positions_of(request.path_lower, "path_lower"), positions_of(request.path_upper, "path_upper")
    if lower.keys() != upper.keys():
        raise InputError(f"path_lower names {list(lower)}, but path_upper names {list(upper)}")
    constraints: list[Constraint] = []
    for name, low in lower.items():
        half = (upper[name] - low) / 2
        constraints.append(JointConstraint(name, low + half, half, half))
    link, offset = parent_link(planning_scene.world, frame)
    if regions := _primitives(request.path_regions, request.path_region_poses, (), "path_regions"):
        constraints.append(PositionConstraint(link, regions, offset[:3]))
    if any(tolerances := xyz(request.path_orientation_tolerance)):
        wanted = unit_quaternion(xyzw(request.path_orientation), "path_orientation")
        constraints.append(OrientationConstraint(link, multiply(wanted, conjugate(offset[3:])), tolerances))
    return constraints


def _response(answer: MotionPlanResponse, task: MotionPlanRequest, warnings: Sequence[str]) -> Fields:
    fields = PlanMotionService.refusal(answer.code, "; ".join(filter(None, (answer.message, *warnings)))) | {
        "planner_id": "" if task.waypoints else task.planner_id,
        "planning_seconds": answer.planning_seconds,
        "execution_seconds": answer.execution_seconds,
        "replans": answer.replans,
        "diagnostics": [{"key": key, "value": str(value)} for key, value in answer.diagnostics.items()],
    }
    if result := answer.result:
        fields["search_seconds"] = result.search_seconds
        if result.trajectory is not None and result.path is not None:
            points = [{"positions": row} for row in result.path.tolist()]
            fields["trajectory"] = trajectory_fields(result.trajectory)
            fields["path"] = {"joint_names": list(result.trajectory.joint_names), "points": points}
            fields["goal_index"] = -1 if result.goal_index is None else result.goal_index
            fields["fraction"] = 1.0 if result.fraction is None else result.fraction
    return fields
