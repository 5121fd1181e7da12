"""Answering the service EditScene."""

import enum
from typing import Any

from sgrrt_ros.errors import InputError, SgrrtError
from sgrrt_ros.poses import compose
from sgrrt_ros.scene.world import World
from sgrrt_ros.serving.frames import Frames
from sgrrt_ros.serving.messages import Fields, placement_of
from sgrrt_ros.serving.shape_messages import shapes_of


class Operation(enum.IntEnum):
    """As in EditScene.srv."""

    LIST, ADD, APPEND, MOVE, REMOVE, ATTACH, DETACH, ALLOW, FORBID, PAD = range(10)


def edit_scene(request: Any, frames: Frames) -> tuple[World, Fields]:
    """Return the world after an edit, or as it was if the edit is refused; and the response."""
    try:
        world, message = _edited(request, frames), ""
    except SgrrtError as error:
        world, message = frames.world, str(error)
    return world, {
        "success": not message,
        "message": message,
        "objects": [*world.objects],
        "attached": [*world.attached],
    }


def _edited(request: Any, frames: Frames) -> World:
    world, name, operation = frames.world, request.name, request.operation
    match operation:
        case Operation.LIST:
            return world
        case Operation.ADD | Operation.APPEND | Operation.MOVE:
            pose = compose(
                frames.pose(request.pose.header.frame_id or world.robot.root_link),
                placement_of(request.pose.pose.position, request.pose.pose.orientation, f"the pose of '{name}'"),
            )
            if operation == Operation.MOVE:
                return world.move(name, pose)
            shapes = shapes_of(name, request)
            if operation == Operation.ADD or name not in world.objects:
                return world.add(name, shapes, pose)
            return world.append(name, [shape.placed(name, pose) for shape in shapes])
        case Operation.REMOVE:
            return world.remove(name or None)
        case Operation.ATTACH:
            return frames.attach(name, request.link, request.touch_links)
        case Operation.DETACH:
            return frames.detach(name)
        case Operation.ALLOW | Operation.FORBID:
            return world.allow(name, request.other or None, operation == Operation.ALLOW)
        case Operation.PAD:
            return world.pad(request.link, request.padding)
    raise InputError(f"unknown operation {operation}; the choices are 0 to {max(Operation)}")
