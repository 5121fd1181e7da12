"""From users' constraints to the tables that kernels read."""

import math
from collections.abc import Sequence

import numpy as np

from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.constraints.definitions import Constraint, JointConstraint, OrientationConstraint, PositionConstraint
from sgrrt_ros.constraints.kernels.tables import (
    EULER_ANGLES,
    FREE,
    MOST_CONDITIONS,
    POSITION,
    ROTATION_VECTOR,
    Condition,
    ConstraintTable,
    Region,
)
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.homogeneous_matrices import from_quaternion
from sgrrt_ros.core.quaternion_poses import matrix_of
from sgrrt_ros.core.validation import Array, known
from sgrrt_ros.robot.description import Joint
from sgrrt_ros.robot.model import LIMIT_TOLERANCE, Robot
from sgrrt_ros.scene.shapes import RECORD
from sgrrt_ros.simd.layout import allocate, as_config
from sgrrt_ros.simd.target import MAX_JOINTS

NO_CONSTRAINTS = ConstraintTable()

FINEST = 1e-5
"""Smaller tolerances on a link are raised to this, which float32 joint positions can still meet."""

_FREE_ANGLE = 3.14
_INSET = 0.02  # a goal that is tighter than this is met at its centre, and a wider one near the start
_PATH_SHARE = 0.5  # of the tightest tolerance: a path keeps well inside, so that the chords between its nodes do too
_WIDE_SHARE = 0.05
_PATH_JOINT_SHARE = 0.98


class JointRanges:
    """The interval that constraints leave each joint of the group, and where in it to aim.

    Attributes:
        fault: Says which interval is empty or beyond the joint's limits, or is "".
    """

    def __init__(
        self, robot: Robot, start: Sequence[float], goal: Sequence[Constraint], path: Sequence[Constraint]
    ) -> None:
        self._robot, self._start, self.fault = robot, start, ""
        self.aim, self.share = np.zeros(robot.dof), np.ones(robot.dof)
        self.low, self.high = np.full(robot.dof, -FREE), np.full(robot.dof, FREE)
        for constraints, share in (path, _PATH_JOINT_SHARE), (goal, 0.0):
            for constraint in constraints:
                if isinstance(constraint, JointConstraint):
                    self._narrow(constraint, share)

    def exactly(self, positions: Array) -> Array:
        """Return float32 solutions (n, joints) moved onto the exact aims and bounds that they were rounded from."""
        turns = np.where(np.isinf(self._robot.lower), np.round((positions - (self.low + self.high) / 2) / math.tau), 0)
        positions = positions - math.tau * turns
        positions = np.where(np.abs(positions - self.aim) < 1e-6 * (1 + np.abs(self.aim)), self.aim, positions)
        return np.clip(positions, np.maximum(self.low, self._robot.lower), np.minimum(self.high, self._robot.upper))

    def _narrow(self, constraint: JointConstraint, share: float) -> None:
        """Apply a constraint to its joint or, if that is a mimic joint, to the leader."""
        robot = self._robot
        joint = robot.description.joints[known(constraint.joint, robot.description.joints, "joint in a constraint:")]
        index, multiplier, offset = robot.drive(joint) if joint.movable else (0, 0.0, 0.0)
        if index >= robot.dof or not multiplier:
            _check_held(constraint, joint, multiplier * self._start[index] + offset)
            return
        below, above = (constraint.below, constraint.above)[:: 1 if multiplier > 0 else -1]
        position, below, above = (
            (constraint.position - offset) / multiplier,
            below / abs(multiplier),
            above / abs(multiplier),
        )
        lower, upper = max(self.low[index], robot.lower[index]), min(self.high[index], robot.upper[index])
        if math.isinf(joint.lower):
            period = math.tau / abs(multiplier)
            if below + above >= period:
                return
            position = self._nearest_repeat(index, position, below, above, period)
        low, high = position - below, position + above
        if high < lower - 1e-6 or low > upper + 1e-6:
            ends = sorted(multiplier * end + offset for end in (lower, upper))
            self.fault = f"it wants {constraint}, outside the range [{ends[0]:.7g}, {ends[1]:.7g}] that is left to it"
        self.low[index], self.high[index] = min(max(low, lower), upper), max(min(high, upper), lower)
        self.aim[index], self.share[index] = min(max(position, self.low[index]), self.high[index]), share

    def _nearest_repeat(self, index: int, position: float, below: float, above: float, period: float) -> float:
        """Shift an interval by whole periods, to where it meets what is left of a joint's range nearest the start."""
        lower, upper = max(self.low[index], self._robot.lower[index]), min(self.high[index], self._robot.upper[index])
        near = self._start[index]
        if math.isinf(self._robot.lower[index]):  # such a joint is measured within half a turn of its interval's middle
            middle = (lower + upper) / 2
            near = middle + math.remainder(near - middle, math.tau)
        turns = round((near - position - (above - below) / 2) / period)
        fewest = math.ceil((lower - 1e-6 - position - above) / period)
        most = math.floor((upper + 1e-6 - position + below) / period)
        return position + period * min(max(turns, fewest), most)


