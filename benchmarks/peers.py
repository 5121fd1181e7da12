"""Races the default planner against VAMP, OMPL and roboplan, and its timing against TOPP-RA."""

import importlib
import importlib.util
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np
from race.dataset import Dataset, dataset_options, ours, usable
from race.figures import OURS, plot_races, print_race
from race.judge import Judge
from race.problems import Problem, as_cloud
from race.runs import Arm, Run, best_settings, race

import sgrrt_ros as sg

Race = tuple[Mapping[str, Sequence[Run]], str]

SEEDS, PASSES, POINTS = 3, 3, 120_000
SLOW_STRIDE = 5  # the planners that take a thousand times longer get one of this many problems
TUNING_STRIDE = 10  # and are tuned on one of this many


def adapter(package: str) -> Any:
    """Return our module for an outside package, or None after saying that it is missing."""
    if importlib.util.find_spec(package) is None:
        print(f"{package} is not installed, so it is left out")
        return None
    return importlib.import_module(f"race.with_{package}")


def judged(arm: Arm, problems: Sequence[Problem], runs: Mapping[str, Sequence[Run]]) -> dict[str, str]:
    """Count each planner's motions that touch something, for the first seed of each problem."""
    judge, touching = Judge(arm), dict.fromkeys(runs, 0)
    firsts = {name: own[:: len(own) // len(problems)] for name, own in runs.items()}
    for number, problem in enumerate(problems):
        world = judge.world(problem)
        for name, own in firsts.items():
            touching[name] += world.touches(own[number])
    return {name: f"{touching[name]} of {sum(run.path is not None for run in own)}" for name, own in firsts.items()}


def beside_vamp(
    arm: Arm, problems: list[Problem], tuning: list[Problem], clock: str, seeds: int, passes: int, **fixed: Any
) -> Race:
    """Leave out the problems that VAMP's spheres cannot start or end, and race on the others."""
    planners = {OURS: ours(arm)}
    if module := adapter("vamp"):
        problems, tuning = (list(filter(module.Vamp(arm).accepts, half)) for half in (problems, tuning))
        planners["VAMP"] = best_settings(module.Vamp, arm, tuning, seeds, clock, **fixed)
    if not problems:
        raise sg.InputError("no problem has a free start and goal")
    runs = race(planners, problems, seeds, passes)
    print_race(runs, clock, judged(arm, problems, runs))
    return runs, clock


def search(dataset: Dataset, name: str) -> Race:
    """Time the search alone, with both planners on VAMP's spheres."""
    arm = dataset.arm(name, spheres=True)
    return beside_vamp(arm, dataset.half(arm), dataset.half(arm, tuning=True), "search", SEEDS, PASSES)


def whole_request(dataset: Dataset, name: str) -> Race:
    """Time each planner's whole request, and check its motions against the meshes."""
    arm = dataset.arm(name)
    problems, tuning = dataset.half(arm), dataset.half(arm, tuning=True)
    fast, clock = beside_vamp(arm, problems, tuning, "total", SEEDS, PASSES)
    planners = {OURS: ours(arm)}
    for label, package, peer in ("OMPL", "ompl", "Ompl"), ("roboplan", "roboplan", "Roboplan"):
        if module := adapter(package):
            planners[label] = best_settings(getattr(module, peer), arm, tuning[::TUNING_STRIDE], 1, clock)
    slow = race(planners, problems[::SLOW_STRIDE])
    print_race(slow, clock, judged(arm, problems[::SLOW_STRIDE], slow))
    print_race(slow, "search")
    if module := adapter("toppra"):
        motions = [run.trajectory for run in fast[OURS][::SEEDS] if run.trajectory]
        ratios = np.array(
            [motion.duration / module.least_duration(motion, ours(arm).planner.robot) for motion in motions]
        )
        print(
            f"our duration over TOPP-RA's, for the {np.isfinite(ratios).sum()} of {len(ratios)} that it timed: "
            f"mean {np.nanmean(ratios):.3f}, p95 {np.nanpercentile(ratios, 95):.3f}, worst {np.nanmax(ratios):.3f}"
        )
    return {**slow, **fast}, clock


def window(dataset: Dataset, name: str) -> Race:
    """Time a narrow passage on VAMP's spheres. VAMP gives up after a million iterations, as in its own benchmark."""
    tuning = dataset.windows(tuning=True)[::12]
    return beside_vamp(dataset.arm(name, spheres=True), dataset.windows(), tuning, "total", 1, 1, max_samples=10**6)


def cloud(dataset: Dataset, name: str) -> Race:
    """Time the way from raw points to a motion, including all indexing."""
    arm = dataset.arm(name)
    problems, tuning = (
        usable(arm, (as_cloud(problem, POINTS) for problem in dataset.half(arm, tuning)[::stride]))
        for tuning, stride in ((False, SLOW_STRIDE), (True, TUNING_STRIDE))
    )
    return beside_vamp(arm, problems, tuning, "total", 1, PASSES)


RACES = {
    "panda-search": (search, "panda", "Panda: search on spheres"),
    "panda": (whole_request, "panda", "Panda: whole request"),
    "cloud": (cloud, "panda", f"Panda: from {POINTS:,} points"),
    "ur5-search": (search, "ur5", "UR5: search on spheres"),
    "ur5": (whole_request, "ur5", "UR5: whole request"),
    "window": (window, "panda", "Panda: through a narrow window"),
}


@click.command()
@click.option("--race", "names", multiple=True, type=click.Choice(list(RACES)), help="By default, all.")
@click.option("--plot", type=click.Path(dir_okay=False, path_type=Path), help="An image of the times.")
@dataset_options
def main(dataset: Dataset, names: Sequence[str], plot: Path | None) -> None:
    """PROBLEMS holds MotionBenchMaker's folders, such as cage_panda. ROBOTS is VAMP's `resources`."""
    results = {}
    for name in names or RACES:
        contest, robot, title = RACES[name]
        print(f"\n{title}")
        results[title] = contest(dataset, robot)
    if plot:
        plot_races(results, plot)


if __name__ == "__main__":
    main()
