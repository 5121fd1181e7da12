"""Vector operations, tables and the kernel cache, against NumPy and at every vector width."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.folders import TESTS

from sgrrt_ros.simd import cache
from sgrrt_ros.simd.algebra import sine_cosine
from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.intrinsics import random_config
from sgrrt_ros.simd.layout import F32, I32, Span, Struct, allocate
from sgrrt_ros.simd.target import CHECK_BOUNDS, LANES, MAX_JOINTS
from sgrrt_ros.simd.vectors import Config, Vec, largest, select, smallest, total

WIDTHS = "4", "8", "16"


class Bench(Struct):
    inputs: Span[Vec]
    outputs: Span[Vec]
    scalars: Span[F32]
    state: Span[I32]
    draws: Span[Config]
    mask: int


@entry
def _exercise(bench: Bench) -> None:
    a, b = bench.inputs[0], bench.inputs[1]
    bench.outputs[0], bench.outputs[1] = sine_cosine(a)
    bench.outputs[2], bench.mask = select(a < b, 2.0 * a - b / 4, -a), a < b
    bench.scalars[0], bench.scalars[1], bench.scalars[2] = smallest(a), largest(a), total(a)
    for index in range(len(bench.draws)):
        bench.draws[index] = random_config(bench.state)


def run_bench(seed, draws=0, outputs=3):
    random = np.random.default_rng(seed)
    inputs = random.uniform(-100, 100, (2, LANES)).astype(np.float32)
    state = random.integers(1, 2**31, MAX_JOINTS, dtype=np.int32)
    bench = Bench(inputs=inputs, outputs=outputs, scalars=3, state=state, draws=draws)
    _exercise(bench)
    return bench


def test_vector_operations_agree_with_numpy():
    for seed in range(200):
        bench = run_bench(seed)
        a, b = bench.get("inputs").astype(float)
        np.testing.assert_allclose(bench.get("outputs")[:2], [np.sin(a), np.cos(a)], atol=3e-7, rtol=0)
        np.testing.assert_allclose(bench.get("outputs")[2], np.where(a < b, 2 * a - b / 4, -a), atol=1e-4)
        np.testing.assert_allclose(bench.get("scalars"), [a.min(), a.max(), a.sum()], atol=1e-3)
        assert bench.get("mask") == sum(1 << int(lane) for lane in np.flatnonzero(a < b))


def test_random_lanes_are_uniform_and_unrelated():
    from scipy.stats import kstest

    draws = run_bench(0, draws=5000).get("draws")
    assert min(kstest(column, "uniform").pvalue for column in draws.T) > 1e-4
    assert np.abs(np.corrcoef(draws.T) - np.eye(MAX_JOINTS)).max() < 0.07


def test_a_span_refuses_an_array_of_another_layout():
    with pytest.raises(TypeError, match="cannot share"):
        Bench(scalars=np.zeros(3, np.float64))
    assert allocate(Vec, 3).ctypes.data % 64 == 0


def test_bounds_checking_catches_an_overrun():
    if CHECK_BOUNDS:
        with pytest.raises(IndexError):
            run_bench(0, outputs=2)
    else:
        assert _pytest(f"{__file__}::test_bounds_checking_catches_an_overrun", SGRRT_CHECK_BOUNDS="1").returncode == 0


def test_the_cache_key_follows_edits_to_imported_modules(tmp_path, monkeypatch):
    (tmp_path / "sgrrt_ros").mkdir()
    (tmp_path / "sgrrt_ros/outer.py").write_text("from sgrrt_ros.inner import SIZE\n")
    monkeypatch.setattr(cache, "_SOURCE_ROOT", tmp_path)
    monkeypatch.setattr(cache, "_read_module", cache._read_module.__wrapped__)
    digests = set()
    for size in 1, 2:
        (tmp_path / "sgrrt_ros/inner.py").write_text(f"SIZE = {size}\n")
        digests.add(cache.source_digest.__wrapped__("sgrrt_ros.outer"))
    assert len(digests) == 2


@pytest.fixture(scope="module")
def runs_at_each_width():
    """The kernels' tests with bounds checking, side by side since each must compile afresh."""
    names = [
        "simd",
        "spatial",
        "mixture",
        "corridor",
        "scene",
        "constraints",
        "perception",
        "trajectory/test_timing.py",
    ]
    names += [f"collision/test_{name}.py" for name in ("state_validity", "certification", "scene_shapes", "rounding")]
    names += ["collision/test_containment.py"]
    names += [f"planning/test_{name}.py" for name in ("planner", "paper_planners", "cartesian")]
    arguments = [str(TESTS / name) for name in names]
    arguments += "-m", "not slow", "-k", "not panda and not fresh_process"
    with ThreadPoolExecutor() as pool:
        return {lanes: pool.submit(_pytest, *arguments, SGRRT_LANES=lanes, SGRRT_CHECK_BOUNDS="1") for lanes in WIDTHS}


@pytest.mark.slow
@pytest.mark.parametrize("lanes", WIDTHS)
def test_kernels_are_right_and_stay_in_bounds_at_every_width(runs_at_each_width, lanes):
    run = runs_at_each_width[lanes].result()
    assert run.returncode == 0, run.stdout[-4000:]


def _pytest(*arguments, **variables):
    command = [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", *arguments]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, timeout=1500)


SMALL_PROGRAM = """
import logging, sys
from llvmlite import binding
import sgrrt_ros.simd.target as target
target.TARGET = target.TARGET.replace(binding.get_host_cpu_name(), sys.argv[1])
import sgrrt_ros.spatial.voxels
from sgrrt_ros.simd.compiler import compile_all, _kernels
logging.basicConfig(level=logging.INFO if len(sys.argv) == 2 else logging.WARNING)
compile_all()
print(sum(_kernels[0].load().stats.cache_hits.values()))
"""


def compile_small(cache, *arguments, **streams):
    command, variables = [sys.executable, "-c", SMALL_PROGRAM, *arguments], os.environ | {"SGRRT_CACHE": str(cache)}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run(command, env=variables, text=True, check=True, timeout=300, **streams)


@pytest.mark.slow
def test_code_cached_for_another_cpu_is_not_loaded(tmp_path):
    runs = [compile_small(tmp_path, cpu) for cpu in ("one", "another", "one")]
    assert [run.stdout.strip() for run in runs] == ["0", "0", "1"]
    assert ["compiling kernels for this CPU, 1 of 1" in run.stderr for run in runs] == [True, True, False]


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_mended(tmp_path, pattern):
    compile_small(tmp_path, "one")
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(path.read_bytes()[:100])
    assert [compile_small(tmp_path, "one").stdout.strip() for _ in range(2)] == ["0", "1"]


@pytest.mark.slow
def test_without_logging_a_terminal_shows_the_progress_and_an_unusable_cache(tmp_path):
    (tmp_path / "a file").touch()
    screen, terminal = os.openpty()
    compile_small(tmp_path / "a file", "one", "quietly", stderr=terminal)
    shown = os.read(screen, 4096).decode()
    os.close(screen), os.close(terminal)
    assert "first use: compiling kernels for this CPU, 1 of 1" in shown
    assert "so every start compiles; set SGRRT_CACHE" in shown
