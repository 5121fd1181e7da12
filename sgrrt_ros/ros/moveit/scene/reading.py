"""Applying MoveIt's scene messages to a world."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from sgrrt_ros.core.errors import InputError, SgrrtError
from sgrrt_ros.core.transforms import compose
from sgrrt_ros.ros.messages.standard import placement_of
from sgrrt_ros.ros.moveit.robot_state import joint_values
from sgrrt_ros.ros.moveit.scene.collision_matrix import with_matrix
from sgrrt_ros.ros.moveit.scene.collision_objects import ObjectReader, is_removal
from sgrrt_ros.ros.moveit.virtual_joint import check_base
from sgrrt_ros.ros.pipeline.frames import Frames, anchor_of
from sgrrt_ros.ros.pipeline.independent_joints import independent_positions
from sgrrt_ros.scene.contact_rules import CLOUD, ContactRules
from sgrrt_ros.scene.world import World

_log = logging.getLogger(__name__)
_SETTINGS = "<settings>"  # This key in `World.missing` stands for every part of a scene but its objects.


class SceneEditor:
    """Applies scene messages one after another. As in MoveIt, a faulty part is skipped and the rest applies.

    `answered` is false for a message from a topic, whose sender cannot be told of a refusal. Refused geometry is then
    noted in `World.missing`, and planning is refused until the sender corrects or removes it.

    Attributes:
        world: The result so far.
        faults: The error of each part that was refused.
    """

    def __init__(self, frames: Frames, answered: bool = True) -> None:
        self.world, self.faults = frames.world, list[SgrrtError]()
        self._positions, self._answered, self._needs_frames = frames.positions, answered, True

    def checked(self) -> World:
        """Return the world, or raise the first fault if there is one."""
        for fault in self.faults:
            raise fault
        return self.world

    def scene(self, scene: Any, for_request: bool = False) -> None:
        """Apply a PlanningScene. One that comes with a request is always a diff."""
        if not self._has_our_base(scene):
            return
        if scene.robot_model_name not in ("", self.world.robot.name):
            _log.warning("the scene is for the robot '%s', not '%s'", scene.robot_model_name, self.world.robot.name)
        whole, self._needs_frames = not (scene.is_diff or for_request), scene.is_diff
        before = self.world
        if whole:
            rules = self.world.rules if len(scene.allowed_collision_matrix.entry_names) else ContactRules()
            self.world = replace(self.world, objects={}, edited_rules=rules, missing={}, metadata={})
        for apply in self._appearance, self._rules, self._transforms, self._padding:
            with self._part(_SETTINGS, "the scene's settings", "send a whole scene"):
                apply(scene)
        with self._part(_SETTINGS, "the scene's robot state", "send a whole scene"):
            given = joint_values(scene.robot_state, self.world)
            given, warnings = independent_positions(self.world.robot, given, "the scene")
            self._positions = {**self._positions, **given}
            for warning in () if for_request else warnings:  # A request reports them with its start.
                _log.warning(warning)
        self.attachments(scene.robot_state, may_clear=not for_request)
        self._objects(scene.world, before if whole else None)

    def whole_world(self, message: Any) -> None:
        """Apply a PlanningSceneWorld, which replaces all objects that are not attached."""
        before, self.world = self.world, replace(self.world, objects={}, missing={})
        self._objects(message, before)

    def attachments(self, state: Any, may_clear: bool = False) -> None:
        """Apply a RobotState's attached objects.

        A state that names joints and is not a diff replaces the old ones. If it has none of its own, it removes the old
        ones only with `may_clear`.
        """
        messages, before = state.attached_collision_objects, self.world
        if not state.is_diff and len(state.joint_state.name) and (may_clear or len(messages)):
            self.world = replace(self.world, attached={})
        for message in messages:
            if not self.attached_object(message) and (old := before.attached.get(message.object.id)):
                self.world = self.world.with_object(old)

    def collision_object(self, message: Any) -> bool:
        """Apply a CollisionObject, and return whether that worked."""
        return self._object(message, lambda reader: reader.collision_object(message))

    def attached_object(self, message: Any) -> bool:
        """Apply an AttachedCollisionObject, and return whether that worked."""
        return self._object(message.object, lambda reader: reader.attached_object(message))

    def clear_octomap(self) -> None:
        """Forget that an octomap was refused, so that planning can go on."""
        self._clear_missing({CLOUD})

    def _object(self, message: Any, edit: Callable[[ObjectReader], World]) -> bool:
        name, removal = message.id, is_removal(message)
        if removal:
            withdrawn = self._clear_missing({name} if name else self.world.missing.keys() - {CLOUD, _SETTINGS})
            if withdrawn and name and name not in {*self.world.objects, *self.world.attached}:
                return True
        with self._part(name, f"object '{name}'", "" if removal else "send it again or remove it"):
            self.world = edit(ObjectReader(Frames(self.world, self._positions), self._needs_frames))
            self._clear_missing({name})
            return True
        return False

    def _objects(self, message: Any, replaced: World | None) -> None:
        """Apply a PlanningSceneWorld's objects. One that is refused keeps its version from the `replaced` world."""
        for item in message.collision_objects:
            if not self.collision_object(item) and replaced and item.id in replaced.objects:
                self.world = self.world.with_object(replaced.objects[item.id])
        with self._part(CLOUD, "an octomap", "call clear_octomap"):
            if len(message.octomap.octomap.data):
                raise InputError("octomaps are not supported; give the camera's clouds to sgrrt_perception instead")

    @contextlib.contextmanager
    def _part(self, key: str, what: str, remedy: str) -> Iterator[None]:
        """Record an error within the block as a fault. For a topic's message, note it and the `remedy` as missing."""
        try:
            yield
        except SgrrtError as fault:
            self.faults.append(fault)
            if not self._answered and remedy:
                reason = f"{what} was refused, as {fault}. To go on, {remedy}"
                self.world = replace(self.world, missing={**self.world.missing, key: reason})

    def _clear_missing(self, keys: set[str]) -> bool:
        """Remove keys from `World.missing`, and return whether any was there."""
        if found := not keys.isdisjoint(self.world.missing):
            self.world = replace(self.world, missing={k: v for k, v in self.world.missing.items() if k not in keys})
        return found

    def _has_our_base(self, scene: Any) -> bool:
        """Return whether a scene has the robot's base where we have it. If not, every object would be misplaced."""
        world = self.world
        with contextlib.suppress(SgrrtError):  # A faulty transform is reported with the other settings.
            world = _with_transforms(world, scene.fixed_frame_transforms)
        with self._part(_SETTINGS, "a scene", "send a whole scene"):
            check_base(scene.robot_state, world)
            return True
        return False

    def _transforms(self, scene: Any) -> None:
        self.world = _with_transforms(self.world, scene.fixed_frame_transforms)

    def _appearance(self, scene: Any) -> None:
        colours = {entry.id: {key: getattr(entry.color, key) for key in "rgba"} for entry in scene.object_colors}
        if scene.name or colours:
            metadata = self.world.metadata
            metadata = {
                "name": scene.name or metadata.get("name", ""),
                "colours": {**metadata.get("colours", {}), **colours},
            }
            self.world = replace(self.world, metadata=metadata)

    def _rules(self, scene: Any) -> None:
        self.world = with_matrix(self.world, scene.allowed_collision_matrix)

    def _padding(self, scene: Any) -> None:
        for entry in scene.link_padding:
            if entry.padding != self.world.link_padding.get(entry.link_name, 0):
                self.world = self.world.pad(entry.link_name, entry.padding)
        for entry in scene.link_scale:
            if entry.scale != 1:
                raise InputError(
                    f"link '{entry.link_name}' has the scale {entry.scale:g}, but only padding is supported"
                )


def _with_transforms(world: World, transforms: Sequence[Any]) -> World:
    """Return a world that knows a scene's fixed_frame_transforms.

    MoveIt writes them the other way round from TF: each is the pose of the header's frame in the child frame. RViz
    sends a snapshot of every frame in TF, so a frame that a link carries, such as a wrist camera's, stays on that link.
    """
    robot, frames = world.robot, {}
    for entry in transforms:
        name = entry.header.frame_id.removeprefix("/")
        if name and name != entry.child_frame_id and name not in robot.description.links:
            pose = placement_of(entry.transform.translation, entry.transform.rotation, f"the frame '{name}'")
            link, offset = anchor_of(world, entry.child_frame_id)
            carried = name in world.frames and Frames(world, {}).moves_with(world.frames[name][0], robot.state_names)
            if not carried or link != robot.root_link:
                frames[name] = link, compose(offset, pose)
    return replace(world, frames={**world.frames, **frames}) if frames else world
