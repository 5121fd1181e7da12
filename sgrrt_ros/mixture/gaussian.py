"""Gaussian mixtures and their confidence regions (Huh, Arslan and Lee, section III-A)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array, finite, known, matrix, number, read_only

CONFIDENCE = 0.9
"""The paper's kappa: the share of a mixture's mass that its ellipsoids hold."""

LEVELS = ("iterative", "analytic", "equal")


@dataclass(frozen=True, eq=False)
class Ellipsoids:
    """Confidence ellipsoids in d dimensions.

    Attributes:
        centres: (k, d).
        axes: (k, d, d); the columns of each matrix are unit axes, and its determinant is 1.
        semi_axes: (k, d), the half lengths along those axes.
    """

    centres: Array
    axes: Array
    semi_axes: Array


@dataclass(frozen=True, eq=False, init=False)
class Mixture:
    """A mixture of k Gaussians in d dimensions. Its arrays are read-only.

    Attributes:
        weights: (k,), positive and scaled to sum to 1.
        means: (k, d).
        covariances: (k, d, d), symmetric and positive definite.
    """

    weights: Array
    means: Array
    covariances: Array

    def __init__(self, weights: Any, means: Any, covariances: Any) -> None:
        means = finite(matrix(means, None, "a mixture's means"), "a mixture's mean").astype(float)
        count, size = means.shape
        if count == 0 or size == 0:
            raise InputError(f"a mixture needs at least one component, but its means have shape {means.shape}")
        weights = _shaped(weights, (count,), "weights")
        covariances = _shaped(covariances, (count, size, size), "covariances")
        if weights.min() <= 0:
            raise InputError(f"a mixture's weights must be positive, but one is {weights.min()}")
        skew = np.abs(covariances - covariances.transpose(0, 2, 1)).max((1, 2))
        variances = np.linalg.eigvalsh(covariances)
        bad = (variances[:, 0] < np.maximum(1e-14, 1e-12 * variances[:, -1])) | (skew > 1e-6 * variances[:, -1])
        if bad.any():
            index = int(np.argmax(bad))
            raise InputError(
                f"covariance {index} is not symmetric and positive definite: {covariances[index].tolist()}"
            )
        if abs(weights.sum() - 1.0) > 1e-12:  # otherwise a saved mixture would not load bit for bit
            weights /= weights.sum()
        for name, value in ("weights", weights), ("means", means), ("covariances", covariances):
            object.__setattr__(self, name, read_only(value))

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"Mixture({len(self)} components in {self.dimension} dimensions)"

    @property
    def dimension(self) -> int:
        """The number of dimensions of the space that it describes."""
        return int(self.means.shape[1])

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """Return `count` random samples (count, d) of the mixture."""
        chosen, normal = random.choice(len(self), count, p=self.weights), random.normal(size=(count, self.dimension, 1))
        return self.means[chosen] + (np.linalg.cholesky(self.covariances)[chosen] @ normal)[..., 0]

    def confidence_radii(self, confidence: float = CONFIDENCE, *, levels: str = "iterative") -> Array:
        """Return each component's Mahalanobis radius.

        Component k holds the share F(radius_k^2) of its mass within it; F is the chi-squared distribution.

        Args:
            confidence: The share of the mixture's mass to hold.
            levels: "equal" gives every component that share. The other two keep the region where
                weight_k N_k(x) >= tau, which is empty for a component whose peak stays below tau. "analytic" takes
                the paper's closed form for tau, which only approximates the share. "iterative" solves for
                the tau with sum(weight_k F(radius_k^2)) = confidence.
        """
        from scipy.optimize import brentq
        from scipy.special import chdtr, chdtri, logsumexp

        confidence = number(confidence, "the confidence", 1e-6, 1 - 1e-9)
        equal2 = chdtri(self.dimension, 1 - confidence)
        if known(levels, LEVELS, "choice of confidence levels") == "equal":
            return np.full(len(self), np.sqrt(equal2))
        log_peaks = np.log(self.weights) - 0.5 * np.linalg.slogdet(self.covariances)[1]
        if levels == "analytic":
            return np.sqrt(2 * np.maximum(log_peaks - logsumexp(log_peaks, b=self.weights) + equal2 / 2, 0))

        def squared_radii(level: float) -> Array:
            return 2 * np.maximum(log_peaks - level, 0)

        def excess(level: float) -> float:
            return float(self.weights @ chdtr(self.dimension, squared_radii(level))) - confidence

        level = brentq(excess, log_peaks.min() - equal2 / 2 - 1, log_peaks.max(), xtol=1e-7)
        return np.sqrt(squared_radii(level - 2e-7))

    def ellipsoids(self, confidence: float = CONFIDENCE, *, levels: str = "iterative") -> Ellipsoids:
        """Return the ellipsoids of `confidence_radii` that are not empty."""
        return ellipsoids_with(self, self.confidence_radii(confidence, levels=levels))


def ellipsoids_with(mixture: Mixture, radii: Array) -> Ellipsoids:
    """Return the ellipsoids at some Mahalanobis radii, without the empty ones."""
    kept = radii > 1e-6
    variances, axes = np.linalg.eigh(mixture.covariances[kept])
    axes[:, :, 0] *= np.sign(np.linalg.det(axes))[:, None]
    return Ellipsoids(mixture.means[kept], axes, np.sqrt(variances) * radii[kept, None])


def _shaped(values: Any, shape: tuple[int, ...], name: str) -> Array:
    try:
        array = np.array(values, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"a mixture's {name} must be numbers of shape {shape}") from None
    if array.shape != shape:
        raise InputError(f"a mixture's {name} must have shape {shape}, not {array.shape}")
    return finite(array, f"an entry of a mixture's {name}")


def cluster_statistics(samples: Array, labels: Array) -> tuple[Array, Array, Array]:
    """Return the mass, mean and covariance of each cluster. Labels run from 0 without a gap."""
    masses, size = np.bincount(labels), samples.shape[1]
    means = np.column_stack([np.bincount(labels, column) for column in samples.T]) / masses[:, None]
    offsets = np.ascontiguousarray((samples - means[labels]).T)
    covariances = np.empty((len(masses), size, size))
    for row, column in zip(*np.triu_indices(size), strict=True):
        covariances[:, row, column] = np.bincount(labels, offsets[row] * offsets[column]) / masses
        covariances[:, column, row] = covariances[:, row, column]
    return masses, means, covariances
