"""Seeded samples of joint space: uniform, or from a mixture."""

import numpy as np

from sgrrt_ros.mixture.gaussian import Mixture
from sgrrt_ros.simd.algebra import clamp
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.intrinsics import random_config
from sgrrt_ros.simd.layout import F32, I32, Span, Struct, as_config, span_of
from sgrrt_ros.simd.target import MAX_JOINTS
from sgrrt_ros.simd.vectors import Config, splat_config


class MixtureTable(Struct):
    """A Gaussian mixture to sample from. It may have no components.

    Attributes:
        cumulative: The running sum of the weights.
        means: The mean of each component.
        factors: The columns of the Cholesky factor of each component's covariance.
    """

    cumulative: Span[F32]
    means: Span[Config]
    factors: Span[Config]


class Sampler(Struct):
    """A source of random configurations.

    Attributes:
        state: The state of one random generator per joint.
        lower, extent: The lowest corner and the size of the box that samples lie in.
        free: The learned mixture of free configurations.
        uniform_share: The share of samples that are uniform even though there is a mixture.
    """

    state: Span[I32]
    lower: Config
    extent: Config
    free: MixtureTable
    uniform_share: float


def pack_mixture(mixture: Mixture | None) -> MixtureTable:
    """Return the table that a sampler draws from."""
    if mixture is None:
        return MixtureTable()
    columns = np.linalg.cholesky(mixture.covariances).transpose(0, 2, 1).reshape(-1, mixture.dimension)
    return MixtureTable(
        cumulative=span_of(F32, np.cumsum(mixture.weights)),
        means=span_of(Config, as_config(mixture.means)),
        factors=span_of(Config, as_config(columns)),
    )


def new_sampler() -> Sampler:
    """Return a sampler, which must be seeded before use."""
    return Sampler(state=MAX_JOINTS)


@kernel
def seed_sampler(sampler: Sampler, seed: int) -> None:
    """Give every lane a stream of its own, by mixing the seed's bits with odd multipliers."""
    bits = seed
    for lane in range(MAX_JOINTS):
        bits = (bits ^ bits >> 31 & 0x1FFFFFFFF) * 0x2545F4914F6CDD1D + 0x632BE59BD9B4E019
        sampler.state[lane] = (bits ^ bits >> 29) * 0x5851F42D4C957F2D >> 32 | 1


@inline
def random_fraction(sampler: Sampler) -> float:
    """Return a number uniform in [0, 1)."""
    return random_config(sampler.state)[0]


@inline
def draw_uniform(sampler: Sampler) -> Config:
    """Return a sample that is uniform in the box."""
    return sampler.lower + sampler.extent * random_config(sampler.state)


@inline
def draw(sampler: Sampler) -> Config:
    """Return a sample that is uniform or comes from the mixture, as `uniform_share` says."""
    if len(sampler.free.means) and random_fraction(sampler) >= sampler.uniform_share:
        return _draw_from_mixture(sampler)
    return draw_uniform(sampler)


@kernel
def _draw_from_mixture(sampler: Sampler) -> Config:
    """Return a sample of the mixture, clamped to the box.

    The component is found by bisection. The sum of twelve uniform numbers, less 6, stands in for a normal one.
    """
    free, share = sampler.free, random_fraction(sampler)
    low, high = 0, len(free.means) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if free.cumulative[middle] <= share else (low, middle)
    normal, sample, dof = splat_config(-6.0), free.means[low], len(free.factors) // len(free.means)
    for _ in range(12):
        normal += random_config(sampler.state)
    for axis in range(dof):
        sample += free.factors[low * dof + axis] * normal[axis]
    return clamp(sample, sampler.lower, sampler.lower + sampler.extent)
