"""The hill climbing of mean shift. All lengths are in bandwidths.

From each sample, an ascent repeats x <- sum(w_i x_i) / sum(w_i) with w_i = m_i exp(-|x - x_i|^2 / 2), until it rests at
a mode of the density. It leaves marks along its way. A later ascent that comes near such a trail would end at about the
same mode, so it takes that cluster and stops early.
"""

from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.layout import I32, Span, Struct
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Config, Vec, first_lane, maximum, select, splat, splat_config, total, with_lane

_CUTOFF = 4.0  # the kernel has fallen to 3e-4 of its peak
_SAME_MODE = 0.5  # ascents that end closer than this share a cluster
_ARRIVED = 1e-3  # a shorter shift ends an ascent
_MARK_EVERY = 0.25  # the spacing of the marks on a trail
_LONGEST_STRIDE = 0.15  # a short shift is stretched to at most this

_STRAIGHT = 0.7  # the cosine between two shifts that agree
_MOST_STEPS = 500  # of one ascent
_RECENT_MARKS = 1024  # samples are taken in spatial order, so older trails are mostly far away


class Marks(Struct):
    """`count` positions, in blocks of one vector per dimension. `owners` has the sample whose ascent left each."""

    columns: Span[Vec]
    owners: Span[I32]
    count: int


class Ascent(Struct):
    """The samples to cluster, working memory, and the result.

    Attributes:
        size: The number of dimensions.
        trail_width: How near to a trail an ascent must come to join it.
        columns: The samples, in blocks of one vector per dimension.
        masses: Their weights, with one vector per block.
        low, high: The corners of the box around each block of samples, themselves in blocks.
        sums: Working memory, with one vector per dimension.
        trails, modes: The marks that ascents have left on their way, and where they have ended.
        labels: The result: each sample's cluster.
    """

    size: int
    trail_width: float
    columns: Span[Vec]
    masses: Span[Vec]
    low: Span[Vec]
    high: Span[Vec]
    sums: Span[Vec]
    trails: Marks
    modes: Marks
    labels: Span[I32]


@inline
def _block_distance2(columns: Span[Vec], block: int, size: int, position: Config) -> Vec:
    """Return the squared distance from a position to each point of one block."""
    distance2 = splat(0.0)
    for axis in range(size):
        offset = columns[block * size + axis] - position[axis]
        distance2 += offset * offset
    return distance2


@inline
def _gaussian(distance2: Vec) -> Vec:
    """Return exp(-distance2 / 2) within the cutoff, as the 32nd power of a short series."""
    x = distance2 * (-1 / 64)
    value = 1.0 + x * (1.0 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24))))
    for _ in range(5):
        value *= value
    return select(distance2 < _CUTOFF**2, value, 0.0)


@kernel
def _shift(ascent: Ascent, position: Config) -> Config:
    """Return the step from a position to the kernel-weighted mean of the samples."""
    size, columns, sums, mass = ascent.size, ascent.columns, ascent.sums, splat(1e-30)
    for axis in range(size):
        sums[axis] = splat(0.0)
    for group in range(len(ascent.low) // size):
        gap2 = splat(0.0)
        for axis in range(size):
            below = ascent.low[group * size + axis] - position[axis]
            above = position[axis] - ascent.high[group * size + axis]
            gap = maximum(maximum(below, above), 0.0)
            gap2 += gap * gap
        near = gap2 < _CUTOFF**2
        while near:
            block = group * LANES + first_lane(near)
            near &= near - 1
            distance2 = _block_distance2(columns, block, size, position)
            if distance2 < _CUTOFF**2:
                weight = _gaussian(distance2) * ascent.masses[block]
                mass += weight
                for axis in range(size):
                    sums[axis] += weight * (columns[block * size + axis] - position[axis])
    step = splat_config(0.0)
    for axis in range(size):
        step = with_lane(step, axis, total(sums[axis]))
    return step / total(mass)


@kernel
def _owner_near(marks: Marks, first: int, count: int, size: int, position: Config, radius: float) -> int:
    """Return the owner of a mark within `radius`, or -1. It searches back from mark `count` to about mark `first`."""
    for block in range((count - 1) // LANES, max(first, 0) // LANES - 1, -1):
        near = _block_distance2(marks.columns, block, size, position) < radius * radius
        if near and block * LANES + first_lane(near) < count:
            return marks.owners[block * LANES + first_lane(near)]
    return -1


@kernel
def _leave_mark(marks: Marks, size: int, position: Config, owner: int) -> None:
    """Add a mark if there is room. Modes always fit, since there is room for one per sample."""
    if marks.count < len(marks.owners):
        for axis in range(size):
            index = marks.count // LANES * size + axis
            marks.columns[index] = with_lane(marks.columns[index], marks.count % LANES, position[axis])
        marks.owners[marks.count] = owner
        marks.count += 1


@entry
def ascend_all(ascent: Ascent) -> None:
    """Label every sample. An ascent that meets the trail of an earlier one takes its label and stops."""
    size, trails, modes = ascent.size, ascent.trails, ascent.modes
    for sample in range(len(ascent.labels)):
        position = splat_config(0.0)
        for axis in range(size):
            position = with_lane(position, axis, ascent.columns[sample // LANES * size + axis][sample % LANES])
        earlier, joined, unmarked, last, gain = trails.count, -1, 0.0, splat_config(0.0), 1.0
        for _ in range(_MOST_STEPS):
            step = _shift(ascent, position)
            length = norm(step)
            if length < _ARRIVED:
                break
            # On a plateau the shifts are tiny and all alike, so they are stretched for as long as they agree.
            gain = 2 * gain if total(step * last) > _STRAIGHT * length * norm(last) else max(gain / 4, 1.0)
            gain, last = max(min(gain, _LONGEST_STRIDE / length), 1.0), step
            position, unmarked = position + step * gain, unmarked + length * gain
            if unmarked > _MARK_EVERY:
                joined = _owner_near(trails, earlier - _RECENT_MARKS, earlier, size, position, ascent.trail_width)
                unmarked = 0.0
                if joined >= 0:
                    break
                _leave_mark(trails, size, position, sample)
        if joined < 0:
            joined = _owner_near(modes, 0, modes.count, size, position, _SAME_MODE)
        ascent.labels[sample] = modes.count if joined < 0 else ascent.labels[joined]
        if joined < 0:
            _leave_mark(modes, size, position, sample)
