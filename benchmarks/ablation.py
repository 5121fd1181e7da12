"""Shows what each part of the default planner contributes, and what more time or a second core buys."""

import dataclasses
import time
from collections.abc import Callable
from typing import Any

import click
import numpy as np
from race.dataset import Dataset, dataset_options, ours, usable
from race.figures import print_race
from race.problems import POINT_RADIUS, Problem, as_cloud
from race.runs import Arm, Run, race
from race.with_sgrrt import OnTwoCores, Sgrrt

import sgrrt_ros as sg
from sgrrt_ros.planning.kernels.settings import GROWTH
from sgrrt_ros.planning.planner import bound_context
from sgrrt_ros.spatial.point_tree import build_point_tree

SEEDS, TIMEOUT = 3, 1.0
NO_WITHDRAWAL = {"withdrawal_share": 0.0}
NO_CORRIDORS = {"guided_after": 2**31, "connect_steps": 0, **NO_WITHDRAWAL}
CLOUDS = {"clean": (120_000, 0.0), "noisy": (120_000, 0.003), "dense and noisy": (1_000_000, 0.003)}


@dataclasses.dataclass
class Variant:
    """The default planner with changes to its `tuning`, and to what guides it in a cloud. Building is not timed."""

    arm: Arm
    tuning: dict[str, Any] = dataclasses.field(default_factory=dict)
    points: bool = True
    mixture: bool = False

    def prepare(self, problem: Problem) -> Callable[[int], Run]:
        """Build the scene and all that the planner derives from it."""
        planner, scene = ours(self.arm).planner, sg.Scene(problem.obstacles)
        if problem.points is not None:
            mixture = sg.fit_workspace_mixture(problem.points) if self.mixture else None
            scene = sg.Scene(cloud=sg.Cloud(problem.points, point_radius=POINT_RADIUS, mixture=mixture))
            with bound_context(planner, scene, problem.start) as context:
                guide = context.cloud.guide
            if not self.points:
                guide.set(points=build_point_tree(problem.points[:0]), point_range=0.0)

        def solve(seed: int) -> Run:
            usual = {name: GROWTH.get(name) for name in self.tuning}
            GROWTH.set(**self.tuning)
            result = planner.plan(scene, problem.start, problem.goal, seed=seed, timeout=TIMEOUT)
            GROWTH.set(**usual)
            return Run(result.search_seconds, result.total_seconds, result.path, result.trajectory)

        return solve


def among_shapes(title: str, arm: Arm, problems: list[Problem]) -> None:
    """Time the planner among primitives without each part of its steering, and with more attempts and cores."""
    print(f"\n{title}")
    parts = {
        "default": Variant(arm),
        "no withdrawal": Variant(arm, NO_WITHDRAWAL),
        "no corridors": Variant(arm, NO_CORRIDORS),
    }
    print_race(race(parts, problems, SEEDS), "search")
    more = {f"{count} attempts": Sgrrt(arm, options={"attempts": count}) for count in (4, 16)}
    print_race(race({"default": ours(arm), "two cores": OnTwoCores(arm), **more}, problems, SEEDS), "total")


def in_clouds(title: str, arm: Arm, problems: list[Problem]) -> None:
    """Compare the sources of the corridors' planes."""
    variants = {
        "points": Variant(arm),
        "both": Variant(arm, mixture=True),
        "mixture": Variant(arm, points=False, mixture=True),
        "no corridors": Variant(arm, NO_CORRIDORS),
    }
    for kind, (count, noise) in CLOUDS.items():
        if clouds := usable(arm, (as_cloud(problem, count, noise) for problem in problems)):
            fitting = np.median([_seconds_to_fit(problem.points) for problem in clouds[:5]])
            print(f"\n{title}, {kind}: {count:,} points; fitting a mixture takes {1e3 * fitting:.0f} ms")
            print_race(race(variants, clouds, SEEDS), "search")


def _seconds_to_fit(points: np.ndarray) -> float:
    began = time.perf_counter()
    sg.fit_workspace_mixture(points)
    return time.perf_counter() - began


@click.command()
@dataset_options
def main(dataset: Dataset) -> None:
    """PROBLEMS holds MotionBenchMaker's folders, such as cage_panda. ROBOTS is VAMP's `resources`."""
    meshes, spheres = dataset.arm("panda"), dataset.arm("panda", spheres=True)
    among_shapes("Panda", meshes, dataset.half(meshes))
    among_shapes("Window", spheres, dataset.windows())
    in_clouds("Panda", meshes, dataset.half(meshes)[::5])
    in_clouds("Window", spheres, dataset.windows())


if __name__ == "__main__":
    main()