def _check_held(constraint: JointConstraint, joint: Joint, position: float) -> None:
    """Refuse a constraint that a joint fails although the group cannot move it."""
    miss = position - constraint.position - (constraint.above - constraint.below) / 2
    miss = math.remainder(miss, math.tau) if joint.movable and math.isinf(joint.lower) else miss
    if abs(miss) > (constraint.above + constraint.below) / 2 + LIMIT_TOLERANCE:
        reason = "not in the group" if joint.movable else "fixed"
        raise InputError(f"a constraint wants {constraint}, but it is at {position:g} and {reason}")


def pack_constraints(
    model: CollisionModel, joints: JointRanges, goal: Sequence[Constraint], path: Sequence[Constraint]
) -> ConstraintTable:
    """Return the table of a goal's constraints together with those of the path. Either may be empty."""
    on_links = [
        (one, index >= len(goal)) for index, one in enumerate((*goal, *path)) if not isinstance(one, JointConstraint)
    ]
    if len(on_links) > MOST_CONDITIONS:
        raise InputError(f"a goal and its path can have {MOST_CONDITIONS} constraints on links, not {len(on_links)}")
    conditions, regions = allocate(Condition, len(on_links)), list[tuple[float, ...]]()
    for condition, (constraint, is_path) in zip(conditions, on_links, strict=True):
        _place_condition(condition, model, constraint)
        if isinstance(constraint, PositionConstraint):
            condition["kind"], condition["first_region"] = POSITION, len(regions)
            regions += [RECORD.unpack(region.record) for region in constraint.regions]
            condition["end_region"] = len(regions)
            tightest = min(_half_thickness(record) for record in regions[-len(constraint.regions) :])
        else:
            _pack_orientation(condition, constraint)
            tightest = min(constraint.tolerances)
        condition["inset"] = max(_PATH_SHARE * min(tightest, 5 * _INSET), FINEST) if is_path else _INSET
        condition["wide_inset"] = max(_WIDE_SHARE * min(tightest, _INSET), FINEST)
    bounds = np.full((3, MAX_JOINTS), FREE)
    bounds[:, : model.robot.dof] = joints.aim - joints.low, joints.high - joints.aim, joints.share
    return ConstraintTable(
        any=bool(goal or path),
        conditions=conditions,
        regions=_pack_regions(regions),
        last_frame=conditions["frame"].max(initial=0),
        aim=as_config(joints.aim),
        below=bounds[0],
        above=bounds[1],
        joint_share=np.minimum(bounds[2], 1),
    )


def retarget(constraint_table: ConstraintTable, pose: Sequence[float]) -> None:
    """Move a table whose goal is a `pose_goal` to another pose."""
    columns = matrix_of(tuple(pose))[:3].T
    constraint_table.get("regions")["pose"][0] = constraint_table.get("conditions")["target"][1] = columns


def _place_condition(
    condition: Array, model: CollisionModel, constraint: PositionConstraint | OrientationConstraint
) -> None:
    mount = model.mounts[known(constraint.link, model.mounts, "link in a constraint:")]
    columns, levers = mount.frame_from_link[:3].T.copy(), [0.0] * MAX_JOINTS
    is_position = isinstance(constraint, PositionConstraint)
    if isinstance(constraint, PositionConstraint):
        columns[3] += constraint.offset @ columns[:3]
    reach = math.hypot(*columns[3])
    for axis in mount.chain:
        if axis.driven:
            lever = (1.0 if axis.prismatic else reach) if is_position else float(not axis.prismatic)
            levers[axis.source] += 1.0001 * lever * abs(axis.multiplier)
        reach += math.hypot(*axis.origin[:3, 3]) + axis.prismatic * axis.extent
    condition["frame"], condition["mount"], condition["levers"] = mount.frame, columns, levers


def _pack_orientation(condition: Array, constraint: OrientationConstraint) -> None:
    condition["kind"] = EULER_ANGLES if constraint.euler else ROTATION_VECTOR
    for name, quaternion in ("target", constraint.quaternion_xyzw), ("axes", constraint.axes_xyzw):
        condition[name] = from_quaternion((0, 0, 0), quaternion)[:3].T
    free_from = _FREE_ANGLE, _FREE_ANGLE / 2 if constraint.euler else _FREE_ANGLE, _FREE_ANGLE
    condition["tolerances"] = [
        FREE if tolerance >= limit else max(tolerance, FINEST)
        for tolerance, limit in zip(constraint.tolerances, free_from, strict=True)
    ]


def _half_thickness(record: Sequence[float]) -> float:
    half, (disc, ball) = record[7:10], record[10:]
    return ball or (min(disc, half[2]) if disc else min(half))


def _pack_regions(records: Sequence[Sequence[float]]) -> Array:
    regions = allocate(Region, len(records))
    for region, record in zip(regions, records, strict=True):
        half, (disc, ball) = record[7:10], record[10:]
        region["pose"], region["half_extents"] = matrix_of(tuple(record[:7]))[:3].T, [max(one, FINEST) for one in half]
        region["disc"], region["ball"] = disc and max(disc, FINEST), ball and max(ball, FINEST)
    return regions
