"""Workspace planes between the arm's spheres and what is near them."""

from sgrrt_ros.simd.algebra import cross
from sgrrt_ros.simd.compiler import kernel
from sgrrt_ros.simd.layout import Point, Points, Span, Struct
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Vec, select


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


@kernel
def add_plane(planes: Planes, centre: Point, normal: Point, gap: float, frame: float) -> None:
    """Append one plane."""
    if planes.count < len(planes.blocks) * LANES:
        block, here = planes.blocks[planes.count // LANES], 1 << planes.count % LANES
        moment, normals, moments = cross(centre, normal), block.normal, block.moment
        block.normal = (
            select(here, normal[0], normals[0]),
            select(here, normal[1], normals[1]),
            select(here, normal[2], normals[2]),
        )
        block.moment = (
            select(here, moment[0], moments[0]),
            select(here, moment[1], moments[1]),
            select(here, moment[2], moments[2]),
        )
        block.gap, block.frame = select(here, max(gap, 0.0), block.gap), select(here, frame, block.frame)
        planes.count += 1
