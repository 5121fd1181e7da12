"""Splitting and shrinking ellipsoids, so that they fit their samples closely and cover few free configurations."""

from collections.abc import Callable

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.mixture.gaussian import CONFIDENCE, Mixture, cluster_statistics

_FEWEST_PER_DIMENSION = 2  # samples; a cluster with fewer is not split
_MOST_ROUNDS = 8  # of splitting
_NEIGHBOURS = 64  # the nearest free samples that each ellipsoid is tested against
_TOLERATED = 2  # free samples that may stay inside, since colliding samples lie right beside free ones


def _split_while(samples: Array, labels: Array, too_loose: Callable[[Array, Array], Array]) -> Array:
    """Halve clusters across their long axes while a test of means and covariances says so. Return the new labels."""
    for _ in range(_MOST_ROUNDS):
        masses, means, covariances = cluster_statistics(samples, labels)
        large = np.flatnonzero(masses >= _FEWEST_PER_DIMENSION * samples.shape[1])
        chosen = large[too_loose(means[large], covariances[large])]
        if len(chosen) == 0:
            break
        axes = np.zeros_like(means)
        axes[chosen] = np.linalg.eigh(covariances[chosen])[1][..., -1]
        beyond = np.einsum("ij,ij->i", samples - means[labels], axes[labels]) > 0
        labels = np.unique(2 * labels + beyond, return_inverse=True)[1]
    return labels


def split_long(samples: Array, labels: Array, longest: float) -> Array:
    """Split the clusters that have a standard deviation above `longest`."""
    return _split_while(samples, labels, lambda _, covariances: np.linalg.eigvalsh(covariances)[:, -1] > longest**2)


def split_around(free: Array, colliding: Array, labels: Array, blur: float) -> Array:
    """Split the colliding clusters whose ellipsoids cover free samples, and return the new labels.

    `blur` is the standard deviation that will be added to each cluster in every direction.
    """
    from scipy.special import chdtri

    size = colliding.shape[1]
    radius, blurring = np.sqrt(chdtri(size, 1 - CONFIDENCE)), blur**2 * np.eye(size)
    return _split_while(
        colliding, labels, lambda means, covariances: _clear_radii(free, means, covariances + blurring) < radius
    )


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
