"""Binding a query to a scene and to the positions of the joints outside the group."""

import math
from typing import Annotated, NamedTuple

from numba import types

from sgrrt_ros.collision.kernels.gjk import Pose64
from sgrrt_ros.collision.kernels.kinematics import fill_lanes, place_frames
from sgrrt_ros.collision.kernels.query import CancelFlag, Query
from sgrrt_ros.collision.kernels.scene_tables import AllowedCollisions, CloudTable, ObstacleMeshes, ObstacleTable
from sgrrt_ros.core.validation import Array
from sgrrt_ros.simd.algebra import add, box_distance2, place, point_at, select_point, subtract
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.intrinsics import now
from sgrrt_ros.simd.layout import Floats
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import splat_config

Records = Annotated[Array, types.Array(types.float64, 2, "C", readonly=True)]
"""One row per obstacle, as `sgrrt_ros.scene.shapes.RECORD` describes."""

_FLOAT32_ERROR = 2.5e-7  # relative to a coordinate's size
_EXTRA_RANGE = 0.01  # metres; a body is not checked against an obstacle further than this from all it can reach


class PackedScene(NamedTuple):
    """A scene as the kernels take it. The moving links keep `padding` metres from its obstacles."""

    records: Records
    meshes: ObstacleMeshes
    allowed: AllowedCollisions
    cloud: CloudTable
    padding: float


class Termination(NamedTuple):
    """When a kernel gives up: once `cancelled` is raised, or at `deadline`, in seconds on the monotonic clock."""

    cancelled: CancelFlag
    deadline: float


NEVER = Termination(CancelFlag(), math.inf)


@entry
def begin_query(query: Query, scene: PackedScene, state: Floats, termination: Termination) -> None:
    """Bind a query to a scene, and place all links that the group cannot move as they are in `state`.

    The caller makes sure that `query.obstacles` has room, and keeps the scene's tables alive while it uses the query.
    """
    robot, obstacles, records, padding = query.robot, query.obstacles, scene.records, scene.padding
    query.cancelled, query.deadline = termination
    query.cloud, query.batches = scene.cloud, 0
    obstacles.meshes, obstacles.allowed = scene.meshes, scene.allowed
    obstacles.count, obstacles.blocks = len(records), (len(records) + LANES - 1) // LANES
    for index in range(len(records)):
        _pack_obstacle(obstacles, index, records)
    for index in range(1, len(robot.frames)):
        frame = robot.frames[index]
        position = frame.multiplier * state[frame.source] + frame.offset
        query.frames[index].offset = position if frame.prismatic else position - math.tau * round(position / math.tau)
    fill_lanes(query, splat_config(0.0))
    place_frames(query, True)
    for index in range(len(robot.bodies)):
        body, placed = robot.bodies[index], query.bodies[index]
        placed.centre = place(query.frames[body.frame].pose, body.centre)
        placed.padding = padding if index < robot.moving_bodies else 0.0  # a base may stand close to its table
        radius = body.range_radius + padding + body.padding + _EXTRA_RANGE
        for block in range(obstacles.blocks):
            boxes, used = obstacles.boxes[block], (1 << min(len(records) - block * LANES, LANES)) - 1
            near = box_distance2(boxes.low, boxes.high, body.range_centre) < radius * radius
            obstacles.reachable[index * obstacles.blocks + block] = near & used


@inline
def interrupted(query: Query) -> bool:
    """Return whether the request was cancelled or is out of time."""
    return bool(query.cancelled.raised or now() > query.deadline)


@inline
def tree_of(obstacles: ObstacleTable, obstacle: int) -> int:
    """Return the root of an obstacle's true shape in `obstacles.meshes.trees`, or -1 if it is a primitive."""
    return obstacles.meshes.roots[obstacle] if len(obstacles.meshes.roots) else -1


@inline
def may_touch(query: Query, link: int, obstacle: int) -> bool:
    """Return whether a contact is allowed: by the scene's rules if it has any, and otherwise by the SRDF."""
    allowed, links = query.obstacles.allowed.entries, query.robot.links
    return allowed[obstacle * len(links) + link] != 0 if len(allowed) else links[link].exempt


@inline
def _pose_of(records: Records, index: int) -> Pose64:
    """Return the pose in a record, with the quaternion turned into three axes."""
    x, y, z, w = records[index, 3], records[index, 4], records[index, 5], records[index, 6]
    return (
        (1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)),
        (2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)),
        (2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)),
        point_at(records, index),
    )


@kernel
def _pack_obstacle(obstacles: ObstacleTable, index: int, records: Records) -> None:
    """Write an obstacle's pose, shape and bounding box. The shape is inflated by the float32 error of its record."""
    x, y, z, centre = pose = _pose_of(records, index)
    half, disc, inflation = (
        (records[index, 7], records[index, 8], records[index, 9]),
        records[index, 10],
        records[index, 11],
    )
    inflation += _FLOAT32_ERROR * (abs(centre[0]) + abs(centre[1]) + abs(centre[2]) + max(half) + disc + inflation)
    shape, box, here = obstacles.shapes.nodes[index], obstacles.boxes[index // LANES], 1 << index % LANES
    obstacles.poses[index] = pose
    shape.half_extents, shape.axis, shape.disc, shape.inflation, shape.part = (
        half,
        (0.0, 0.0, 1.0),
        disc,
        inflation,
        True,
    )
    wide, deep = half[0] + disc, half[1] + disc
    extent_x = abs(x[0]) * wide + abs(y[0]) * deep + abs(z[0]) * half[2] + inflation
    extent_y = abs(x[1]) * wide + abs(y[1]) * deep + abs(z[1]) * half[2] + inflation
    extent_z = abs(x[2]) * wide + abs(y[2]) * deep + abs(z[2]) * half[2] + inflation
    extents = extent_x, extent_y, extent_z
    box.low = select_point(here, subtract(centre, extents), box.low)
    box.high = select_point(here, add(centre, extents), box.high)
