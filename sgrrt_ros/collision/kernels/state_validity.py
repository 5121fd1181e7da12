"""Collision checks of one configuration per lane."""

import math

from sgrrt_ros.collision.kernels.cloud_screening import screen_cloud
from sgrrt_ros.collision.kernels.kinematics import fill_lanes, place_frames
from sgrrt_ros.collision.kernels.obstacle_screening import place_body, screen_obstacles
from sgrrt_ros.collision.kernels.pending_pairs import check_pending_pairs
from sgrrt_ros.collision.kernels.query import SAMPLE, STATE, Query
from sgrrt_ros.collision.kernels.robot_table import RobotTable
from sgrrt_ros.collision.kernels.self_screening import screen_pair
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.layout import Floats
from sgrrt_ros.simd.target import ALL_LANES
from sgrrt_ros.simd.vectors import Config, Vec, splat_config, with_lane

TOUCHING = 3.0
"""A state is in contact if a gap is below this many float errors.

Certification needs less, so that a motion can be proven from any state that counts as free.
"""


@kernel
def check_placed(query: Query, mode: int, lanes: int) -> bool:
    """Run one batch on the given lanes, whose frames are placed. Return False as soon as any lane has a contact.

    After True, `query.live_lanes` has the lanes that are proven free.
    """
    robot = query.robot
    query.mode, query.live_lanes, query.pending_count, query.narrow.check_containment = mode, lanes, 0, mode == STATE
    query.batches += 1
    bodies = len(robot.bodies) if mode == STATE else robot.moving_bodies
    for index in range(bodies):  # a loop without branches lets the CPU overlap the bodies
        place_body(query, index)
    for index in range(bodies):
        if not screen_obstacles(query, index):
            return False
        if query.cloud.present and not screen_cloud(query, index):
            return False
    for index in range(len(robot.pairs) if mode == STATE else robot.moving_pairs):
        if not screen_pair(query, robot.pairs[index]):
            return False
    return query.pending_count == 0 or check_pending_pairs(query)


@inline
def lanes_are_free(query: Query, safety_margin: Vec, lanes: int) -> bool:
    """Return whether the moving links keep a safety margin from everything, in the given lanes of `query.joints`."""
    place_frames(query, False)
    query.clearance = query.contact_gap = safety_margin + TOUCHING * query.float_error
    return check_placed(query, SAMPLE, lanes & ALL_LANES)


@inline
def to_config(robot: RobotTable, values: Floats) -> Config:
    """Return the group's part of a state as a `Config`. Continuous joints are wrapped before rounding to float32."""
    position = splat_config(0.0)
    for joint in range(robot.dof):
        turns = round(values[joint] / math.tau) if robot.period[joint] else 0
        position = with_lane(position, joint, values[joint] - math.tau * turns)
    return position


@entry
def state_is_free(query: Query, values: Floats) -> bool:
    """Return whether the whole robot touches nothing at the group's positions `values`."""
    fill_lanes(query, to_config(query.robot, values))
    place_frames(query, False)
    query.clearance = query.contact_gap = TOUCHING * query.float_error
    return check_placed(query, STATE, 1)
