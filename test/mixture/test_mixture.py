"""Mean shift, confidence ellipsoids and the workspace mixture of a cloud."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import cKDTree
from scipy.stats import chi2, multivariate_normal
from support.mixtures import mahalanobis, random_mixture

import sgrrt_ros as sg
from sgrrt_ros.mixture.gaussian import cluster_statistics
from sgrrt_ros.mixture.mean_shift import mean_shift


def plain_mean_shift(samples, bandwidth):
    modes = samples
    for _ in range(300):
        weights = np.exp(-((modes[:, None] - samples) ** 2).sum(2) / (2 * bandwidth**2))
        modes = weights @ samples / weights.sum(1, keepdims=True)
    return np.argmax(np.linalg.norm(modes[:, None] - modes, axis=2) < bandwidth / 2, axis=1)


def framed_window():
    """Return a wall in the plane x = 0 with an opening of 16 x 16 cm about the origin."""
    points = np.random.default_rng(0).uniform(-0.16, 0.16, (20_000, 3)) * (0, 1, 1)
    return points[np.abs(points).max(1) > 0.08]


@pytest.mark.parametrize(("dimension", "bandwidth"), [(1, 0.2), (2, 0.35), (3, 0.5), (7, 0.8), (20, 1.5)])
def test_mean_shift_finds_the_clusters_of_a_plain_one(dimension, bandwidth):
    score = pytest.importorskip("sklearn.metrics").adjusted_rand_score
    random = np.random.default_rng(dimension)
    samples = random.uniform(-3, 3, (6, dimension))[random.integers(6, size=300)] + 0.4 * random.normal(
        size=(300, dimension)
    )
    expected = plain_mean_shift(samples, bandwidth)
    assert len(set(expected)) > 2
    assert score(expected, mean_shift(samples, bandwidth)) > 0.95


def test_a_mass_counts_like_repeated_samples():
    samples = np.array([[0.0], [2.5]])
    assert len(set(mean_shift(samples, 1.0))) == 2
    assert len(set(mean_shift(samples, 1.0, np.array([50.0, 1.0])))) == 1


def test_cluster_statistics_agree_with_numpy():
    random = np.random.default_rng(0)
    samples, labels = random.normal(size=(200, 4)), random.integers(3, size=200)
    for label, (mass, mean, covariance) in enumerate(zip(*cluster_statistics(samples, labels), strict=True)):
        members = samples[labels == label]
        assert mass == len(members)
        np.testing.assert_allclose(mean, members.mean(0))
        np.testing.assert_allclose(covariance, np.cov(members.T, bias=True))


@given(st.integers(0, 10**6), st.integers(1, 7), st.floats(0.3, 0.99))
def test_the_ellipsoids_share_one_level_and_hold_the_mass(seed, dimension, confidence):
    mixture = random_mixture(seed, dimension)
    radii, ellipsoids = mixture.confidence_radii(confidence), mixture.ellipsoids(confidence)
    assert mixture.weights @ chi2.cdf(radii**2, dimension) == pytest.approx(confidence, abs=1e-3)
    tips = ellipsoids.centres + ellipsoids.axes[:, :, 0] * ellipsoids.semi_axes[:, :1]
    components = zip(np.flatnonzero(radii), tips, strict=True)
    levels = [
        mixture.weights[k] * multivariate_normal(mixture.means[k], mixture.covariances[k]).pdf(tip)
        for k, tip in components
    ]
    np.testing.assert_allclose(levels, levels[0], rtol=1e-6)
    np.testing.assert_allclose(np.linalg.det(ellipsoids.axes), 1)


def test_the_analytic_level_is_the_papers_closed_form():
    mixture = random_mixture(0, 3)
    volumes = np.linalg.det(2 * np.pi * mixture.covariances)
    tau = mixture.weights**2 @ (np.exp(-chi2.ppf(0.9, 3) / 2) / np.sqrt(volumes))
    expected = chi2.cdf(-np.log((tau / mixture.weights) ** 2 * volumes), 3)
    np.testing.assert_allclose(chi2.cdf(mixture.confidence_radii(levels="analytic") ** 2, 3), expected)


@pytest.mark.parametrize("levels", ["equal", "analytic", "iterative"])
def test_the_ellipsoids_hold_the_mass_that_their_levels_promise(levels):
    mixture, random = random_mixture(3, 3), np.random.default_rng(0)
    counts = random.multinomial(20_000, mixture.weights)
    samples = np.vstack(
        [
            random.multivariate_normal(*component)
            for component in zip(mixture.means, mixture.covariances, counts, strict=True)
        ]
    )
    promised = mixture.weights @ chi2.cdf(mixture.confidence_radii(levels=levels) ** 2, 3)
    assert levels == "analytic" or promised == pytest.approx(0.9, abs=1e-3)
    assert -0.007 < (mahalanobis(mixture.ellipsoids(levels=levels), samples).min(1) <= 1).mean() - promised < 0.03


def test_splitting_keeps_an_opening_free_that_whole_clusters_seal():
    points, opening = framed_window(), np.random.default_rng(1).uniform(-0.04, 0.04, (500, 3)) * (0, 1, 1)
    whole = sg.fit_workspace_mixture(points, bandwidth=0.15, overhang=None).ellipsoids()
    split = sg.fit_workspace_mixture(points, bandwidth=0.15).ellipsoids()
    assert (mahalanobis(whole, opening).min(1) < 1).all()
    assert (mahalanobis(split, opening).min(1) > 1).all()
    assert (mahalanobis(split, points).min(1) <= 1).mean() > 0.9
    assert cKDTree(points).query(split.centres)[0].max() < 0.025


@pytest.mark.parametrize(
    "points", [[(1, 2, 3)], [(1, 2, 3)] * 99, [(x / 100, 0, 0) for x in range(99)], [(0, 0, 0), (900, 0, 0)]]
)
def test_degenerate_clouds_give_a_mixture(points):
    assert (mahalanobis(sg.fit_workspace_mixture(points).ellipsoids(), np.array(points)).min(1) <= 1).mean() > 0.9


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1], [[0, np.nan]], [np.eye(2)]), "NaN"),
        (([-1], [[0, 0]], [np.eye(2)]), "positive"),
        (([1], [[0, 0]], [np.eye(3)]), r"\(1, 2, 2\)"),
        (([1], [[0, 0]], [[[1, 2], [2, 1]]]), "positive definite"),
        (([], [], []), "at least one"),
    ],
)
def test_a_faulty_mixture_is_refused_by_cause(arguments, message):
    with pytest.raises(sg.InputError, match=message):
        sg.Mixture(*arguments)
