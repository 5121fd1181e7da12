"""The CPU and the options that the kernels are compiled for."""

import os

from llvmlite import binding

from sgrrt_ros.core.validation import known

_FEATURES = binding.get_host_cpu_features()


def _lanes() -> int:
    if chosen := os.environ.get("SGRRT_LANES"):
        return int(known(chosen, ("4", "8", "16"), "value of SGRRT_LANES"))
    return 16 if _FEATURES.get("avx512f") else 8 if _FEATURES.get("avx") else 4


LANES = _lanes()
"""Floats in a `Vec`: the width of this CPU's vector registers."""

ALL_LANES = (1 << LANES) - 1

MAX_JOINTS = 32
"""Floats in a `Config`, on every CPU. LLVM spreads it over as many registers as it needs."""

CHECK_BOUNDS = os.environ.get("SGRRT_CHECK_BOUNDS", "0") not in ("", "0")
"""Whether every table access is checked, and raises IndexError. For tests."""

FAST_MATH = ("contract", "nnan", "nsz")
"""Kernels assume that no NaN reaches them; their Python callers see to that."""

TARGET = f"{binding.get_host_cpu_name()} {_FEATURES.flatten()} {LANES} {CHECK_BOUNDS}"
"""Everything about this process that changes the machine code."""


def blocks_for(count: int) -> int:
    """Return how many vectors hold `count` values."""
    return -(-count // LANES)
