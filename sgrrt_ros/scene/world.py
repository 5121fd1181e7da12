"""Named objects around a robot and on it, edited as MoveIt edits its planning scene."""

import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sgrrt_ros.core.capacity import MAX_SHAPES, check_count
from sgrrt_ros.core.errors import FrameError, InputError
from sgrrt_ros.core.transforms import IDENTITY, Pose7, checked_pose, compose, invert, pose_of
from sgrrt_ros.core.validation import known, number
from sgrrt_ros.robot.model import Positions, Robot
from sgrrt_ros.scene.contact_rules import CLOUD, NO_OVERRIDES, ContactRules, Payload, RobotOverrides
from sgrrt_ros.scene.scene_object import SceneObject
from sgrrt_ros.scene.shapes import Obstacle, Plane, as_base_shape, checked_shapes
from sgrrt_ros.scene.snapshot import Cloud, Scene

Shapes = Obstacle | Sequence[Obstacle]


@dataclass(frozen=True, eq=False)
class World:
    """The named objects around a robot and attached to it, with their contact rules, like MoveIt's planning scene.

    Begin with `World(robot)`. A world never changes: each edit returns a new one, or raises `InputError`. A pose is x,
    y, z, qx, qy, qz, qw in the robot's root link. One world serves every planning group of the robot.

    Attributes:
        objects: The objects that stand in the world, by name.
        attached: The objects that the robot carries, by name.
    """

    robot: Robot
    objects: Mapping[str, SceneObject] = field(default_factory=dict, kw_only=True)
    attached: Mapping[str, SceneObject] = field(default_factory=dict, kw_only=True)
    # The other fields are internal.
    edited_rules: ContactRules | None = field(default=None, kw_only=True)
    link_padding: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    frames: Mapping[str, tuple[str, Pose7]] = field(default_factory=dict, kw_only=True)  # fixed frames: link and pose
    missing: Mapping[str, str] = field(default_factory=dict, kw_only=True)  # why each refused object is not there
    metadata: Mapping[str, Any] = field(default_factory=dict, kw_only=True)  # stored for clients

    def __post_init__(self) -> None:
        if not isinstance(self.robot, Robot):
            raise InputError(f"a world needs a Robot from load_robot, not {self.robot!r}")

    def add(
        self,
        name: str,
        shapes: Shapes,
        pose: Sequence[float] = IDENTITY,
        subframes: Mapping[str, Sequence[float]] | None = None,
    ) -> "World":
        """Add an object, or replace the one of that name. Its shapes and subframes are relative to its pose."""
        frames = {key: checked_pose(value, f"subframe '{name}/{key}'") for key, value in (subframes or {}).items()}
        shapes = checked_shapes(shapes, f"object '{name}'")
        return self.with_object(SceneObject(name, shapes, checked_pose(pose, f"the pose of '{name}'"), frames))

    def append(self, name: str, shapes: Shapes) -> "World":
        """Give an object more shapes, which are in the root link's frame. It is added if it is not there."""
        if name not in self.objects:
            return self.add(name, shapes)
        return self.with_object(extended(self.objects[name], checked_shapes(shapes, f"object '{name}'")))

    def move(self, name: str, pose: Sequence[float]) -> "World":
        """Give an object a new pose."""
        item = self.objects[known(name, self.objects, "object")]
        return self.with_object(replace(item, pose=checked_pose(pose, f"the pose of '{name}'")))

    def remove(self, name: str | None = None) -> "World":
        """Remove an object and its contact rules. None removes all that are not attached."""
        gone = self.objects.keys() if name is None else {known(name, self.objects, "object")}
        rules = self.edited_rules and functools.reduce(ContactRules.without, gone - self.attached.keys(), self.rules)
        return replace(self, objects=_without(self.objects, gone), edited_rules=rules)

    def attach(self, name: str, link: str, positions: Positions, touch_links: Collection[str] = ()) -> "World":
        """Attach an object to a link, keeping it where it is while the robot is at `positions`.

        The object may then touch the links in `touch_links`.
        """
        known(name, [*self.objects, *self.attached], "object")
        item = self.objects.get(name) or self.attached[name]
        link_from_root = invert(self.pose_of(known(link, self.robot.description.links, "link"), positions))
        pose = compose(
            link_from_root, compose(self.pose_of(item.link, positions) if item.link else IDENTITY, item.pose)
        )
        touching = (touch_links,) if isinstance(touch_links, str) else tuple(touch_links)
        return self.with_object(replace(item, link=link, pose=pose, touch_links=touching))

    def detach(self, name: str, positions: Positions) -> "World":
        """Put an attached object back into the world where it is, with the robot at `positions`."""
        item = self.attached[known(name, self.attached, "attached object")]
        pose = compose(self.pose_of(item.link, positions), item.pose)
        world = replace(self, attached=_without(self.attached, {name}))
        return world.with_object(replace(item, link="", pose=pose, touch_links=()))

    def allow(self, name: str, other: str | None = None, allowed: bool = True) -> "World":
        """Allow or forbid contact between two links or objects. Without `other`, set the default for `name`."""
        if not (isinstance(name, str) and isinstance(other, str | None) and isinstance(allowed, bool)):
            raise InputError(f"a contact rule takes names and true or false, not {name!r}, {other!r} and {allowed!r}")
        if other is None:
            return replace(self, edited_rules=replace(self.rules, defaults={**self.rules.defaults, name: allowed}))
        pairs = {**self.rules.pairs, frozenset((name, other)): allowed}
        return replace(self, edited_rules=replace(self.rules, pairs=pairs))

    def pad(self, link: str, padding: float) -> "World":
        """Keep a link, and what it carries, this much further from obstacles and points than the planner's padding."""
        known(link, self.robot.description.links, "link")
        return replace(
            self, link_padding={**self.link_padding, link: number(padding, f"the padding of '{link}'", 0, 1)}
        )

    def pose_of(self, frame: str, positions: Positions | None = None) -> Pose7:
        """Return the pose of a link, an object, or a subframe named "object/subframe".

        By name, `positions` need only the joints that move the frame.
        """
        link, pose = self.anchor(frame)
        return compose(pose_of(self.robot.link_pose(link, {} if positions is None else positions)), pose)

    def scene(self, cloud: Cloud | None = None) -> Scene:
        """Return the snapshot to plan in, with a cloud if one is given."""
        return self._scene if cloud is None else self._scene.with_cloud(cloud)

    # The other members are internal.

    @functools.cached_property
    def rules(self) -> ContactRules:
        """The contact rules, which begin as the SRDF's."""
        return self.edited_rules or ContactRules(self.robot.pair_rules, dict.fromkeys(self.robot.exempt_links, True))

    def anchor(self, frame: str) -> tuple[str, Pose7]:
        """Return the link to which a frame is fixed, and the frame's pose in that link."""
        root, name = self.robot.root_link, frame.removeprefix("/") if isinstance(frame, str) else ""
        if name in self.robot.description.links:
            return name, IDENTITY
        for owner, _, subframe in (name, "", ""), name.rpartition("/"):
            item = self.attached.get(owner) or self.objects.get(owner)
            if item and (not subframe or subframe in item.subframes):
                return item.link or root, compose(item.pose, item.subframes[subframe] if subframe else IDENTITY)
        if name in self.frames or name == self.robot.world_frame:
            return self.frames.get(name, (root, IDENTITY))
        raise FrameError(f"unknown frame {frame!r}; it must be a link such as '{root}', an object or a fixed frame")

    def with_object(self, item: SceneObject) -> "World":
        """Return the world with an object added or replaced. An attached one also replaces a free one of its name."""
        if not isinstance(item.name, str) or item.name in ("", CLOUD):
            raise InputError(f"an object cannot be named {item.name!r}")
        if item.name in self.robot.description.links:
            kind = "attached object" if item.link else "object"
            raise InputError(
                f"the {kind} '{item.name}' has the name of a link, so contact rules could not tell them apart"
            )
        checked_shapes(item.placed, f"object '{item.name}'")
        others = (one for name, one in (*self.objects.items(), *self.attached.items()) if name != item.name)
        check_count(
            sum(len(one.shapes) for one in (item, *others)), MAX_SHAPES, f"with '{item.name}', the world", "shapes"
        )
        if not item.link:
            return replace(self, objects={**self.objects, item.name: item})
        known(item.link, self.robot.description.links, "link")
        if any(isinstance(shape, Plane) for shape in item.shapes):
            raise InputError(f"object '{item.name}' holds a plane, which has no bounds and cannot be attached")
        return replace(self, objects=_without(self.objects, {item.name}), attached={**self.attached, item.name: item})

    @functools.cached_property
    def _scene(self) -> Scene:
        """The snapshot without a cloud. Whatever equals the robot's own model is left out of its overrides."""
        scene = Scene(shape for item in self.objects.values() for shape in item.placed)
        robot, rules, links = self.robot, self.rules, self.robot.description.links
        own = [*links, *self.attached]
        ignored = rules.among(own, True).union(
            frozenset((item.name, link)) for item in self.attached.values() for link in item.touch_links
        )
        cloud_exempt = frozenset(name for name in own if rules.allows(name, CLOUD))
        overrides = RobotOverrides(
            tuple(
                Payload(item.name, item.link, tuple(map(as_base_shape, item.placed))) for item in self.attached.values()
            ),
            None if ignored == (robot.ignored_pairs or frozenset()) else ignored,
            frozenset() if robot.semantics else rules.among(links, False),
            frozenset(entry for entry in self.link_padding.items() if entry[1]),
            None if cloud_exempt == robot.exempt_links else cloud_exempt,
        )
        touches_objects = rules.defaults or robot.exempt_links or not rules.names.isdisjoint(self.objects)
        return scene.with_overrides(
            NO_OVERRIDES if overrides == NO_OVERRIDES else overrides, rules if touches_objects else None
        )


def extended(item: SceneObject, shapes: Sequence[Obstacle]) -> SceneObject:
    """Return an object with more shapes, which are given in the frame that its pose is in."""
    return replace(item, shapes=(*item.shapes, *(shape.placed(item.name, invert(item.pose)) for shape in shapes)))


def _without(items: Mapping[str, SceneObject], names: Collection[str]) -> dict[str, SceneObject]:
    return {name: item for name, item in items.items() if name not in names}
