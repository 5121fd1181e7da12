"""Whole-arm corridors: the paper's task-space corridor, built for every sphere of the arm at once.

A plane that lets a sphere travel `gap` along n becomes n' J dq <= gap in joint space, with J the sphere's Jacobian.
"""

import numpy as np

from sgrrt_ros.collision.binding import may_touch
from sgrrt_ros.collision.convex import beyond_core
from sgrrt_ros.collision.kinematics import fill_lanes, place_frames
from sgrrt_ros.collision.tables import Query, RobotTable
from sgrrt_ros.corridor.cloud_planes import CloudGuide, CloudScratch, add_cloud_planes, new_cloud_scratch
from sgrrt_ros.corridor.planes import Planes, add_plane
from sgrrt_ros.simd.algebra import cross, dot, localise, place, point_in_lane, rotate, scale
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import F32, Points, Span, Struct, allocate, in_lanes
from sgrrt_ros.simd.target import LANES, blocks_for
from sgrrt_ros.simd.vectors import Config, Vec, first_lane, lane_numbers, select, splat, square_root
from sgrrt_ros.spatial.distance_field import least_distance2

MOST_BLOCKS = 1024 // LANES
"""A corridor has at most this many blocks of half-spaces."""


class SphereBlock(Struct):
    """One sphere of a moving body per lane, in the coordinates of its frame. Unused lanes have frame 0."""

    centre: Points
    radius: Vec
    frame: Vec
    link: Vec


class ArmCorridors(Struct):
    """Builds corridors. Planes are taken within `near` of a sphere, and keep `margin` from it where they can."""

    spheres: Span[SphereBlock]
    planes: Planes
    guide: CloudGuide
    scratch: CloudScratch
    near: F32
    margin: F32
    padding: F32


def new_arm_corridors(robot: RobotTable) -> ArmCorridors:
    """Return working memory for one thread."""
    links = robot.get("links")[robot.get("links")["body"] < robot.get("moving_bodies")]
    owners = np.repeat(np.arange(len(links)), links["end_ball"] - links["first_ball"])
    balls = robot.get("balls")[: len(owners)]
    columns = {"centre": balls["centre"], "radius": balls["guide"] + links["padding"][owners], "link": owners}
    spheres = allocate(SphereBlock, blocks_for(len(owners)))
    for name, column in (columns | {"frame": links["frame"][owners]}).items():
        spheres[name] = in_lanes(column, 0)
    return ArmCorridors(spheres=spheres, planes=Planes(blocks=MOST_BLOCKS), scratch=new_cloud_scratch())


@kernel
def build_arm_corridor(corridors: ArmCorridors, query: Query, position: Config, rows: Span[Vec], first: int) -> int:
    """Write the half-spaces on steps from `position` to rows[first:], and return the number of blocks."""
    fill_lanes(query, position)
    place_frames(query, False)
    corridors.planes.count = 0
    for index in range(len(corridors.spheres)):
        spheres = corridors.spheres[index]
        centres, used = _place_spheres(query, spheres), spheres.frame > 0.0
        radii = spheres.radius + (corridors.padding + corridors.margin)
        _add_obstacle_planes(corridors, query, spheres, centres, radii)
        if query.cloud.present:
            radii = spheres.radius + (query.cloud.padding + query.cloud.point_radius + corridors.margin)
            reach = radii + corridors.near
            near = (least_distance2(query.cloud.field, centres) < reach * reach) & used
            while near:
                lane = first_lane(near)
                near &= near - 1
                if query.robot.links[int(spheres.link[lane])].blind:
                    continue
                centre, frame = point_in_lane(centres, lane), spheres.frame[lane]
                add_cloud_planes(
                    corridors.planes, corridors.guide, corridors.scratch, centre, radii[lane], reach[lane], frame
                )
    return _pull_back(corridors.planes, query, rows, first)


@inline
def _place_spheres(query: Query, spheres: SphereBlock) -> Points:
    """Return the centres in the root's frame. All lanes of the frames hold the same configuration."""
    (x, y, z), waiting = spheres.centre, spheres.frame > 0.0
    while waiting:
        frame = spheres.frame[first_lane(waiting)]
        here, placed = (
            (spheres.frame <= frame) & (spheres.frame >= frame),
            place(query.frames[int(frame)].pose, spheres.centre),
        )
        x, y, z = select(here, placed[0], x), select(here, placed[1], y), select(here, placed[2], z)
        waiting &= ~here
    return x, y, z


@inline
def _add_obstacle_planes(
    corridors: ArmCorridors, query: Query, spheres: SphereBlock, centres: Points, radii: Vec
) -> None:
    world, used = query.world, spheres.frame > 0.0
    for obstacle in range(world.count):
        shape, pose = world.shapes.nodes[obstacle], world.poses[obstacle]
        offset, grown = beyond_core(shape, localise(pose, centres)), radii + shape.rounding
        distance2, reach = dot(offset, offset), grown + corridors.near
        near = (distance2 < reach * reach) & (distance2 > 1e-12) & used
        if near:
            distance = square_root(distance2 + 1e-20)
            normals, gaps = scale(rotate(pose, offset), -1.0 / distance), distance - grown
            while near:
                lane = first_lane(near)
                near &= near - 1
                if may_touch(query, int(spheres.link[lane]), obstacle):
                    continue
                add_plane(
                    corridors.planes,
                    point_in_lane(centres, lane),
                    point_in_lane(normals, lane),
                    gaps[lane],
                    spheres.frame[lane],
                )


@kernel
def _pull_back(planes: Planes, query: Query, rows: Span[Vec], first: int) -> int:
    """Turn the planes into half-spaces in joint space, and return the number of blocks."""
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
