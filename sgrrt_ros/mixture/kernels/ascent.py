"""Mean-shift clustering with a Gaussian kernel, in up to `MAX_JOINTS` dimensions."""

from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.layout import I32, Span, Struct
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Config, Vec, first_lane, maximum, select, splat, splat_config, total, with_lane

# Lengths in bandwidths.
_CUTOFF = 4.0  # the kernel has fallen to 3e-4 of its peak
_SAME_MODE = 0.5
_ARRIVED = 1e-3
_MARK_EVERY = 0.25
_LONGEST_STRIDE = 0.15

_STRAIGHT = 0.7  # the cosine between two shifts that agree
_MOST_STEPS = 500
_RECENT_MARKS = 1024  # samples are taken in spatial order, so older trails are mostly far away


class Marks(Struct):
    """Positions in blocks of `size` vectors, each with the sample whose ascent left it."""

    columns: Span[Vec]
    owners: Span[I32]
    count: int


class Ascent(Struct):
    """Samples in blocks of `size` vectors, and the boxes around `LANES` blocks at a time, laid out alike."""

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
    """Return the owner of a mark within `radius`, or -1. It looks back from mark `count` to about mark `first`."""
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
