"""The SRDF's virtual joint in MoveIt's RobotState, which says where the robot's base stands."""

import math
from dataclasses import replace
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import Pose7, invert, separation
from sgrrt_ros.core.validation import known
from sgrrt_ros.ros.messages.standard import Fields, components, paired, placement_of, xyz
from sgrrt_ros.ros.pipeline.frames import FLOATING, PLANAR, from_root, model_frame, multi_dof_type
from sgrrt_ros.scene.world import World

_SAME_POSE = 1e-6
_FLOATING_VARIABLES = "trans_x", "trans_y", "trans_z", "rot_x", "rot_y", "rot_z", "rot_w"


def check_base(state: Any, world: World) -> None:
    """Refuse a RobotState that has the base anywhere but where the world has it."""
    robot, message = world.robot, state.multi_dof_joint_state
    if any(any((*xyz(twist.linear), *xyz(twist.angular))) for twist in message.twist):
        raise InputError("the multi-DoF state has a twist, but the base is fixed")
    for name, pose in _transforms(state, world).items():
        frame = message.header.frame_id or robot.world_frame or robot.root_link
        actual = from_root(world, frame)
        if max(separation(pose, actual)) > _SAME_POSE:
            lifted = multi_dof_type(robot) == PLANAR and max(map(abs, actual[2:5])) > _SAME_POSE
            advice = "; a planar joint has no height or tilt, so make it floating" if lifted else ""
            raise InputError(
                f"joint '{name}' moves the base to {_rounded(pose)} in '{frame}', "
                f"but the base is fixed at {_rounded(actual)}{advice}"
            )


def with_base_of(state: Any, world: World) -> World:
    """Return a world in which the base stands where a RobotState has it."""
    robot = world.robot
    for pose in _transforms(state, world).values() if multi_dof_type(robot) else ():
        world = replace(world, frames={**world.frames, model_frame(robot): (robot.root_link, invert(pose))})
    return world


def multi_dof_fields(world: World) -> Fields:
    """Return the fields of a MultiDOFJointState. A fixed virtual joint has no entry in it."""
    fields: Fields = {"header": {"frame_id": model_frame(world.robot)}}
    if multi_dof_type(world.robot):
        fields |= {"joint_names": [world.robot.virtual_joint], "transforms": [transform_fields(from_root(world))]}
    return fields


def joint_variables(world: World) -> dict[str, float]:
    """Return the variables of the virtual joint, under the names that they have in MoveIt's robot model."""
    kind, pose, values = multi_dof_type(world.robot), from_root(world), {}
    if kind == FLOATING:
        values = dict(zip(_FLOATING_VARIABLES, pose, strict=True))
    elif kind == PLANAR:
        values = {"x": pose[0], "y": pose[1], "theta": math.remainder(2 * math.atan2(pose[5], pose[6]), math.tau)}
    return {f"{world.robot.virtual_joint}/{name}": value for name, value in values.items()}


def transform_fields(pose: Pose7) -> Fields:
    """Return the fields of a Transform."""
    return {"translation": components(pose[:3]), "rotation": components(pose[3:])}


def _transforms(state: Any, world: World) -> dict[str, Pose7]:
    message, joint, poses = state.multi_dof_joint_state, world.robot.virtual_joint, {}
    for name, transform in paired(message.joint_names, message.transforms, "the multi-DoF state", "transforms").items():
        known(name, [joint] if joint else [], "multi-DoF joint")
        poses[name] = placement_of(transform.translation, transform.rotation, f"joint '{name}'")
    return poses


def _rounded(pose: Pose7) -> list[float]:
    return [round(value, 6) + 0.0 for value in pose]
