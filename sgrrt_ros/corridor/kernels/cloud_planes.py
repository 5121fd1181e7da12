"""Planes between one sphere of the arm and a cloud: from the nearest points, and from the mixture's ellipsoids.

Each nearby point or ellipsoid is a *candidate* for a plane. The nearest one gives the first plane, which hides the
candidates behind it, and so on. Lengths are in metres, in the robot's root link.
"""

import math

import numpy as np

from sgrrt_ros.collision.kernels.scene_tables import BoxBlock
from sgrrt_ros.corridor.kernels.sphere_planes import Planes, add_plane
from sgrrt_ros.mixture.gaussian import Ellipsoids
from sgrrt_ros.simd.algebra import box_distance2, dot, localise, point_in_lane, rotate, scale, subtract
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import F32, Point, Points, Poses, Span, Struct, allocate, in_lanes
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Vec, absolute, first_lane, maximum, minimum, select, smallest, splat, square_root
from sgrrt_ros.spatial.curve_order import CurveOrder
from sgrrt_ros.spatial.point_tree import PointTree, TreeSearch, build_point_tree, find_leaves, new_search

POINT_RANGE = 0.02
"""Within this distance of a sphere the points give the planes, as an ellipsoid may overhang them by about as much.

Ellipsoids alone can seal a narrow opening.
"""

_PLANES_PER_SPHERE = 3
_SLAB = 0.01  # candidates less than this in front of a chosen plane belong to the same surface
_MOST_CANDIDATE_BLOCKS = 4096 // LANES
_FAR = 1e6  # stands for infinity


class EllipsoidBlock(Struct):
    """One ellipsoid per lane: the pose of its axes, its half lengths, and the corners of its bounding box."""

    pose: Poses
    semi_axes: Points
    low: Points
    high: Points


class CloudGuide(Struct):
    """A cloud as corridors see it.

    Attributes:
        points: The thinned points.
        point_range: Points give the planes within this distance of a sphere, and ellipsoids those beyond.
        ellipsoids: The confidence ellipsoids of the cloud's mixture, if it has one.
        groups: The bounding box of each block of ellipsoids, themselves in blocks.
    """

    points: PointTree
    point_range: F32
    ellipsoids: Span[EllipsoidBlock]
    groups: Span[BoxBlock]


class CandidateBlock(Struct):
    """One candidate per lane: the vector from the sphere's centre to its plane, and the squared length of that."""

    offset: Points
    distance2: Vec


class CloudScratch(Struct):
    """Working memory for one thread."""

    search: TreeSearch
    candidates: Span[CandidateBlock]


