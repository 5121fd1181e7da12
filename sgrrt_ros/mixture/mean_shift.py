"""Mean-shift clustering with a Gaussian kernel, in up to `MAX_JOINTS` dimensions."""

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array, finite, matrix, positive
from sgrrt_ros.mixture.kernels.ascent import Ascent, Marks, ascend_all
from sgrrt_ros.simd.layout import in_lanes, span_of
from sgrrt_ros.simd.target import LANES, MAX_JOINTS, blocks_for
from sgrrt_ros.simd.vectors import Vec

_CELL = 0.5  # bandwidths; the samples in one cell of this size are merged
_NOWHERE = 1e15  # fills unused lanes, which then get no weight


def mean_shift(samples: Array, bandwidth: float, masses: Array | None = None, trail_width: float = 0.25) -> Array:
    """Return each sample's cluster: the mode of the kernel density that an ascent from it reaches.

    Args:
        samples: (n, d).
        bandwidth: The kernel's standard deviation.
        masses: A positive weight for each sample. None weighs them equally.
        trail_width: An ascent that comes within this many bandwidths of an earlier one takes its cluster. Wider is
            faster, and blurs the borders between clusters by about as much.
    """
    samples = finite(matrix(samples, None, "the samples"), "a sample")
    count, size = samples.shape
    if count == 0 or not 0 < size <= MAX_JOINTS:
        raise InputError(f"mean shift needs samples in 1 to {MAX_JOINTS} dimensions, not the shape {samples.shape}")
    scaled = (samples - samples.mean(0)) / positive(bandwidth, "the bandwidth")
    if np.abs(scaled).max() > 1e5:
        raise InputError(f"the bandwidth {bandwidth} is too small for samples {np.ptp(samples, axis=0).max():g} apart")
    masses, bins = np.ones(count) if masses is None else masses, _bins(scaled)
    totals = np.bincount(bins, masses)
    centres = np.column_stack([np.bincount(bins, masses * column) for column in scaled.T]) / totals[:, None]
    return _modes_reached(centres, totals, trail_width)[bins]


def _bins(scaled: Array) -> Array:
    """Number the occupied cells of a grid. Merging a cell's samples changes the density only in the second order."""
    bins = np.zeros(len(scaled), np.int64)
    for column in np.floor((scaled - scaled.min(0)) / _CELL).astype(np.int64).T:
        if bins.max() >> 40:
            bins = np.unique(bins, return_inverse=True)[1]
        bins = bins * (column.max() + 1) + column
    return np.unique(bins, return_inverse=True)[1]


def _modes_reached(scaled: Array, masses: Array, trail_width: float) -> Array:
    """Pack samples that are scaled to a bandwidth of 1, run the ascents, and return each sample's cluster."""
    from scipy.spatial import cKDTree

    count, size = scaled.shape
    order = cKDTree(scaled, leafsize=LANES).indices  # neighbours share a block, so that its box is small
    scaled, starts = scaled[order], np.arange(0, count, LANES)

    def vectors(rows: Array, filler: float) -> Array:
        return span_of(Vec, in_lanes(rows, filler).reshape(-1, LANES))

    def marks() -> Marks:
        return Marks(columns=vectors(np.full_like(scaled, _NOWHERE), _NOWHERE), owners=blocks_for(count) * LANES)

    ascent = Ascent(
        size=size,
        trail_width=trail_width,
        columns=vectors(scaled, _NOWHERE),
        masses=vectors(masses[order], 0),
        low=vectors(np.minimum.reduceat(scaled, starts), _NOWHERE),
        high=vectors(np.maximum.reduceat(scaled, starts), _NOWHERE),
        sums=size,
        trails=marks(),
        modes=marks(),
        labels=count,
    )
    ascend_all(ascent)
    labels = np.empty(count, np.int64)
    labels[order] = ascent.get("labels")
    return labels
