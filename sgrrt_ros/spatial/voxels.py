"""Grouping points by the voxel that holds them."""

import math

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.layout import Indices, PointRows


def group_by_voxel(points: Array, size: float) -> tuple[Array, Array]:
    """Return each point's voxel number, and the index of the first point in each voxel.

    `points` are finite float32 rows (n, 3). Voxels are numbered in order of appearance.
    """
    slots = np.zeros(1 << (2 * len(points)).bit_length(), np.int64)
    labels, firsts, keys = (np.empty(len(points), np.int64) for _ in range(3))
    count = _number_voxels(points, 1.0 / size, slots, labels, firsts, keys)
    return labels, firsts[:count]


def thin(points: Array, size: float) -> Array:
    """Return the first point of each voxel."""
    return points[group_by_voxel(points, size)[1]]


@entry
def _number_voxels(
    points: PointRows, per_metre: float, slots: Indices, labels: Indices, firsts: Indices, keys: Indices
) -> int:
    """Fill labels and firsts through an open-addressed hash table, and return the number of voxels.

    A slot holds a voxel's number plus one. Keys repeat every 2^21 voxels along an axis.
    """
    count, wrap = 0, len(slots) - 1
    for index in range(len(points)):
        key = 0
        for axis in range(3):
            key = key << 21 | math.floor(points[index, axis] * per_metre) & 0x1FFFFF
        if index > 0 and keys[labels[index - 1]] == key:  # neighbouring pixels mostly share a voxel
            labels[index] = labels[index - 1]
            continue
        slot = ((key ^ key >> 29) * 0x2545F4914F6CDD1D) >> 32 & wrap
        while slots[slot] and keys[slots[slot] - 1] != key:
            slot = (slot + 1) & wrap
        if not slots[slot]:
            keys[count], firsts[count] = key, index
            count += 1
            slots[slot] = count
        labels[index] = slots[slot] - 1
    return count
