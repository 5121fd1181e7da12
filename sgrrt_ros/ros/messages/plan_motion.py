"""Converting the service PlanMotion into a `MotionPlanRequest`, and its `MotionPlanResponse` back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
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
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene, SceneDiff, no_diff
from sgrrt_ros.ros.pipeline.tool_frames import frame_goal, parent_link
from sgrrt_ros.scene.shapes import Obstacle
from sgrrt_ros.scene.world import World


def plan_motion(pipeline: PlanningPipeline, defaults: Mapping[str, Any], message: Any, handle: RequestHandle) -> Fields:
    """Answer PlanMotion, or raise `SgrrtError` to refuse it. `defaults` are the node's parameters."""
    if message.execute:  # While the arm moves, that is the reason to give, whatever else is wrong with the message.
        pipeline.execution_manager.require_ready()
    request = _read_request(pipeline, defaults, message, handle)
    return _response_fields(request, pipeline.serve(request))


def refusal_fields(code: Code, message: str) -> Fields:
    """Return a response without a trajectory."""
    return {"code": code, "message": message, "goal_index": -1}


def _read_request(
    pipeline: PlanningPipeline, defaults: Mapping[str, Any], message: Any, handle: RequestHandle
) -> MotionPlanRequest:
    planner = pipeline.groups.named(message.group_name)
    start, diff = positions_of(message.start, "the start"), _scene_diff(message)
    planning_scene = pipeline.scene_monitor.planning_scene(planner, start, diff)
    distinct((option.key for option in message.options), "the option")
    frames, link = planning_scene.frames, message.pose_link or planner.robot.end_link
    poses = [
        compose(
            frames.pose(goal.header.frame_id or frames.world.robot.root_link),
            target_of(goal.pose, f"pose goal {index}"),
        )
        for index, goal in enumerate(message.pose_goals)
    ]
    if message.cartesian and (message.joint_goals or message.named_goals or not poses):
        raise InputError("a Cartesian path takes its waypoints from pose_goals, and no other goals")
    request = MotionPlanRequest(
        planning_scene,
        handle,
        timeout=message.timeout or defaults["default_timeout"],
        velocity_scaling=message.velocity_scaling or defaults["default_scaling"],
        acceleration_scaling=message.acceleration_scaling or defaults["default_scaling"],
        goals=() if message.cartesian else _goals(message, planning_scene, link, poses),
        waypoints=poses if message.cartesian else (),
        link=link,
        path_constraints=_path_constraints(message, planning_scene, link),
        planner_id=message.planner_id or defaults["default_planner"],
        options={option.key: option.value for option in message.options},
        seed=message.seed % 2**63,
        warnings=planning_scene.warnings,
    )
    if message.cartesian:  # A Cartesian path needs no search, so nothing else would refuse a faulty planner or option.
        read_options(request.planner_id, request.options)
    if not message.execute:
        return request
    if message.cartesian and message.max_replans:
        raise InputError(f"a Cartesian path cannot be planned again, but max_replans is {message.max_replans}")
    delay = number(message.replan_delay, "replan_delay", 0)
    return replace(request, execute=True, max_replans=message.max_replans, replan_delay=delay)


def _primitives(shapes: Any, poses: Any, names: Any, field: str) -> list[Obstacle]:
    if len(poses) != len(shapes) or len(names) not in (0, len(shapes)):
        raise InputError(f"the request has {len(shapes)} {field}, but {len(poses)} poses and {len(names)} names")
    labels = names or [f"{field}[{index}]" for index in range(len(shapes))]
    return list(map(primitive_of, labels, shapes, placements_of(poses, f"a pose of the {field}")))


def _scene_diff(message: Any) -> SceneDiff:
    """Return a diff that adds the request's obstacles to the monitored world.

    An obstacle is renamed where the world already uses its name, so that both count. One that is named after a link is
    not renamed, and the world refuses it.
    """
    by_name: dict[str, list[Obstacle]] = {}
    for shape in _primitives(message.obstacles, message.obstacle_poses, message.obstacle_names, "obstacles"):
        by_name.setdefault(shape.name, []).append(shape)

    def add_obstacles(frames: Frames) -> World:
        world = frames.world
        for name, shapes in by_name.items():
            while name in {*world.objects, *world.attached, *world.rules.names}.difference(
                world.robot.description.links
            ):
                name = f"{name} of the request"
            world = world.add(name, shapes)
        return world

    return add_obstacles if by_name else no_diff


def _goals(
    message: Any, planning_scene: PlanningScene, link: str, poses: Sequence[Pose7]
) -> list[Mapping[str, float] | Goal | str]:
    goals: list[Mapping[str, float] | Goal | str] = []
    for index, state in enumerate(message.joint_goals):
        what, robot = f"goal {index}", planning_scene.planner.robot
        positions, tolerance = positions_of(state, what), message.joint_tolerance
        if not message.free_unnamed_joints:  # Then the goal must name every joint of the group, which this checks.
            robot.state(with_leaders(robot.description, positions, what), what)
        if message.free_unnamed_joints or tolerance:
            goals.append(Goal(*(JointConstraint(*entry, tolerance, tolerance) for entry in positions.items())))
        else:
            goals.append(positions)
    tolerances = (
        message.position_tolerance or POSITION_TOLERANCE,
        message.orientation_tolerance or ORIENTATION_TOLERANCE,
    )
    return [
        *goals,
        *(frame_goal(planning_scene.world, link, pose, *tolerances) for pose in poses),
        *message.named_goals,
    ]


def _path_constraints(message: Any, planning_scene: PlanningScene, frame: str) -> list[Constraint]:
    for name in "path_lower", "path_upper":
        for field in "velocity", "effort":
            if any(getattr(getattr(message, name), field)):
                raise InputError(f"{name}.{field} is not supported; only positions can be bounded")
    lower, upper = positions_of(message.path_lower, "path_lower"), positions_of(message.path_upper, "path_upper")
    if lower.keys() != upper.keys():
        raise InputError(f"path_lower names {list(lower)}, but path_upper names {list(upper)}")
    constraints: list[Constraint] = []
    for name, low in lower.items():
        half = (upper[name] - low) / 2
        constraints.append(JointConstraint(name, low + half, half, half))
    link, offset = parent_link(planning_scene.world, frame)
    if regions := _primitives(message.path_regions, message.path_region_poses, (), "path_regions"):
        constraints.append(PositionConstraint(link, regions, offset[:3]))
    if any(tolerances := xyz(message.path_orientation_tolerance)):
        wanted = unit_quaternion(xyzw(message.path_orientation), "path_orientation")
        constraints.append(OrientationConstraint(link, multiply(wanted, conjugate(offset[3:])), tolerances))
    return constraints


def _response_fields(request: MotionPlanRequest, response: MotionPlanResponse) -> Fields:
    fields = refusal_fields(response.code, response.message) | {
        "planner_id": "" if request.waypoints else request.planner_id,
        "planning_seconds": response.planning_seconds,
        "execution_seconds": response.execution_seconds,
        "replans": response.replans,
        "diagnostics": [{"key": key, "value": str(value)} for key, value in response.diagnostics.items()],
    }
    if result := response.result:
        fields["search_seconds"] = result.search_seconds
        if result.trajectory is not None and result.path is not None:
            points = [{"positions": row} for row in result.path.tolist()]
            fields["trajectory"] = trajectory_fields(result.trajectory)
            fields["path"] = {"joint_names": list(result.trajectory.joint_names), "points": points}
            fields["goal_index"] = -1 if result.goal_index is None else result.goal_index
            fields["fraction"] = 1.0 if result.fraction is None else result.fraction
    return fields
