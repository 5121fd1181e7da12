"""Packing users' constraints into the table that kernels read."""

import math
from collections.abc import Sequence

import numpy as np

from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.constraints.definitions import Constraint, JointConstraint, OrientationConstraint, PositionConstraint
from sgrrt_ros.constraints.joint_ranges import JointRanges
from sgrrt_ros.constraints.kernels.tables import (
    EULER_ANGLES,
    FREE,
    MOST_LINK_CONSTRAINTS,
    POSITION,
    ROTATION_VECTOR,
    ConstraintTable,
    LinkConstraint,
    Region,
)
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import from_quaternion, matrix_of
from sgrrt_ros.core.validation import Array, known
from sgrrt_ros.scene.shapes import RECORD
from sgrrt_ros.simd.layout import allocate, as_config
from sgrrt_ros.simd.target import MAX_JOINTS

NO_CONSTRAINTS = ConstraintTable()

FINEST = 1e-5
"""Smaller tolerances on a link are raised to this, which float32 joint positions can still meet."""

_FREE_ANGLE = 3.14  # radians; a tolerance from here up allows any angle
_INSET = 0.02  # metres or radians; a tighter goal is met at its centre, and a wider one this far inside its edge
_PATH_SHARE = 0.5  # of the tightest tolerance: a path keeps well inside, so that the chords between its nodes do too
_WIDE_SHARE = 0.05  # of the tightest tolerance or of `_INSET`: how far inside the solver's wide aim lies


def pack_constraints(
    model: CollisionModel, joints: JointRanges, goal: Sequence[Constraint], path: Sequence[Constraint]
) -> ConstraintTable:
    """Return the table of a goal's constraints together with those of the path. Either may be empty."""
    on_links = [
        (one, index >= len(goal)) for index, one in enumerate((*goal, *path)) if not isinstance(one, JointConstraint)
    ]
    if len(on_links) > MOST_LINK_CONSTRAINTS:
        raise InputError(
            f"a goal and its path can have {MOST_LINK_CONSTRAINTS} constraints on links, not {len(on_links)}"
        )
    link_constraints, regions = allocate(LinkConstraint, len(on_links)), list[tuple[float, ...]]()
    for packed, (constraint, is_path) in zip(link_constraints, on_links, strict=True):
        _pack_link(packed, model, constraint)
        if isinstance(constraint, PositionConstraint):
            packed["kind"], packed["first_region"] = POSITION, len(regions)
            regions += [RECORD.unpack(region.record) for region in constraint.regions]
            packed["end_region"] = len(regions)
            tightest = min(_half_thickness(record) for record in regions[-len(constraint.regions) :])
        else:
            _pack_orientation(packed, constraint)
            tightest = min(constraint.tolerances)
        packed["inset"] = max(_PATH_SHARE * min(tightest, 5 * _INSET), FINEST) if is_path else _INSET
        packed["wide_inset"] = max(_WIDE_SHARE * min(tightest, _INSET), FINEST)
    bounds = np.full((3, MAX_JOINTS), FREE)
    bounds[:, : model.robot.dof] = joints.aim - joints.low, joints.high - joints.aim, joints.share
    return ConstraintTable(
        any=bool(goal or path),
        link_constraints=link_constraints,
        regions=_pack_regions(regions),
        last_frame=link_constraints["frame"].max(initial=0),
        aim=as_config(joints.aim),
        below=bounds[0],
        above=bounds[1],
        joint_share=np.minimum(bounds[2], 1),
    )


def retarget(table: ConstraintTable, pose: Sequence[float]) -> None:
    """Change the pose of a table that was packed from a `pose_goal`, in place. It is x, y, z, qx, qy, qz, qw."""
    columns = matrix_of(tuple(pose))[:3].T
    table.get("regions")["pose"][0] = table.get("link_constraints")["target"][1] = columns


def _pack_link(packed: Array, model: CollisionModel, constraint: PositionConstraint | OrientationConstraint) -> None:
    """Write the frame, the link's pose in it, and the joints' lever arms into a `LinkConstraint` record."""
    link_frame = model.link_frames[known(constraint.link, model.link_frames, "link in a constraint:")]
    columns, levers = link_frame.frame_from_link[:3].T.copy(), [0.0] * MAX_JOINTS
    is_position = isinstance(constraint, PositionConstraint)
    if isinstance(constraint, PositionConstraint):
        columns[3] += constraint.offset @ columns[:3]
    radius = math.hypot(*columns[3])
    for axis in link_frame.chain:
        if axis.driven:
            lever = (1.0 if axis.prismatic else radius) if is_position else float(not axis.prismatic)
            levers[axis.source] += 1.0001 * lever * abs(axis.multiplier)
        radius += math.hypot(*axis.origin[:3, 3]) + axis.prismatic * axis.extent
    packed["frame"], packed["link_pose"], packed["levers"] = link_frame.frame, columns, levers


def _pack_orientation(packed: Array, constraint: OrientationConstraint) -> None:
    """Write an orientation constraint into a `LinkConstraint` record. The middle Euler angle is free from pi / 2."""
    packed["kind"] = EULER_ANGLES if constraint.euler else ROTATION_VECTOR
    for name, quaternion in ("target", constraint.quaternion_xyzw), ("axes", constraint.axes_xyzw):
        packed[name] = from_quaternion((0, 0, 0), quaternion)[:3].T
    free_from = _FREE_ANGLE, _FREE_ANGLE / 2 if constraint.euler else _FREE_ANGLE, _FREE_ANGLE
    packed["tolerances"] = [
        FREE if tolerance >= limit else max(tolerance, FINEST)
        for tolerance, limit in zip(constraint.tolerances, free_from, strict=True)
    ]


def _half_thickness(record: Sequence[float]) -> float:
    """Return the radius of the largest sphere that fits into a region."""
    half, (disc, sphere) = record[7:10], record[10:]
    return sphere or (min(disc, half[2]) if disc else min(half))


def _pack_regions(records: Sequence[Sequence[float]]) -> Array:
    regions = allocate(Region, len(records))
    for region, record in zip(regions, records, strict=True):
        half, (disc, sphere) = record[7:10], record[10:]
        region["pose"], region["half_extents"] = matrix_of(tuple(record[:7]))[:3].T, [max(one, FINEST) for one in half]
        region["disc"], region["sphere"] = disc and max(disc, FINEST), sphere and max(sphere, FINEST)
    return regions
