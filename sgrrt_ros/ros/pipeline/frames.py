"""Resolving the frames that messages name, including MoveIt's model frame, which an empty name stands for."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from sgrrt_ros.core.transforms import IDENTITY, Pose7, compose, invert, pose_of
from sgrrt_ros.core.validation import known
from sgrrt_ros.execution.joint_states import StaleStateError
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.world import World

FLOATING, PLANAR = "floating", "planar"


@dataclass(frozen=True)
class Frames:
    """A world with the robot in one state. `positions` need only hold the joints that move the frames asked for."""

    world: World
    positions: Mapping[str, float]

    def pose(self, frame: str, link: str = "") -> Pose7:
        """Return a frame's pose in a link's frame, by default in the root link's."""
        robot = self.world.robot
        owner, offset = anchor_of(self.world, frame)
        if owner == (link or robot.root_link):
            return offset
        return compose(invert(self._link_pose(link)) if link else IDENTITY, compose(self._link_pose(owner), offset))

    def moves_with(self, frame: str, joints: Collection[str]) -> bool:
        """Return whether any of the joints moves the frame."""
        return any(name in joints for name in self._joints_moving(anchor_of(self.world, frame)[0]))

    def attach(self, name: str, link: str, touch_links: Collection[str]) -> World:
        """Return the world with an object attached. It raises unless the positions say where the link is."""
        self._link_pose(known(link, self.world.robot.description.links, "link"))
        if name in self.world.attached:
            self.pose(name)
        return self.world.attach(name, link, self.positions, touch_links)

    def detach(self, name: str) -> World:
        """Return the world with an object detached. It raises unless the positions say where the object is."""
        self.pose(known(name, self.world.attached, "attached object"))
        return self.world.detach(name, self.positions)

    def _joints_moving(self, link: str) -> list[str]:
        """Return the independent joints that move a link."""
        chain = self.world.robot.description.joints_to(link)
        return [joint.mimic.leader if joint.mimic else joint.name for joint in chain if joint.movable]

    def _link_pose(self, link: str) -> Pose7:
        for name in self._joints_moving(link):
            if name not in self.positions:
                raise StaleStateError(f"link '{link}' cannot be placed: joint '{name}' has no recent state")
        return self.world.pose_of(link, self.positions)


def with_static_frames(world: World, transforms: Mapping[str, tuple[str, Pose7]]) -> World:
    """Return a world that knows every frame that static transforms tie to a link.

    `transforms` maps each child frame to its parent, and to its pose in that parent.
    """
    links = world.robot.description.links
    anchors = {link: (link, IDENTITY) for link in links}
    edges = [(parent, child, pose) for child, (parent, pose) in transforms.items()]
    edges += [(child, parent, invert(pose)) for parent, child, pose in edges]
    while edge := next((edge for edge in edges if edge[0] in anchors and edge[1] not in anchors), None):
        (link, offset), (_, new, pose) = anchors[edge[0]], edge
        anchors[new] = link, compose(offset, pose)
    return replace(world, frames={**world.frames, **{name: anchors[name] for name in anchors.keys() - links}})


def multi_dof_type(robot: Robot) -> str:
    """Return the type of the SRDF's virtual joint if it is floating or planar, and otherwise "".

    As in MoveIt, a virtual joint counts only if it has a parent frame and its child is the root link.
    """
    joint = robot.semantics.document.root.find("virtual_joint") if robot.semantics else None
    if joint is None or not robot.world_frame or joint.get("child_link") != robot.root_link:
        return ""
    return kind if (kind := joint.get("type", "").strip().lower()) in (FLOATING, PLANAR) else ""


def model_frame(robot: Robot) -> str:
    """Return the parent frame of a floating or planar virtual joint, or else the root link."""
    return robot.world_frame if robot.world_frame and multi_dof_type(robot) else robot.root_link


def anchor_of(world: World, frame: str) -> tuple[str, Pose7]:
    """Return the link that a frame is fixed to, and the frame's pose in that link.

    Unlike `World.anchor`, this takes an empty name for the model frame, and lets no object of the same name hide it.
    """
    robot, model = world.robot, model_frame(world.robot)
    if frame.removeprefix("/") not in ("", model):
        return world.anchor(frame)
    return (
        (model, IDENTITY) if model in robot.description.links else world.frames.get(model, (robot.root_link, IDENTITY))
    )


def from_root(world: World, frame: str = "") -> Pose7:
    """Return the root link's pose in a frame that no joint moves, by default the model frame."""
    robot, (link, offset) = world.robot, anchor_of(world, frame)
    if link != robot.root_link:
        offset = compose(pose_of(robot.link_pose(link, robot.default_state[: robot.dof])), offset)
    return invert(offset)
