"""MoveIt's model frame, in which its clients give and expect every pose that names no frame."""

from sgrrt_ros.core.transforms import IDENTITY, Pose7, compose, invert, pose_of
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.world import World

FLOATING, PLANAR = "floating", "planar"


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
    """Return `World.anchor`, except that no name is the model frame, and that no object hides the model frame."""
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
