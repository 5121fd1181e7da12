"""Keeping the collision mixture's ellipsoids off the configurations that are known to be free."""

import numpy as np

from sgrrt_ros.mixture.gaussian import CONFIDENCE, Mixture, cluster_statistics
from sgrrt_ros.validation import Array

_FEWEST_PER_DIMENSION = 4  # a cluster with fewer samples is not split
_MOST_ROUNDS = 8
_NEIGHBOURS = 64  # free samples that each ellipsoid is held against
_TOLERATED = 2  # of them may stay inside, since colliding samples lie right beside free ones


def split_around(free: Array, colliding: Array, labels: Array, blur: float) -> Array:
    """Halve each cluster across its long axis while its ellipsoid covers free samples. Return the new labels."""
    from scipy.special import chdtri

    size = colliding.shape[1]
    for _ in range(_MOST_ROUNDS):
        masses, means, covariances = cluster_statistics(colliding, labels)
        large = np.flatnonzero(masses >= _FEWEST_PER_DIMENSION * size)
        clear = _clear_radii(free, means[large], covariances[large] + blur**2 * np.eye(size))
        covering = large[clear**2 < chdtri(size, 1 - CONFIDENCE)]
        if len(covering) == 0:
            break
        axes = np.zeros_like(means)
        axes[covering] = np.linalg.eigh(covariances[covering])[1][..., -1]
        beyond = np.einsum("ij,ij->i", colliding - means[labels], axes[labels]) > 0
        labels = np.unique(2 * labels + beyond, return_inverse=True)[1]
    return labels


def shrunk_radii(free: Array, mixture: Mixture, radii: Array) -> Array:
    """Return radii that are no larger, and leave nearly all free samples outside."""
    return np.minimum(radii, _clear_radii(free, mixture.means, mixture.covariances))


def _clear_radii(free: Array, means: Array, covariances: Array) -> Array:
    """Return the Mahalanobis radius within which each Gaussian has only the tolerated number of free samples."""
    from scipy.spatial import cKDTree

    if len(free) <= _TOLERATED or len(means) == 0:
        return np.full(len(means), np.inf)
    offsets = free[cKDTree(free).query(means, min(_NEIGHBOURS, len(free)))[1]] - means[:, None]
    distances2 = np.einsum("kni,kni->kn", offsets @ np.linalg.inv(covariances), offsets)
    return np.sqrt(np.partition(distances2, _TOLERATED, axis=1)[:, _TOLERATED])
