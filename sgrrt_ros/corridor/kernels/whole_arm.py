"""Whole-arm corridors: the paper's task-space corridor, built for every sphere of the arm at once.

The spheres get planes in the workspace, towards the obstacles and points that are near them. A plane that lets a sphere
travel `gap` metres along the unit normal n becomes a half-space on the joint step dq,

    n' J dq <= gap,

where J is the Jacobian of the sphere's centre. This is a linearisation, so it holds only for short steps.
"""

import itertools

import numpy as np

from sgrrt_ros.collision.kernels.binding import may_touch
from sgrrt_ros.collision.kernels.gjk import beyond_core
from sgrrt_ros.collision.kernels.query import Query
from sgrrt_ros.collision.kernels.robot_table import RobotTable
from sgrrt_ros.core.validation import Array
from sgrrt_ros.corridor.kernels.cloud_planes import CloudGuide, CloudScratch, add_cloud_planes, new_cloud_scratch
from sgrrt_ros.corridor.kernels.sphere_planes import Planes, add_planes
from sgrrt_ros.simd.algebra import (
    box_distance2,
    cross,
    dot,
    localise,
    place,
    point_in_lane,
    rotate,
    scale,
    select_point,
    splat_point,
)
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import F32, I32, Points, Poses, Span, Struct, allocate
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Vec, first_lane, lane_numbers, select, splat, square_root
from sgrrt_ros.spatial.distance_field import least_distance2

MOST_BLOCKS = 1024 // LANES
"""A corridor has at most this many blocks of half-spaces."""


class SphereBlock(Struct):
    """One block of a body's spheres.

    Spheres in the same lane of the body's blocks are neighbours, so one plane per lane can stand for them all.

    Attributes:
        centre: In the body's frame.
        radius: The guide radius, plus the link's own padding.
        link: The index of each sphere's link.
        used: The mask of the lanes that hold a sphere.
    """

    centre: Points
    radius: Vec
    link: Vec
    used: I32


class ArmCorridors(Struct):
    """The settings and working memory with which one thread builds whole-arm corridors. Lengths are in metres.

    Attributes:
        spheres: The spheres of the moving bodies.
        first_blocks: Where each body's blocks begin in `spheres`. They end where the next body's begin.
        placed: The centres of `spheres` in the root link.
        planes: The workspace planes of the corridor that is being built.
        guide, scratch: The cloud as corridors see it, and working memory for searching it.
        near: A sphere gets planes only towards what is within this distance.
        standoff: The gap that a plane leaves between a sphere and an obstacle, where there is room for it.
        padding: The planner's padding from obstacles.
    """

    spheres: Span[SphereBlock]
    first_blocks: Span[I32]
    placed: Span[Points]
    planes: Planes
    guide: CloudGuide
    scratch: CloudScratch
    near: F32
    standoff: F32
    padding: F32


def new_arm_corridors(robot: RobotTable) -> ArmCorridors:
    """Return working memory for one thread."""
    links, link_spheres = robot.get("links"), robot.get("spheres")
    owners = np.repeat(np.arange(len(links)), links["end_sphere"] - links["first_sphere"])
    grids = [
        _neighbours_in_lanes(np.flatnonzero(links["body"][owners] == body), link_spheres["centre"])
        for body in range(robot.get("moving_bodies"))
    ]
    grid = np.vstack([np.empty((0, LANES), int), *grids])
    spheres = allocate(SphereBlock, len(grid))
    spheres["centre"], spheres["link"] = link_spheres["centre"][grid].transpose(0, 2, 1), owners[grid]
    spheres["radius"] = (link_spheres["guide"] + links["padding"][owners])[grid]
    spheres["used"] = (grid >= 0) @ (1 << np.arange(LANES))
    return ArmCorridors(
        spheres=spheres,
        first_blocks=np.cumsum([0, *map(len, grids)], dtype=np.int32),
        placed=len(grid),
        planes=Planes(blocks=MOST_BLOCKS),
        scratch=new_cloud_scratch(),
    )


def _neighbours_in_lanes(indices: Array, centres: Array) -> Array:
    """Divide spheres into `LANES` groups of neighbours, by halving along the widest axis.

    Return their indices (blocks, LANES), with one group in each column and -1 in the unused places.
    """
    groups = [indices]
    while len(groups) < LANES:
        widest = [np.argmax(np.ptp(centres[group], axis=0)) if len(group) else 0 for group in groups]
        ordered = [group[np.argsort(centres[group, axis])] for group, axis in zip(groups, widest, strict=True)]
        groups = [half for group in ordered for half in np.array_split(group, 2)]
    return np.array(list(itertools.zip_longest(*groups, fillvalue=-1)))


