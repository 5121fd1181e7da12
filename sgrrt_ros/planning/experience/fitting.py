"""Fitting the collision and free-space mixtures to a history's samples (Huh, Arslan and Lee, section III-A)."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.extras import require
from sgrrt_ros.core.validation import Array, integer, known, number
from sgrrt_ros.mixture.gaussian import CONFIDENCE, LEVELS, Mixture, cluster_statistics
from sgrrt_ros.mixture.mean_shift import mean_shift
from sgrrt_ros.planning.experience.learned_mixtures import Experience, Identity
from sgrrt_ros.planning.experience.tightening import shrunk_radii, split_around, split_long

FREE_SOURCES = ("paths", "trees")

# In bandwidths: what is added to every standard deviation, since a small cluster's covariance is singular.
_COLLISION_BLUR, _FREE_BLUR = 0.1, 0.25
_LONGEST_FREE = 1.5  # bandwidths; mean shift makes one cluster of a whole path, which a Gaussian fits badly


@dataclass(frozen=True)
class FitSettings:
    """The arguments of `History.fit`."""

    bandwidth: float | None = None
    components: int | None = None
    confidence: float = CONFIDENCE
    levels: str = LEVELS[0]
    tighten: bool = False
    free_from: str = FREE_SOURCES[0]

    def __post_init__(self) -> None:
        if self.bandwidth is not None:
            number(self.bandwidth, "the bandwidth", 1e-3, 100)
        if self.components is not None:
            integer(self.components, "the number of components", 1, 10_000)
        if self.bandwidth is not None and self.components is not None:
            raise InputError("a bandwidth is for mean shift and a number of components for EM; give only one")
        number(self.confidence, "the confidence", 1e-6, 1 - 1e-9)
        known(self.levels, LEVELS, "choice of confidence levels")
        known(self.free_from, FREE_SOURCES, "source of free samples")


def default_bandwidth(dof: int) -> float:
    """Return half the paper's kernel size, which is 10 degrees at 2 joints and 20 at 7.

    docs/explanation/paper.md gives the reason.
    """
    return math.radians(6 + 2 * dof) / 2


def fit_experience(
    identity: Identity, colliding: Array, nodes: Array, paths: Array, settings: FitSettings
) -> Experience:
    """Return both mixtures. Where no path was found, the free one describes the trees."""
    bandwidth = settings.bandwidth or default_bandwidth(len(identity.joint_names))
    free, free_mixture, collision_mixture, radii = np.vstack([nodes, paths]), None, None, np.empty(0)
    if len(paths) and settings.free_from == "paths":
        labels = split_long(paths, _cluster(paths, bandwidth, settings.components), _LONGEST_FREE * bandwidth)
        free_mixture = _mixture(paths, labels, _FREE_BLUR * bandwidth)
    elif len(nodes):
        free_mixture = _mixture(nodes, _cluster(nodes, bandwidth, settings.components), _FREE_BLUR * bandwidth)
    if len(colliding):
        labels, blur = _cluster(colliding, bandwidth, settings.components), _COLLISION_BLUR * bandwidth
        if settings.tighten:
            labels = split_around(free, colliding, labels, blur)
        collision_mixture = _mixture(colliding, labels, blur)
        radii = collision_mixture.confidence_radii(settings.confidence, levels=settings.levels)
        if settings.tighten:
            radii = shrunk_radii(free, collision_mixture, radii)
    return Experience(identity, free_mixture, collision_mixture, radii)


def _mixture(samples: Array, labels: Array, blur: float) -> Mixture:
    masses, means, covariances = cluster_statistics(samples, labels)
    return Mixture(masses / masses.sum(), means, covariances + blur**2 * np.eye(samples.shape[1]))


def _cluster(samples: Array, bandwidth: float, components: int | None) -> Array:
    """Return each sample's cluster: its mode, or its likeliest component after EM."""
    if components is None or len(samples) < 2:
        return mean_shift(samples, bandwidth)
    require("fitting by EM", "paper", "sklearn")
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    model = GaussianMixture(min(components, len(samples)), reg_covar=(_COLLISION_BLUR * bandwidth) ** 2, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # any iterate is a usable guide
        return np.unique(model.fit_predict(samples), return_inverse=True)[1]
