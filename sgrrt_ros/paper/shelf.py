"""Seven sequential tasks of a 7DoF arm at a shelf, for the paper's six planners and our default."""

import itertools
import textwrap
from typing import Any

from sgrrt_ros.demo.scenario import TASKS, load_panda
from sgrrt_ros.paper.drawing import draw_bars, panels
from sgrrt_ros.paper.experiment import TRAINING_SEEDS, Experiment
from sgrrt_ros.planning.experience.practice import PlanArguments, practise
from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.planning.planner_ids import DEFAULT_PLANNER
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.simulation.shelf import HOME, obstacles

OPTIONS: dict[str, Any] = {"step": 0.25, "search": "connect"}
SAMPLES = 20_000

_VARIANTS = ("rrt", "sg-rrt", "wssg-rrt", "gmm-rrt", "gmmsg-rrt", "gmmwssg-rrt")
_STEPS = (0.25, 0.5, 1.0, 2.0)


def shelf_requests() -> list[PlanArguments]:
    """Return the demo's tasks, with the shelf as primitives."""
    scene = Scene(obstacles())
    return [PlanArguments(scene, start, goal) for start, goal in itertools.pairwise([HOME, *TASKS.values()])]


def run(experiment: Experiment) -> None:
    """Measure each planner on the tasks. As in the paper, the mixtures are learned from RRT runs on the same tasks."""
    planner, requests, seed = Planner(load_panda()), shelf_requests(), TRAINING_SEEDS + 10**6 * experiment.seed
    experiment.show("Learning", 0, 1)
    history = practise(planner, requests, SAMPLES, seed, planner_id="rrt", options=OPTIONS)
    experience = history.fit(free_from="trees")
    shown = [experiment.measure(planner, requests, planner_id, OPTIONS, experience) for planner_id in _VARIANTS]
    experiment.measure(planner, requests, "rrt", OPTIONS | {"max_iter": 3}, note="max_iter 3")
    shown.append(
        experiment.measure(
            planner, requests, "rrt", experiment.tune(planner, requests, "rrt", OPTIONS, _STEPS), note="tuned"
        )
    )
    experiment.measure(planner, requests, "sg-rrt", OPTIONS, history.fit(tighten=True), "tightened")
    experiment.measure(planner, requests, "gmm-rrt", OPTIONS, history.fit(), "from paths")
    shown.append(experiment.measure(planner, requests, DEFAULT_PLANNER, {}))
    experiment.measure(
        planner, requests, DEFAULT_PLANNER, {}, practise(planner, requests, SAMPLES, seed).fit(), "experience"
    )
    figure, axes = panels(2, 1, 13, 8)
    tasks = [textwrap.fill(name, 18) for name in TASKS]
    milliseconds = {row["planner"]: [1e3 * seconds for seconds in row["by_request"]["seconds"]] for row in shown}
    draw_bars(axes[0], tasks, milliseconds, "mean search time, ms")
    draw_bars(
        axes[1],
        tasks,
        {row["planner"]: row["by_request"]["collision_checks"] for row in shown},
        "mean collision checks",
    )
    axes[0].legend(ncols=8, loc="lower center", bbox_to_anchor=(0.5, 1))
    experiment.save(figure, "results")
