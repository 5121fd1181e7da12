"""Withdrawing the tip along the arm, which is the one direction out of a tight place that is known to be free."""

import math

import numpy as np

from sgrrt_ros.collision.kernels.gjk import widen
from sgrrt_ros.collision.kernels.kinematics import fill_lanes, place_frames
from sgrrt_ros.collision.kernels.query import Query
from sgrrt_ros.collision.kernels.robot_table import RobotTable
from sgrrt_ros.core.validation import Array
from sgrrt_ros.planning.kernels.tree import Tree
from sgrrt_ros.planning.search.extension import extend
from sgrrt_ros.planning.search.tree_pair import Search
from sgrrt_ros.planning.steering.pseudo_inverse import pseudo_inverse_step
from sgrrt_ros.simd.algebra import Triple, add, dot, norm, place, point_in_lane, scale, subtract
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.intrinsics import random_config
from sgrrt_ros.simd.layout import Point

_SCATTER = 0.7  # the side of the cube from which a random vector is drawn and added to the unit direction


def withdrawal_pairs(robot: RobotTable) -> Array:
    """Return rows of two body indices: a tip, and a body towards which it can withdraw.

    A tip is a moving body that carries no other. It is paired with each moving body that carries it, or with itself if
    there is none.
    """
    frames = robot.get("bodies")["frame"][: robot.get("moving_bodies")]
    carries = (frames[:, None] < frames) & (frames < robot.get("frames")["subtree_end"][frames, None])
    tips = np.flatnonzero(~carries.any(1)).tolist()
    rows = [(tip, other) for tip in tips for other in np.flatnonzero(carries[:, tip]).tolist() or [tip]]
    return np.array(rows, np.int32).reshape(-1, 2)


@inline
def _centre(query: Query, index: int) -> Point:
    body = query.robot.bodies[index]
    return point_in_lane(place(query.frames[body.frame].pose, body.centre), 0)


@inline
def _with_length(direction: Triple, length: float) -> Triple:
    return scale(direction, length / math.sqrt(dot(direction, direction) + 1e-12))


@kernel
def withdraw(search: Search, tree: Tree, index: int) -> int:
    """Grow a tree from a node by moving a tip roughly towards a body further up the arm. Return the last node.

    Each step comes from the Jacobian's pseudo-inverse, and is then projected onto the whole-arm corridor.
    """
    steering, growth, query = search.steering, search.steering.growth, search.steering.validator.query
    if len(search.withdrawal_pairs) == 0:
        return index
    random = random_config(search.sampler.state)
    tip, back = search.withdrawal_pairs[
        min(int(random[3] * len(search.withdrawal_pairs)), len(search.withdrawal_pairs) - 1)
    ]
    motion = scale(widen((random[0] - 0.5, random[1] - 0.5, random[2] - 0.5)), _SCATTER)
    for count in range(growth.withdrawal_steps):
        position, last = tree.nodes[index].position, index
        fill_lanes(query, position)
        place_frames(query, False)
        point = _centre(query, tip)
        if count == 0:
            along = _with_length(widen(subtract(_centre(query, back), point)), 1.0)
            motion = _with_length(add(along, motion), growth.withdrawal_length)
        step = pseudo_inverse_step(query, query.robot.bodies[tip].frame, point, motion)
        if norm(step) < growth.shortest_guided:  # such nodes would lead nowhere, and hide that the search has stalled
            break
        index = extend(steering, tree, index, position + step, 1, True)[0]
        if index == last:
            break
    return index