def new_cloud_scratch() -> CloudScratch:
    """Return working memory for one thread."""
    return CloudScratch(search=new_search(_MOST_CANDIDATE_BLOCKS // 2), candidates=_MOST_CANDIDATE_BLOCKS)


def cloud_guide(thinned_points: CurveOrder, ellipsoids: Ellipsoids | None) -> CloudGuide:
    """Pack a cloud for corridors. Without ellipsoids, the points give all planes."""
    from scipy.spatial import cKDTree

    points = build_point_tree(thinned_points)
    if ellipsoids is None:
        return CloudGuide(points=points, point_range=_FAR)
    order = cKDTree(ellipsoids.centres, leafsize=LANES).indices  # neighbours share a block, so that its box is small
    centres, axes, semi_axes = ellipsoids.centres[order], ellipsoids.axes[order], ellipsoids.semi_axes[order]
    extents = np.linalg.norm(axes * semi_axes[:, None], axis=2)
    poses = in_lanes(np.concatenate([axes.transpose(0, 2, 1), centres[:, None]], axis=1), 0)
    blocks = allocate(EllipsoidBlock, len(poses))
    blocks["pose"], blocks["semi_axes"] = poses, in_lanes(np.clip(semi_axes, 1e-4, 100), 1)
    blocks["low"], blocks["high"] = in_lanes(centres - extents, 1e9), in_lanes(centres + extents, -1e9)
    low, high = in_lanes(blocks["low"].min(2), 1e9), in_lanes(blocks["high"].max(2), -1e9)
    groups = allocate(BoxBlock, len(low))
    groups["low"], groups["high"] = low, high
    return CloudGuide(points=points, point_range=POINT_RANGE, ellipsoids=blocks, groups=groups)


@inline
def _tangent_plane(block: EllipsoidBlock, centre: Point) -> tuple[Points, Vec]:
    """Return the unit normal towards each ellipsoid, and the distance to its tangent plane with that normal.

    The nearest point to u on an ellipsoid with semi-axes a has the normal u / (a^2 + t) for some t. Any t gives a
    valid plane, so one Newton step from a lower bound is enough.
    """
    (u, v, w), (a, b, c) = localise(block.pose, centre), block.semi_axes
    t = maximum(maximum(a * (absolute(u) - a), b * (absolute(v) - b)), maximum(c * (absolute(w) - c), 0.0))
    per = 1.0 / (a * a + t), 1.0 / (b * b + t), 1.0 / (c * c + t)
    terms = a * u * per[0], b * v * per[1], c * w * per[2]
    squares = terms[0] * terms[0], terms[1] * terms[1], terms[2] * terms[2]
    level = squares[0] + squares[1] + squares[2]
    t = maximum(t + level * (square_root(level) - 1.0) / (dot(squares, per) + 1e-12), 0.0)
    outward = u / (a * a + t), v / (b * b + t), w / (c * c + t)
    outward = scale(outward, 1.0 / square_root(dot(outward, outward) + 1e-12))
    stretched = a * outward[0], b * outward[1], c * outward[2]
    return scale(rotate(block.pose, outward), -1.0), dot(outward, (u, v, w)) - square_root(dot(stretched, stretched))


@kernel
def _gather(guide: CloudGuide, scratch: CloudScratch, centre: Point, close: float, search_radius: float) -> int:
    """List the points within `close` and the ellipsoids within `search_radius` as candidates.

    Both distances are from `centre`. Return the number of blocks written to `scratch.candidates`.
    """
    count = find_leaves(guide.points, scratch.search, centre, close)
    for index in range(count):
        offset = subtract(guide.points.leaves[scratch.search.found[index]].points, centre)
        scratch.candidates[index].offset, scratch.candidates[index].distance2 = offset, dot(offset, offset)
    for group in range(len(guide.groups)):
        blocks = (
            box_distance2(guide.groups[group].low, guide.groups[group].high, centre) < search_radius * search_radius
        )
        while blocks and count < len(scratch.candidates):
            block = guide.ellipsoids[group * LANES + first_lane(blocks)]
            blocks &= blocks - 1
            near = box_distance2(block.low, block.high, centre) < search_radius * search_radius
            if near:
                normal, distance = _tangent_plane(block, centre)
                distance = maximum(distance, close)
                candidate = scratch.candidates[count]
                candidate.offset, candidate.distance2 = scale(normal, distance), select(near, distance * distance, _FAR)
                count += 1
    return count


@kernel
def add_cloud_planes(
    planes: Planes,
    guide: CloudGuide,
    scratch: CloudScratch,
    centre: Point,
    radius: float,
    search_radius: float,
    frame: float,
) -> None:
    """Add up to `_PLANES_PER_SPHERE` planes for a sphere on `frame`, within `search_radius` of its centre."""
    candidates = scratch.candidates
    count = _gather(guide, scratch, centre, min(radius + guide.point_range, search_radius), search_radius)
    normal, hidden_from = (0.0, 0.0, 0.0), 1.0
    for _ in range(_PLANES_PER_SPHERE):
        least, least_block = splat(_FAR), splat(0.0)
        for index in range(count):
            candidate = candidates[index]
            distance2 = select(dot(candidate.offset, normal) < hidden_from, candidate.distance2, _FAR)
            least, least_block = minimum(distance2, least), select(distance2 < least, index, least_block)
            candidate.distance2 = distance2
        distance = math.sqrt(smallest(least)) + 1e-9
        if distance >= min(search_radius, 100.0):
            break
        lane = first_lane(least <= smallest(least))
        normal = scale(point_in_lane(candidates[int(least_block[lane])].offset, lane), 1.0 / distance)
        add_plane(planes, centre, normal, distance - radius, frame)
        hidden_from = distance - _SLAB
