"""Applying one CollisionObject or AttachedCollisionObject to a world."""

import logging
from dataclasses import dataclass, replace
from typing import Any

from sgrrt_ros.core.errors import FrameError, InputError
from sgrrt_ros.core.transforms import IDENTITY, Pose7, compose, invert
from sgrrt_ros.core.validation import known
from sgrrt_ros.ros.messages.shapes import in_message_order, placements_of, shape_poses_of, shapes_of
from sgrrt_ros.ros.messages.standard import Fields, paired, placement_of
from sgrrt_ros.ros.pipeline.frames import Frames
from sgrrt_ros.scene.scene_object import SceneObject
from sgrrt_ros.scene.world import World, extended

ADD, REMOVE, APPEND, MOVE = range(4)
_log = logging.getLogger(__name__)


def is_removal(message: Any) -> bool:
    """Return whether a CollisionObject asks for a removal."""
    return _operation(message) == REMOVE


def _operation(message: Any) -> int:
    """Return the operation as a number. The field is a byte, which rclpy gives as `bytes`."""
    return int(message.operation[0] if isinstance(message.operation, bytes) else message.operation)


@dataclass(frozen=True)
class ObjectReader:
    """Applies one object's message, and returns the new world.

    If `needs_frames` is true, shapes without a frame_id are refused. Otherwise they are in the model frame.
    """

    frames: Frames
    needs_frames: bool

    def collision_object(self, message: Any) -> World:
        """Add, remove, append to or move an object."""
        world, name, operation = self.frames.world, message.id, _operation(message)
        if operation == REMOVE:
            return _without_colours(world.remove(name or None))
        if operation == MOVE:
            return self._moved(message)
        return self._added(message, "", world.objects.get(name))

    def attached_object(self, message: Any) -> World:
        """Attach an object from the message or from the world, or detach one."""
        world, item, link = self.frames.world, message.object, message.link_name
        if _operation(item) == REMOVE:
            return self._detached(item.id, link)
        if _operation(item) == MOVE:
            raise InputError(f"the attached object '{item.id}' cannot be moved; attach it again")
        known(link, world.robot.description.links, "link")
        old = world.attached.get(item.id)
        if any(map(len, (item.primitives, item.meshes, item.planes))):
            if old and old.link != link and _operation(item) == APPEND:
                raise InputError(f"object '{item.id}' is attached to '{old.link}', not to '{link}'")
            world = self._added(item, link, old)
        else:
            world = self.frames.attach(item.id, link, ())
        kept = old.touch_links if old and _operation(item) == APPEND else ()
        metadata = {
            **world.attached[item.id].metadata,
            "weight": message.weight,
            "posture": _posture(message.detach_posture),
        }
        touching = tuple(dict.fromkeys((*kept, *message.touch_links)))
        return world.with_object(replace(world.attached[item.id], touch_links=touching, metadata=metadata))

    def _pose(self, message: Any, link: str = "") -> tuple[Pose7, Pose7]:
        """Return the pose of the header's frame in `link` (by default the root), and the object's in that frame."""
        pose = placement_of(message.pose.position, message.pose.orientation, f"the pose of '{message.id}'")
        return self.frames.pose(message.header.frame_id, link), pose

    def _added(self, message: Any, link: str, old: SceneObject | None) -> World:
        name, operation = message.id, _operation(message)
        if operation not in (ADD, APPEND):
            raise InputError(f"object '{name}' has the unknown operation {operation}")
        if self.needs_frames and not message.header.frame_id:
            raise FrameError(f"object '{name}' has no frame_id")
        (frame, pose), shapes = self._pose(message, link), shapes_of(name, message)
        if len(shapes) == 1 and pose == IDENTITY:  # MoveIt then takes the shape's pose for the object's.
            pose, shapes = shapes[0].pose, [shapes[0].at(IDENTITY)]
        pose, what = compose(frame, pose), f"object '{name}'"
        subframes = paired(message.subframe_names, placements_of(message.subframe_poses, what), what, "subframe poses")
        if old and operation == APPEND:
            shift = compose(invert(old.pose), pose)
            item = extended(old, [shape.placed(name, pose) for shape in shapes])
            subframes = {**old.subframes, **{key: compose(shift, value) for key, value in subframes.items()}}
            return self.frames.world.with_object(replace(item, subframes=subframes))
        metadata = {"type": {"key": message.type.key, "db": message.type.db}}
        return self.frames.world.with_object(SceneObject(name, tuple(shapes), pose, subframes, link, metadata=metadata))

    def _moved(self, message: Any) -> World:
        world = self.frames.world.move(message.id, compose(*self._pose(message)))
        if any(map(len, (message.primitives, message.meshes, message.planes, message.subframe_names))):
            _log.warning("MOVE keeps the shapes and subframes that object '%s' has; ADD replaces them", message.id)
        poses = shape_poses_of(message.id, message)
        if not poses:
            return world
        item = world.objects[message.id]
        if len(poses) != len(item.shapes):
            raise InputError(f"object '{item.name}' has {len(item.shapes)} shapes, but {len(poses)} poses were given")
        shapes = (shape.at(pose) for shape, pose in zip(in_message_order(item.shapes), poses, strict=True))
        return world.with_object(replace(item, shapes=tuple(shapes)))

    def _detached(self, name: str, link: str) -> World:
        world = self.frames.world
        if name and link and world.attached[known(name, world.attached, "attached object")].link != link:
            raise InputError(f"object '{name}' is attached to '{world.attached[name].link}', not to '{link}'")
        for one in [name] if name else [item.name for item in world.attached.values() if link in ("", item.link)]:
            world = Frames(world, self.frames.positions).detach(one)
        return world


def _without_colours(world: World) -> World:
    colours = world.metadata.get("colours", {})
    kept = {name: colour for name, colour in colours.items() if name in world.objects or name in world.attached}
    return world if kept == colours else replace(world, metadata={**world.metadata, "colours": kept})


def _posture(trajectory: Any) -> Fields:
    """Copy a detach posture. It is never executed, but is returned to clients that fetch the scene."""
    points = [
        {key: list(getattr(point, key)) for key in ("positions", "velocities", "accelerations", "effort")}
        | {"time_from_start": {"sec": point.time_from_start.sec, "nanosec": point.time_from_start.nanosec}}
        for point in trajectory.points
    ]
    return {"joint_names": list(trajectory.joint_names), "points": points}
