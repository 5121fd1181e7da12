"""Answering the service EditScene."""

import enum
from typing import Any

from sgrrt_ros.core.errors import InputError, SgrrtError
from sgrrt_ros.core.transforms import compose
from sgrrt_ros.ros.messages.shapes import shapes_fields, shapes_of
from sgrrt_ros.ros.messages.standard import Fields, placement_of, xyz
from sgrrt_ros.ros.pipeline.frames import Frames
from sgrrt_ros.scene.world import World


class Operation(enum.IntEnum):
    """The operations of EditScene.srv."""

    LIST, ADD, APPEND, MOVE, REMOVE, ATTACH, DETACH, ALLOW, FORBID, PAD = range(10)


_OPERATIONS_USING = {
    "name": set(Operation) - {Operation.LIST, Operation.PAD},
    "pose": {Operation.ADD, Operation.APPEND, Operation.MOVE},
    "primitives": {Operation.ADD, Operation.APPEND},
    "meshes": {Operation.ADD, Operation.APPEND},
    "planes": {Operation.ADD, Operation.APPEND},
    "link": {Operation.ATTACH, Operation.PAD},
    "touch_links": {Operation.ATTACH},
    "other": {Operation.ALLOW, Operation.FORBID},
    "padding": {Operation.PAD},
}


def edit_scene(request: Any, frames: Frames) -> tuple[World, Fields]:
    """Return the world after the edit and the fields of the response. A refused edit leaves the world as it was."""
    try:
        world, success, message = _edited(request, frames), True, _unused(request)
    except SgrrtError as error:
        world, success, message = frames.world, False, str(error)
    return world, {
        "success": success,
        "message": message,
        "objects": [*world.objects],
        "attached": [*world.attached],
    }


def _unused(request: Any) -> str:
    """Return a note on the fields that are set but that the operation does not use.

    They are not refused, because a client may reuse one request for several operations.
    """
    given = {field: getattr(request, field) for field in _OPERATIONS_USING}
    given["pose"] = request.pose.header.frame_id or any(
        (*xyz(request.pose.pose.position), *xyz(request.pose.pose.orientation))
    )
    unused = [
        field for field, operations in _OPERATIONS_USING.items() if given[field] and request.operation not in operations
    ]
    return f"{Operation(request.operation).name} does not use: {', '.join(unused)}" if unused else ""


def _refuse_new_shapes(request: Any, world: World) -> None:
    """Refuse shapes that differ from the object's, since the client would believe that they are kept clear."""
    item = world.objects.get(request.name) or world.attached.get(request.name)
    if item and (shapes := shapes_of(item.name, request)) and shapes_fields(shapes) != shapes_fields(item.shapes):
        raise InputError(f"{Operation(request.operation).name} cannot give '{item.name}' other shapes; use ADD first")


def _edited(request: Any, frames: Frames) -> World:
    world, name, operation = frames.world, request.name, request.operation
    if operation in (Operation.MOVE, Operation.ATTACH, Operation.DETACH):
        _refuse_new_shapes(request, world)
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
