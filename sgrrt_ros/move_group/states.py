"""Reading and writing MoveIt's RobotState."""

from collections.abc import Mapping
from typing import Any

from sgrrt_ros.errors import InputError
from sgrrt_ros.poses import IDENTITY, invert, separation
from sgrrt_ros.scene.objects import SceneObject
from sgrrt_ros.scene.world import World
from sgrrt_ros.serving.messages import Fields, paired, placement_of, pose_fields, positions_of, state_fields
from sgrrt_ros.serving.shape_messages import shapes_fields
from sgrrt_ros.validation import known, number

_SAME_POSE = 1e-6


def joint_values(state: Any, world: World) -> dict[str, float]:
    """Return the positions that a RobotState names. It must leave the robot's base where it is."""
    robot, others = world.robot, state.multi_dof_joint_state
    for name, transform in paired(others.joint_names, others.transforms, "the multi-DoF state", "transforms").items():
        known(name, [robot.virtual_joint] if robot.virtual_joint else [], "multi-DoF joint")
        pose = placement_of(transform.translation, transform.rotation, f"joint '{name}'")
        fixed = IDENTITY, invert(world.anchor(robot.world_frame or robot.root_link)[1])
        if all(max(separation(pose, place)) > _SAME_POSE for place in fixed):
            raise InputError(f"joint '{name}' moves the base to {[round(v, 4) for v in pose]}, but the base is fixed")
    positions = positions_of(state.joint_state, "the robot state")
    for name, value in positions.items():
        known(name, robot.description.joints, "joint in the robot state:")
        number(value, f"joint '{name}' in the robot state")
    return positions


def robot_state_fields(world: World, positions: Mapping[str, float], with_attached: bool = True) -> Fields:
    """Return a RobotState that names every movable joint. It is a diff where it leaves the attached objects out."""
    robot = world.robot
    state, values = [positions.get(*entry) for entry in zip(robot.state_names, robot.default_state, strict=True)], {}
    for name, joint in robot.description.joints.items():
        if joint.movable:
            index, multiplier, offset = robot.drive(joint)
            values[name] = multiplier * state[index] + offset
    return {
        "joint_state": {"header": {"frame_id": robot.root_link}, **state_fields(values)},
        "attached_collision_objects": [_attached_fields(item) for item in world.attached.values() if with_attached],
        "is_diff": not with_attached,
    }


def object_fields(item: SceneObject, frame: str) -> Fields:
    """Return the CollisionObject that adds an object."""
    return {
        "header": {"frame_id": frame},
        "id": item.name,
        "pose": pose_fields(item.pose),
        "type": item.notes.get("type", {"key": "", "db": ""}),
        "subframe_names": list(item.subframes),
        "subframe_poses": [pose_fields(pose) for pose in item.subframes.values()],
        **shapes_fields(item.shapes),
    }


def _attached_fields(item: SceneObject) -> Fields:
    return {
        "link_name": item.link,
        "object": object_fields(item, item.link),
        "touch_links": list(item.touch_links),
        "detach_posture": item.notes.get("posture", {"joint_names": [], "points": []}),
        "weight": item.notes.get("weight", 0.0),
    }
