"""Random mixtures, and a plain distance to their ellipsoids."""

import numpy as np

import sgrrt_ros as sg


def random_mixture(seed, dimension, count=12):
    random = np.random.default_rng(seed)
    factors = 0.25 * random.normal(size=(count, dimension, dimension))
    covariances = factors @ factors.transpose(0, 2, 1) + 0.01 * np.eye(dimension)
    return sg.Mixture(random.uniform(0.2, 1, count), random.uniform(-3, 3, (count, dimension)), covariances)


def mahalanobis(ellipsoids, points):
    """Return a distance (points, ellipsoids) that is 1 on each surface."""
    local = np.einsum("kij,nki->nkj", ellipsoids.axes, points[:, None] - ellipsoids.centres)
    return np.linalg.norm(local / ellipsoids.semi_axes, axis=2)