@kernel
def build_arm_corridor(corridors: ArmCorridors, query: Query, rows: Span[Vec], first: int) -> int:
    """Write a corridor's half-spaces on joint steps to `rows[first:]`, and return the number of blocks.

    The query's frames must be placed, with the corridor's configuration in every lane. `projection` describes the rows.
    """
    obstacles, robot = query.obstacles, query.robot
    corridors.planes.count = 0
    for index in range(robot.moving_bodies):
        body = robot.bodies[index]
        pose, is_placed = query.frames[body.frame].pose, False
        centre = place(pose, body.centre)
        search_radius = splat(body.radius + body.padding + corridors.padding + corridors.standoff + corridors.near)
        for block in range(obstacles.blocks):
            near = (
                box_distance2(obstacles.boxes[block].low, obstacles.boxes[block].high, centre)
                < search_radius * search_radius
            )
            near &= obstacles.reachable[index * obstacles.blocks + block]
            while near:
                obstacle = block * LANES + first_lane(near)
                near &= near - 1
                shape = obstacles.shapes.nodes[obstacle]
                offset, limit = (
                    beyond_core(shape, localise(obstacles.poses[obstacle], centre)),
                    search_radius + shape.inflation,
                )
                if dot(offset, offset) < limit * limit:
                    if not is_placed:
                        _place_spheres(corridors, index, pose)
                        is_placed = True
                    _add_obstacle_planes(corridors, query, index, obstacle)
    for index in range(robot.moving_bodies if query.cloud.present else 0):
        _add_cloud_planes(corridors, query, index)
    return _pull_back(corridors.planes, query, rows, first)


@inline
def _place_spheres(corridors: ArmCorridors, body: int, pose: Poses) -> None:
    for index in range(corridors.first_blocks[body], corridors.first_blocks[body + 1]):
        corridors.placed[index] = place(pose, corridors.spheres[index].centre)


@kernel
def _add_obstacle_planes(corridors: ArmCorridors, query: Query, body: int, obstacle: int) -> None:
    """Add one block of planes between a body and an obstacle. Each lane's plane is for its nearest sphere."""
    shape, pose = query.obstacles.shapes.nodes[obstacle], query.obstacles.poses[obstacle]
    extra = corridors.padding + corridors.standoff + shape.inflation
    least, length = splat(corridors.near + extra), splat(1.0)
    nearest = outward = splat_point((0.0, 0.0, 0.0))
    found = 0
    for index in range(corridors.first_blocks[body], corridors.first_blocks[body + 1]):
        spheres, centres = corridors.spheres[index], corridors.placed[index]
        offset = beyond_core(shape, localise(pose, centres))
        distance = square_root(dot(offset, offset))
        gap = distance - spheres.radius
        nearer = (gap < least) & (distance > 1e-6) & spheres.used
        for lane in range(LANES if len(query.obstacles.allowed.entries) else 0):
            nearer &= ~(may_touch(query, int(spheres.link[lane]), obstacle) << lane)
        least, length, found = select(nearer, gap, least), select(nearer, distance, length), found | nearer
        nearest, outward = select_point(nearer, centres, nearest), select_point(nearer, offset, outward)
    if found:
        frames = select(found, query.robot.bodies[body].frame, 0.0)
        add_planes(corridors.planes, nearest, scale(rotate(pose, outward), -1.0 / length), least - extra, frames)


@kernel
def _add_cloud_planes(corridors: ArmCorridors, query: Query, body: int) -> None:
    """Add the planes of each of a body's spheres that the distance field does not clear."""
    cloud, frame = query.cloud, query.robot.bodies[body].frame
    for index in range(corridors.first_blocks[body], corridors.first_blocks[body + 1]):
        spheres = corridors.spheres[index]
        centres = place(query.frames[frame].pose, spheres.centre)
        radii = spheres.radius + (cloud.padding + cloud.point_radius + corridors.standoff)
        search_radius = radii + corridors.near
        near = (least_distance2(cloud.field, centres) < search_radius * search_radius) & spheres.used
        while near:
            lane = first_lane(near)
            near &= near - 1
            if not query.robot.links[int(spheres.link[lane])].cloud_exempt:
                centre = point_in_lane(centres, lane)
                add_cloud_planes(
                    corridors.planes,
                    corridors.guide,
                    corridors.scratch,
                    centre,
                    radii[lane],
                    search_radius[lane],
                    frame,
                )


@kernel
def _pull_back(planes: Planes, query: Query, rows: Span[Vec], first: int) -> int:
    """Turn the workspace planes into half-spaces n' J dq <= gap with unit normals, and return the number of blocks.

    For a sphere at c, a revolute joint with the axis z through o contributes n . (z x (c - o)), which equals
    (c x n) . z + n . (o x z). A prismatic joint contributes n . z.
    """
    frames, dof = query.robot.frames, query.robot.dof
    blocks = (planes.count + LANES - 1) // LANES
    for index in range(blocks):
        block, start = planes.blocks[index], first + index * (dof + 1)
        for joint in range(dof):
            rows[start + joint] = splat(0.0)
        for number in range(1, len(frames)):
            frame = frames[number]
            if frame.driven:
                _, _, axis, origin = query.frames[number].pose
                if frame.prismatic:
                    rate = dot(block.normal, axis)
                else:
                    rate = dot(block.moment, axis) + dot(block.normal, cross(origin, axis))
                carried = (block.frame >= number) & (block.frame < frame.subtree_end)
                rows[start + frame.source] += select(carried, rate * frame.multiplier, 0.0)
        length2 = splat(0.0)
        for joint in range(dof):
            length2 += rows[start + joint] * rows[start + joint]
        used = (lane_numbers() < planes.count - index * LANES) & (length2 > 1e-8)
        per_length = select(used, 1.0 / square_root(length2 + 1e-20), 0.0)
        for joint in range(dof):
            rows[start + joint] *= per_length
        rows[start + dof] = select(used, block.gap * per_length, 1.0)
    return blocks
