"""Workspace planes between the arm's spheres and what is near them."""

from sgrrt_ros.simd.algebra import cross, select_point
from sgrrt_ros.simd.compiler import inline
from sgrrt_ros.simd.layout import Point, Points, Span, Struct
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Vec, maximum, select


class PlaneBlock(Struct):
    """One plane per lane, in the root link's coordinates.

    Attributes:
        normal: The unit direction from the sphere towards the obstacle.
        moment: The cross product of the sphere's centre and the normal.
        gap: The metres that the sphere may travel along the normal.
        frame: The index of the frame that carries the sphere.
    """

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
    """Append a whole block of planes. Its unused lanes have frame 0, which no joint moves.

    All whole blocks must be added before the first call of `add_plane`.
    """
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
