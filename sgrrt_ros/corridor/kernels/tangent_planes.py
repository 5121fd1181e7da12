"""The paper's corridor around a point p, in joint space or in the workspace (section III-B).

An ellipsoid {x : (x - c)' M (x - c) <= 1} has the distance m from p, with m^2 = (c - p)' M (c - p). It gives the
half-space

    (c - p)' M (x - p) <= max(m^2 - m, tolerance * m^2),

whose boundary is tangent to it unless p is inside it or very close.
"""

import numpy as np

from sgrrt_ros.corridor.kernels.projection import Projector
from sgrrt_ros.mixture.gaussian import Ellipsoids
from sgrrt_ros.simd.compiler import kernel
from sgrrt_ros.simd.layout import Span, Struct, in_lanes, span_of
from sgrrt_ros.simd.target import LANES, MAX_JOINTS
from sgrrt_ros.simd.vectors import Config, Vec, maximum, rounded, select, splat, square_root

_THINNEST, _WIDEST = 1e-4, 1e3  # semi-axes, so that the squares below stay finite in float32


class EllipsoidTable(Struct):
    """Ellipsoids {x : (x - c)' M (x - c) <= 1}, one per lane.

    Attributes:
        blocks: For each block, one vector per component of c, then one per entry of M, row by row. Unused lanes have
            M = 0.
        count: The number of blocks, which may be 0.
    """

    blocks: Span[Vec]
    count: int


class TangentScratch(Struct):
    """Working memory of `write_corridor`: c - p for one block of ellipsoids, with one vector per dimension."""

    along: Span[Vec]


def new_tangent_scratch() -> TangentScratch:
    """Return working memory for one thread."""
    return TangentScratch(along=MAX_JOINTS)


def pack_ellipsoids(ellipsoids: Ellipsoids | None) -> EllipsoidTable:
    """Return the table of some ellipsoids."""
    if ellipsoids is None or len(ellipsoids.centres) == 0:
        return EllipsoidTable()
    scaled = ellipsoids.axes / np.clip(ellipsoids.semi_axes, _THINNEST, _WIDEST)[:, None]
    matrices = (scaled @ scaled.transpose(0, 2, 1)).reshape(len(scaled), -1)
    blocks = in_lanes(np.hstack([ellipsoids.centres, matrices]), 0)
    return EllipsoidTable(blocks=span_of(Vec, blocks.reshape(-1, LANES)), count=len(blocks))


@kernel
def write_corridor(
    table: EllipsoidTable,
    scratch: TangentScratch,
    centre: Config,
    period: Config,
    tolerance: float,
    projector: Projector,
) -> None:
    """Write the corridor around `centre` into a projector, as half-spaces on steps from there.

    The ellipsoids must have the projector's dimension. An axis with a non-zero `period` wraps around. Half-space k
    always belongs to ellipsoid k, which is what makes the projector's warm start useful.
    """
    size, rows, towards = projector.dof, projector.rows, scratch.along
    projector.first, projector.blocks = 0, min(table.count, len(rows) // (size + 1))
    for block in range(projector.blocks):
        first, row = block * size * (size + 1), block * (size + 1)
        for axis in range(size):
            offset = table.blocks[first + axis] - centre[axis]
            towards[axis] = offset - period[axis] * rounded(offset / period[axis]) if period[axis] else offset
        distance2 = length2 = splat(0.0)
        for axis in range(size):
            pull = splat(0.0)
            for other in range(size):
                pull += table.blocks[first + (axis + 1) * size + other] * towards[other]
            rows[row + axis], distance2, length2 = pull, distance2 + pull * towards[axis], length2 + pull * pull
        used = (distance2 > 1e-12) & (length2 > 1e-20)
        per_length = select(used, 1.0 / square_root(length2 + 1e-30), 0.0)
        for axis in range(size):
            rows[row + axis] *= per_length
        bound = maximum(distance2 - square_root(maximum(distance2, 0.0)), distance2 * tolerance)
        rows[row + size] = select(used, bound * per_length, 1.0)
