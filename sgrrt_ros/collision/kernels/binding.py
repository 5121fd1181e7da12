"""Binding a query to a scene and to the positions of the joints outside the group."""

import math
from typing import Annotated

from numba import types

from sgrrt_ros.collision.kernels.gjk import Pose64
from sgrrt_ros.collision.kernels.kinematics import fill_lanes, place_frames
from sgrrt_ros.collision.kernels.tables import CloudTable, Details, Flag, ObstacleTable, Query
from sgrrt_ros.core.validation import Array
from sgrrt_ros.simd.algebra import add, box_distance2, place, point_at, select_point, subtract
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.intrinsics import now
from sgrrt_ros.simd.layout import Floats
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import splat_config

Records = Annotated[Array, types.Array(types.float64, 2, "C", readonly=True)]
"""One row per obstacle, as `sgrrt_ros.scene.shapes.RECORD` describes."""

_FLOAT32_ERROR = 2.5e-7
_SPARE_RANGE = 0.01  # an obstacle further than this from all that a body can reach is left out of its checks


@entry
def begin_query(
    query: Query,
    records: Records,
    details: Details,
    cloud: CloudTable,
    state: Floats,
    padding: float,
    cancelled: Flag,
    deadline: float,
) -> None:
    """Pack a scene into the query, and place all that the group cannot move.

    The caller sees to it that `query.obstacles` has room, and keeps the tables alive while it uses the query.
    """
    robot, obstacles = query.robot, query.obstacles
    query.cloud, query.cancelled, query.deadline, query.batches = cloud, cancelled, deadline, 0
    obstacles.details = details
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
        reach = body.range_radius + padding + body.padding + _SPARE_RANGE
        for block in range(obstacles.blocks):
            boxes, used = obstacles.boxes[block], (1 << min(len(records) - block * LANES, LANES)) - 1
            near = box_distance2(boxes.low, boxes.high, body.range_centre) < reach * reach
            obstacles.reachable[index * obstacles.blocks + block] = near & used


@inline
def interrupted(query: Query) -> bool:
    """Return whether the request was cancelled or is out of time."""
    return bool(query.cancelled.raised or now() > query.deadline)


@inline
def tree_of(obstacles: ObstacleTable, obstacle: int) -> int:
    """Return the root of an obstacle's true shape in `obstacles.details.trees`, or -1 if it is a primitive."""
    return obstacles.details.roots[obstacle] if len(obstacles.details.roots) else -1


@inline
def may_touch(query: Query, link: int, obstacle: int) -> bool:
    """Return whether a contact is allowed: by the scene's rules if it has any, and otherwise by the SRDF."""
    allowed, links = query.obstacles.details.allowed, query.robot.links
    return allowed[obstacle * len(links) + link] != 0 if len(allowed) else links[link].exempt


@inline
def _pose_of(records: Records, index: int) -> Pose64:
    x, y, z, w = records[index, 3], records[index, 4], records[index, 5], records[index, 6]
    return (
        (1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)),
        (2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)),
        (2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)),
        point_at(records, index),
    )


@kernel
def _pack_obstacle(obstacles: ObstacleTable, index: int, records: Records) -> None:
    """Write an obstacle's pose, shape and box. It grows by the error that float32 has at its size and distance."""
    x, y, z, centre = pose = _pose_of(records, index)
    half, disc, ball = (records[index, 7], records[index, 8], records[index, 9]), records[index, 10], records[index, 11]
    ball += _FLOAT32_ERROR * (abs(centre[0]) + abs(centre[1]) + abs(centre[2]) + max(half) + disc + ball)
    shape, box, here = obstacles.shapes.nodes[index], obstacles.boxes[index // LANES], 1 << index % LANES
    obstacles.poses[index] = pose
    shape.half_extents, shape.axis, shape.disc, shape.rounding, shape.part = half, (0.0, 0.0, 1.0), disc, ball, True
    wide, deep = half[0] + disc, half[1] + disc
    extent_x = abs(x[0]) * wide + abs(y[0]) * deep + abs(z[0]) * half[2] + ball
    extent_y = abs(x[1]) * wide + abs(y[1]) * deep + abs(z[1]) * half[2] + ball
    extent_z = abs(x[2]) * wide + abs(y[2]) * deep + abs(z[2]) * half[2] + ball
    extents = extent_x, extent_y, extent_z
    box.low = select_point(here, subtract(centre, extents), box.low)
    box.high = select_point(here, add(centre, extents), box.high)
