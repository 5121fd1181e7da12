"""Reading and writing MoveIt's RobotState."""

from collections.abc import Mapping
from typing import Any

from sgrrt_ros.core.transforms import IDENTITY, Pose7, compose
from sgrrt_ros.core.validation import known, number
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.ros.messages.shapes import shapes_fields
from sgrrt_ros.ros.messages.standard import Fields, pose_fields, positions_of, stamp_fields, state_fields
from sgrrt_ros.ros.moveit.virtual_joint import check_base, multi_dof_fields
from sgrrt_ros.ros.pipeline.frames import model_frame
from sgrrt_ros.scene.scene_object import SceneObject
from sgrrt_ros.scene.world import World


def joint_values(state: Any, world: World) -> dict[str, float]:
    """Return the joint positions that a RobotState names. One that moves the robot's base is refused."""
    check_base(state, world)
    positions = positions_of(state.joint_state, "the robot state")
    for name, value in positions.items():
        known(name, world.robot.description.joints, "joint in the robot state:")
        number(value, f"joint '{name}' in the robot state")
    return positions


def movable_positions(robot: Robot, positions: Mapping[str, float]) -> dict[str, float]:
    """Return the position of every joint that can move, mimic joints included. One that is left out has its default."""
    state, values = [positions.get(*entry) for entry in zip(robot.state_names, robot.default_state, strict=True)], {}
    for name, joint in robot.description.joints.items():
        if joint.movable:
            index, multiplier, offset = robot.drive(joint)
            values[name] = multiplier * state[index] + offset
    return values


def robot_state_fields(
    world: World, positions: Mapping[str, float], with_attached: bool = True, stamp: float = 0.0
) -> Fields:
    """Return a RobotState that names every movable joint. Without the attached objects, it is marked as a diff.

    `stamp` is the time in seconds at which the positions were measured, or 0 if they were not.
    """
    robot = world.robot
    header = {"frame_id": model_frame(robot), "stamp": stamp_fields(max(stamp, 0.0))}
    return {
        "joint_state": {"header": header, **state_fields(movable_positions(robot, positions))},
        "multi_dof_joint_state": multi_dof_fields(world),
        "attached_collision_objects": [_attached_fields(item) for item in world.attached.values() if with_attached],
        "is_diff": not with_attached,
    }


def object_fields(item: SceneObject, frame: str, frame_from_parent: Pose7 = IDENTITY) -> Fields:
    """Return the CollisionObject that adds an object. Its parent is the link that carries it, or else the root."""
    return {
        "header": {"frame_id": frame},
        "id": item.name,
        "pose": pose_fields(item.pose if frame_from_parent == IDENTITY else compose(frame_from_parent, item.pose)),
        "type": item.metadata.get("type", {"key": "", "db": ""}),
        "subframe_names": list(item.subframes),
        "subframe_poses": [pose_fields(pose) for pose in item.subframes.values()],
        **shapes_fields(item.shapes),
    }


def _attached_fields(item: SceneObject) -> Fields:
    return {
        "link_name": item.link,
        "object": object_fields(item, item.link),
        "touch_links": list(item.touch_links),
        "detach_posture": item.metadata.get("posture", {"joint_names": [], "points": []}),
        "weight": item.metadata.get("weight", 0.0),
    }
