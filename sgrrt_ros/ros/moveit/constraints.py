"""Reading MoveIt's Constraints."""

import math
from dataclasses import dataclass, field
from typing import Any

from sgrrt_ros.constraints.definitions import Constraint, JointConstraint, OrientationConstraint, PositionConstraint
from sgrrt_ros.core.errors import FrameError, InputError
from sgrrt_ros.core.transforms import IDENTITY, Pose7, conjugate, multiply, place_point, separation, unit_quaternion
from sgrrt_ros.core.validation import known, vector
from sgrrt_ros.ros.messages.shapes import shapes_of
from sgrrt_ros.ros.messages.standard import xyz, xyzw
from sgrrt_ros.ros.pipeline.error_codes import Code, refusing
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene
from sgrrt_ros.ros.pipeline.tool_frames import parent_link

_EULER_ANGLES, _ROTATION_VECTOR = 0, 1


@dataclass
class ConstraintReader:
    """Reads Constraints messages into the root link's frame. A frame that moves is taken where it is at the start.

    `warnings` begins with those of the planning scene, and gains one for each value that is adjusted.
    """

    planning_scene: PlanningScene
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.warnings += self.planning_scene.warnings

    def read(self, message: Any, along_path: bool = False) -> list[Constraint]:
        """Return the joint, position and orientation constraints, in that order."""
        with refusing(Code.INVALID_GOAL_CONSTRAINTS):
            if len(message.visibility_constraints):
                raise InputError("visibility constraints are not supported")
            return [
                *(self._joint(one, along_path) for one in message.joint_constraints),
                *(self._position(one, along_path) for one in message.position_constraints),
                *(self._orientation(one, along_path) for one in message.orientation_constraints),
            ]

    def parent_link(self, frame: str) -> tuple[str, Pose7]:
        """Return the link that carries a frame and the frame's pose in it, or refuse with INVALID_LINK_NAME."""
        with refusing(Code.INVALID_LINK_NAME):
            return parent_link(self.planning_scene.world, frame)

    def _frame(self, message: Any, along_path: bool) -> Pose7:
        frame, frames = message.header.frame_id, self.planning_scene.frames
        if along_path and frames.moves_with(frame, self.planning_scene.planner.robot.joint_names):
            raise InputError(f"the path constraint on '{message.link_name}' is in the frame '{frame}', which moves")
        return frames.pose(frame)

    def _joint(self, message: Any, along_path: bool) -> JointConstraint:
        robot = self.planning_scene.planner.robot
        name = known(message.joint_name, robot.description.joints, "joint in a constraint:")
        given = JointConstraint(name, message.position, message.tolerance_below, message.tolerance_above)
        if along_path or name not in robot.joint_names:
            return given
        index = robot.joint_names.index(name)
        nearest = float(min(max(given.position, robot.lower[index]), robot.upper[index]))
        # MoveIt clamps any target to the limits. But one that is more than a full turn beyond them is probably in
        # the wrong unit, so it is left for the planner to refuse.
        if -given.below <= nearest - given.position <= given.above or abs(nearest - given.position) > math.tau:
            return given
        self.warnings.append(f"the target {given.position:.7g} of joint '{name}' was moved to its limit {nearest:.7g}")
        return JointConstraint(name, nearest)

    def _position(self, message: Any, along_path: bool) -> PositionConstraint:
        what, (link, offset) = f"the position constraint on '{message.link_name}'", self.parent_link(message.link_name)
        if not message.header.frame_id:
            raise FrameError(f"{what} has no frame_id")
        frame = self._frame(message, along_path)
        shapes = shapes_of(f"region of {message.link_name}", message.constraint_region, ("primitives", "meshes"))
        point = place_point(offset, vector(xyz(message.target_point_offset), 3, f"the offset of {what}"))
        return PositionConstraint(link, [shape.placed(shape.name, frame) for shape in shapes], point)

    def _orientation(self, message: Any, along_path: bool) -> OrientationConstraint:
        what, (link, offset) = (
            f"the orientation constraint on '{message.link_name}'",
            self.parent_link(message.link_name),
        )
        if message.parameterization not in (_EULER_ANGLES, _ROTATION_VECTOR):
            raise InputError(f"{what} has the unknown parameterization {message.parameterization}")
        axes, euler = self._frame(message, along_path)[3:], message.parameterization == _EULER_ANGLES
        wanted = multiply(axes, unit_quaternion(xyzw(message.orientation), f"the quaternion of {what}"))
        tolerances = [getattr(message, f"absolute_{axis}_axis_tolerance") for axis in "xyz"]
        if euler and separation(offset, IDENTITY)[1] > 1e-9:
            if len(set(tolerances)) > 1:
                raise InputError(f"{what} has unequal Euler tolerances, which only a link can; use a rotation vector")
            euler = False
        return OrientationConstraint(
            link, multiply(wanted, conjugate(offset[3:])), tolerances, euler=euler, axes_xyzw=axes
        )
