"""Workspace planes between the arm's spheres and what is near them."""

from sgrrt_ros.simd.algebra import cross, select_point
from sgrrt_ros.simd.compiler import inline
from sgrrt_ros.simd.layout import Point, Points, Span, Struct
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Vec, maximum, select


class PlaneBlock(Struct):
    """In each lane, a sphere on `frame` may travel `gap` along `normal`. `moment` is its centre crossed with that."""

    normal: Points
    moment: Points
    gap: Vec
    frame: Vec


class Planes(Struct):
    """The planes found so far. Those that do not fit are dropped, which costs guidance but never safety."""

    blocks: Span[PlaneBlock]
    count: int


@inline
def add_planes(planes: Planes, centres: Points, normals: Points, gaps: Vec, frames: Vec) -> None:
    """Append a whole block, before any single plane. Its unused lanes have frame 0."""
    if planes.count < len(planes.blocks) * LANES:
        block = planes.blocks[planes.count // LANES]
        block.normal = normals
        block.moment = cross(centres, normals)
        block.gap = maximum(gaps, 0.0)
        block.frame = frames
        planes.count += LANES


@inline
def add_plane(planes: Planes, centre: Point, normal: Point, gap: float, frame: float) -> None:
    """Append one plane."""
    if planes.count < len(planes.blocks) * LANES:
        block, here = planes.blocks[planes.count // LANES], 1 << planes.count % LANES
        block.normal = select_point(here, normal, block.normal)
        block.moment = select_point(here, cross(centre, normal), block.moment)
        block.gap, block.frame = select(here, max(gap, 0.0), block.gap), select(here, frame, block.frame)
        planes.count += 1
