"""MoveIt's services that ask about one state: forward and inverse kinematics, and validity."""

from typing import Any

from sgrrt_ros.collision.contact import Contact
from sgrrt_ros.constraints.definitions import Goal
from sgrrt_ros.constraints.packing import FINEST
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import compose, invert, place_point
from sgrrt_ros.core.validation import LARGEST
from sgrrt_ros.ros.messages.standard import Fields, components, pose_fields, seconds_of, target_of
from sgrrt_ros.ros.moveit.constraints import ConstraintReader
from sgrrt_ros.ros.moveit.request_scene import planner_for, read_planning_scene
from sgrrt_ros.ros.moveit.responses import error_fields
from sgrrt_ros.ros.moveit.robot_state import joint_values, robot_state_fields
from sgrrt_ros.ros.moveit.scene.reading import SceneEditor
from sgrrt_ros.ros.pipeline.error_codes import Code, RefusalError, refusing
from sgrrt_ros.ros.pipeline.frames import Frames, from_root, model_frame
from sgrrt_ros.ros.pipeline.group_planners import GroupPlanners
from sgrrt_ros.ros.pipeline.independent_joints import independent_positions
from sgrrt_ros.ros.pipeline.planning_pipeline import log_warnings
from sgrrt_ros.ros.pipeline.request import RequestHandle
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene, PlanningSceneMonitor
from sgrrt_ros.ros.pipeline.tool_frames import frame_goal, parent_link
from sgrrt_ros.scene.contact_rules import CLOUD
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.scene.world import World

_IK_SECONDS = 0.1  # This is the timeout where a request gives 0.
_BODY_TYPES = {"link": 0, "obstacle": 1, "cloud": 1, "attached object": 2}


class KinematicsServices:
    """Each method takes a message and returns the fields of its response, or raises `SgrrtError` to refuse it."""

    def __init__(self, groups: GroupPlanners, scene_monitor: PlanningSceneMonitor) -> None:
        self._groups, self._scene_monitor = groups, scene_monitor

    def forward(self, message: Any, _: RequestHandle) -> Fields:
        """Answer GetPositionFK."""
        scene_monitor = self._scene_monitor
        with refusing(Code.INVALID_ROBOT_STATE):
            given = joint_values(message.robot_state, scene_monitor.world)
            given, warnings = independent_positions(scene_monitor.world.robot, given, "the robot state")
            editor = SceneEditor(frames := scene_monitor.frames(given))
            editor.attachments(message.robot_state)
            frames = Frames(editor.checked(), frames.positions)
        frame, names = message.header.frame_id, list(message.fk_link_names)
        with refusing(Code.INVALID_LINK_NAME):
            if not [parent_link(frames.world, name) for name in names]:
                raise InputError("the request names no link")
        robot, frame_from_root = frames.world.robot, invert(frames.pose(frame))
        header = {"frame_id": frame or model_frame(robot)}
        poses = [{"header": header, "pose": pose_fields(compose(frame_from_root, frames.pose(name)))} for name in names]
        return error_fields(message="; ".join(warnings)) | {"pose_stamped": poses, "fk_link_names": names}

    def inverse(self, message: Any, _: RequestHandle) -> Fields:
        """Answer GetPositionIK with the solution nearest to the given state."""
        message = message.ik_request
        planning_scene = read_planning_scene(
            self._scene_monitor, planner_for(self._groups, message.group_name), message.robot_state
        )
        planner, scene = planning_scene.planner, self._snapshot(planning_scene) if message.avoid_collisions else None
        seconds = min(max(seconds_of(message.timeout), 0), LARGEST) or _IK_SECONDS
        with refusing(Code.INVALID_GOAL_CONSTRAINTS):
            goal = _ik_goal(message, reader := ConstraintReader(planning_scene))
        with refusing(Code.INVALID_ROBOT_STATE):
            found = planner.inverse_kinematics(scene, planning_scene.start, goal, timeout=seconds)
        if not found:
            free = "free " if message.avoid_collisions else ""
            raise RefusalError(Code.NO_IK_SOLUTION, f"no {free}state was found with {goal}")
        solution = {**planning_scene.start, **dict(zip(planner.robot.joint_names, found[0].tolist(), strict=True))}
        state = robot_state_fields(planning_scene.world, solution, with_attached=False)
        log_warnings(reader.warnings)
        return error_fields(message="; ".join(reader.warnings)) | {"solution": state}

    def validity(self, message: Any, _: RequestHandle) -> Fields:
        """Answer GetStateValidity. The whole robot is checked, and at most one contact is reported."""
        planning_scene = read_planning_scene(
            self._scene_monitor, self._groups.named(message.group_name), message.robot_state
        )
        contact = planning_scene.planner.contact(self._snapshot(planning_scene), planning_scene.start)
        constraints = (reader := ConstraintReader(planning_scene)).read(message.constraints)
        log_warnings(reader.warnings)
        margins = planning_scene.planner.margins(planning_scene.start, constraints) if constraints else []
        return {
            "valid": contact is None and all(margin >= 0 for margin in margins),
            "contacts": [_contact_fields(contact, planning_scene.world)] if contact else [],
            "constraint_result": [{"result": margin >= 0, "distance": max(-margin, 0.0)} for margin in margins],
        }

    def _snapshot(self, planning_scene: PlanningScene) -> Scene:
        scene_monitor = self._scene_monitor
        scene = scene_monitor.snapshot(planning_scene.planner, planning_scene.world, scene_monitor.sensed_cloud())
        planning_scene.planner.prepare(scene)
        return scene


def _ik_goal(message: Any, reader: ConstraintReader) -> Goal:
    planning_scene, names, poses = reader.planning_scene, list(message.ik_link_names), list(message.pose_stamped_vector)
    if not poses and message.ik_link_name:
        names = []
    poses = poses or [message.pose_stamped]
    if len(poses) == 1 and not names:
        names = [message.ik_link_name]
    if len(names) != len(poses):
        raise InputError(f"the request has {len(poses)} poses but {len(names)} ik_link_names")
    constraints = reader.read(message.constraints)
    for name, stamped in zip(names, poses, strict=True):
        reader.parent_link(link := name or planning_scene.planner.robot.end_link)
        pose = compose(
            planning_scene.frames.pose(stamped.header.frame_id), target_of(stamped.pose, f"the pose of '{link}'")
        )
        constraints += frame_goal(planning_scene.world, link, pose, FINEST, 10 * FINEST).constraints
    return Goal(*constraints)


def _contact_fields(contact: Contact, world: World) -> Fields:
    return {
        "header": {"frame_id": model_frame(world.robot)},
        "position": components(place_point(from_root(world), contact.point) if contact.point else ()),
        "contact_body_1": contact.link,
        "body_type_1": _BODY_TYPES["attached object" if contact.attached else "link"],
        "contact_body_2": contact.other or CLOUD,
        "body_type_2": _BODY_TYPES[contact.kind],
    }
