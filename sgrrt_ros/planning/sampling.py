"""Seeded uniform samples of joint space."""

from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import I32, Span, Struct
from sgrrt_ros.simd.memory import random_config
from sgrrt_ros.simd.target import MAX_JOINTS
from sgrrt_ros.simd.vectors import Config


class Sampler(Struct):
    """Draws from the box that starts at `lower` and is `extent` wide."""

    state: Span[I32]
    lower: Config
    extent: Config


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
def draw(sampler: Sampler) -> Config:
    """Return the next sample."""
    return sampler.lower + sampler.extent * random_config(sampler.state)
