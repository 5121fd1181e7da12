"""Fitting a Gaussian mixture to a point cloud, so that its ellipsoids follow the surfaces."""

from typing import Any

import numpy as np

from sgrrt_ros.core.validation import Array, finite_points, number
from sgrrt_ros.mixture.gaussian import Mixture, cluster_statistics
from sgrrt_ros.mixture.kernels.splitting import divide_clusters
from sgrrt_ros.mixture.mean_shift import mean_shift
from sgrrt_ros.spatial.point_tree import build_point_tree, near_points
from sgrrt_ros.spatial.voxels import group_by_voxel, thin

BANDWIDTH = 0.05  # metres; the default standard deviation of the mean-shift kernel
OVERHANG = 0.025  # metres that an ellipsoid may extend from the points, by default
VOXEL = 0.01
"""A mixture only guides, so it is fitted to one point per voxel of this size."""

_MOST_SAMPLED = 30_000  # points of a live frame that are looked at
_MOST_VOXELS = 8_000  # a live frame that fills more is fitted more coarsely
_TRAIL_WIDTH = 0.6  # the points are binned to one bandwidth, so finer borders would mean nothing
_FEWEST_TO_SPLIT = 6  # points in a cluster
_LEAST_DEVIATION = 0.002  # metres; keeps the covariance of a flat patch or a lone point invertible
_DIAGONAL = 2**0.5
# In standard deviations along the thin, middle and long axis: the centre and outline of the 2-sigma ellipsoid.
_PROBES = np.array(
    [(0, 0, 0), *(2 * np.eye(3)), *(-2 * np.eye(3))]
    + [(0, a, b) for a in (_DIAGONAL, -_DIAGONAL) for b in (_DIAGONAL, -_DIAGONAL)]
)


def fit_workspace_mixture(points: Any, *, bandwidth: float = BANDWIDTH, overhang: float | None = OVERHANG) -> Mixture:
    """Cluster a cloud by mean shift, then split the clusters until their ellipsoids hug it.

    Args:
        points: (n, 3), in metres. Rows with NaN or an infinity are left out.
        bandwidth: The standard deviation of the mean-shift kernel, in metres.
        overhang: How far an ellipsoid may extend from the points. None keeps the clusters whole, as the paper does;
            they then bulge into openings and can seal them.
    """
    bandwidth = number(bandwidth, "the bandwidth", 1e-3, 1e3)
    overhang = None if overhang is None else number(overhang, "the overhang", 1e-3, 1e3)
    return _fit_thinned(thin(finite_points(points, "the cloud"), VOXEL), bandwidth, overhang)


def fit_in_bounded_time(points: Array, bandwidth: float) -> Mixture:
    """Fit the mixture of a live camera's finite float32 rows (n, 3), at a cost that does not grow with the cloud.

    Where the surfaces fill too many voxels, the voxels, the bandwidth and the overhang all grow in proportion.
    """
    sample = thin(points[:: len(points) // _MOST_SAMPLED + 1].copy(), VOXEL)
    coarseness = max(len(sample) / _MOST_VOXELS, 1) ** 0.5
    sample = thin(sample, coarseness * VOXEL) if coarseness > 1 else sample
    return _fit_thinned(sample, coarseness * bandwidth, coarseness * OVERHANG)


def _fit_thinned(points: Array, bandwidth: float, overhang: float | None) -> Mixture:
    """Cluster the centroids of bandwidth-sized voxels, split the clusters, and fit a Gaussian to each."""
    bins = group_by_voxel(points, bandwidth)[0]
    masses = np.bincount(bins)
    centres = np.column_stack([np.bincount(bins, column) for column in points.T]) / masses[:, None]
    labels = mean_shift(centres, bandwidth, masses, _TRAIL_WIDTH)[bins]
    masses, means, covariances = (
        cluster_statistics(points, labels) if overhang is None else _split(points, labels, overhang)
    )
    return Mixture(masses / masses.sum(), means, covariances + _LEAST_DEVIATION**2 * np.eye(3))


def _split(points: Array, labels: Array, overhang: float) -> tuple[Array, ...]:
    """Halve each cluster across its long axis until all `_PROBES` of its ellipsoid are within `overhang` of a point.

    Return the masses, means and covariances of the resulting clusters.
    """
    tree, finished, count, clusters = build_point_tree(points), [], len(points), int(labels.max()) + 1
    origins = np.empty((clusters, 3))
    origins[labels] = points  # moments about a point of the cluster keep their precision
    offsets, children, planes = points - origins[labels], np.arange(clusters), np.zeros((clusters, 4))
    while clusters:
        sums = np.zeros((clusters, 16))
        count = divide_clusters(offsets, labels, count, children, planes, sums)
        masses = sums[:, 15]
        moments = sums.reshape(-1, 4, 4) / masses[:, None, None]
        means = moments[:, 3, :3]
        covariances = moments[:, :3, :3] - means[:, :, None] * means[:, None]
        variances, axes = np.linalg.eigh(covariances)
        deviations = np.sqrt(np.maximum(variances, 0))
        probes = (origins + means)[:, None] + (_PROBES * deviations[:, None]) @ axes.transpose(0, 2, 1)
        hugs = near_points(tree, probes.reshape(-1, 3), overhang).reshape(clusters, -1).all(1)
        done = hugs | (masses < _FEWEST_TO_SPLIT)
        finished.append((masses[done], (origins + means)[done], covariances[done]))
        children, clusters = np.where(done, -1, 2 * np.cumsum(~done) - 2), 2 * int((~done).sum())
        origins = origins[~done].repeat(2, axis=0)
        planes = np.column_stack([axes[:, :, 2], np.einsum("ij,ij->i", axes[:, :, 2], means)])
    return tuple(np.concatenate(parts) for parts in zip(*finished, strict=True))
