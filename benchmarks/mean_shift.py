"""Times our mean shift beside scikit-learn's on the paper's three sizes, and checks its clusters.

Both get the same bandwidth, though scikit-learn's kernel is flat and ours is Gaussian. scikit-learn is
stopped after 200 times our time, or a minute if that is longer; the ratio is then a lower bound.
"""

import math
import multiprocessing
import time

import click
import numpy as np
from scipy.cluster.hierarchy import fclusterdata
from scipy.spatial.distance import cdist
from sklearn.cluster import MeanShift
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

from sgrrt_ros import Planner, Scene
from sgrrt_ros.collision.scene_packing import records_of
from sgrrt_ros.core.validation import Array
from sgrrt_ros.demo.scenario import load_panda
from sgrrt_ros.mixture.gaussian import cluster_statistics
from sgrrt_ros.mixture.mean_shift import mean_shift
from sgrrt_ros.paper import shelf
from sgrrt_ros.paper.planar_world import PlanarWorld
from sgrrt_ros.planning.experience.practice import practise
from sgrrt_ros.scene.surface_points import surface_points
from sgrrt_ros.simulation.shelf import obstacles

CHECKED = 400


def data_sets() -> dict[str, tuple[Array, float]]:
    """Return samples of each kind, with the paper's kernel size."""
    arm = practise(Planner(load_panda()), shelf.shelf_requests(), 20_000, planner_id="rrt", options=shelf.OPTIONS)
    cloud = np.random.default_rng(0).permutation(
        surface_points(records_of(Scene(obstacles()[2:])), 0.006, np.zeros(3), 10)
    )
    return {
        "2 DoF": (PlanarWorld(0).record_history().samples()[0], math.radians(10)),
        "7 DoF": (arm.samples()[0][:20_000], math.radians(20)),
        "cloud": (cloud[:18_000], 0.05),
    }


def plain_labels(starts: Array, samples: Array, bandwidth: float) -> Array:
    """Ascend the exact Gaussian kernel density from each start, and group the modes."""
    modes, moving = starts.copy(), np.arange(len(starts))
    while len(moving):
        weights = np.exp(-cdist(modes[moving], samples, "sqeuclidean") / (2 * bandwidth**2))
        means = weights @ samples / weights.sum(1, keepdims=True)
        shifts, modes[moving] = np.linalg.norm(means - modes[moving], axis=1), means
        moving = moving[shifts > 1e-5 * bandwidth]
    return fclusterdata(modes, bandwidth / 2, "distance")


def time_scikit_learn(samples: Array, bandwidth: float, limit: float) -> tuple[float, bool]:
    """Return its seconds, and whether it finished within the limit."""
    fit = multiprocessing.get_context("fork").Process(target=MeanShift(bandwidth=bandwidth).fit, args=(samples,))
    began = time.perf_counter()
    fit.start()
    fit.join(limit)
    seconds, status = time.perf_counter() - began, fit.exitcode
    fit.kill()
    if status:
        raise RuntimeError(f"scikit-learn ended with status {status}")
    return seconds, status == 0


@click.command()
def main() -> None:
    """Print a line for each data set."""
    for name, (samples, bandwidth) in data_sets().items():
        counts = [mean_shift(samples, bandwidth / share).max() + 1 for share in (1, 2, 4)]
        began = time.perf_counter()
        cluster_statistics(samples, labels := mean_shift(samples, bandwidth))
        ours = time.perf_counter() - began
        theirs, finished = time_scikit_learn(samples, bandwidth, max(200 * ours, 60))
        chosen = np.random.default_rng(0).choice(len(samples), CHECKED, replace=False)
        agreement = adjusted_rand_score(plain_labels(samples[chosen], samples, bandwidth), labels[chosen])
        print(
            f"{name}: {len(samples)} samples, ours {ours:.3f} s, "
            f"scikit-learn {'' if finished else 'over '}{theirs:.1f} s, {theirs / ours:.0f}x; "
            f"adjusted Rand index {agreement:.3f}; clusters at 1, 1/2 and 1/4 of the bandwidth: {np.array(counts)}",
            flush=True,
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
