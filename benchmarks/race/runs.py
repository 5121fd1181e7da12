"""Timing planners in turn on each problem, so that changes in the machine's speed affect them all alike."""

import gc
import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from rich.progress import track

import sgrrt_ros as sg
from race.problems import Problem
from sgrrt_ros.cli.console import progress


@dataclass(frozen=True)
class Arm:
    """A robot's files. `name` is what VAMP and MotionBenchMaker call it."""

    name: str
    urdf: Path
    srdf: Path
    group: str

    def load(self) -> sg.Robot:
        """Return the robot as our library reads it."""
        return sg.load_robot(self.urdf, self.srdf, group=self.group)


class Run(NamedTuple):
    """One attempt at a problem, with the seconds of its search and of all its work. A failed one has no path."""

    search: float
    total: float
    path: np.ndarray | None = None
    trajectory: sg.Trajectory | None = None

    @property
    def length(self) -> float:
        """The length of the path in joint space."""
        return math.nan if self.path is None else float(np.linalg.norm(np.diff(self.path, axis=0), axis=1).sum())


class TimedPlanner(Protocol):
    """A planner with its settings."""

    def prepare(self, problem: Problem) -> Callable[[int], Run]:
        """Do what is not timed, and return a function that solves the problem with a given seed."""


def race(
    planners: Mapping[Any, TimedPlanner], problems: Sequence[Problem], seeds: int = 1, passes: int = 1
) -> dict[Any, list[Run]]:
    """Return each planner's runs, problem by problem. Each run is repeated in every pass, and its fastest is kept."""
    runs: dict[Any, dict[tuple[Problem, int], Run]] = {name: {} for name in planners}
    gc.collect()
    gc.freeze()
    turns = [(number + lap, problem) for lap in range(passes) for number, problem in enumerate(problems)]
    for turn, problem in track(
        turns, "", console=progress, transient=True, auto_refresh=False, disable=not progress.is_terminal
    ):
        solvers = deque((name, planner.prepare(problem)) for name, planner in planners.items())
        solvers.rotate(turn)  # whoever goes first finds the processor's caches cold
        for seed in range(seeds):
            for name, solve in solvers:
                run = solve(seed)
                runs[name][problem, seed] = min(runs[name].get((problem, seed), run), run, key=lambda one: one.total)
    return {name: list(own.values()) for name, own in runs.items()}


def best_settings(
    peer: Any, arm: Arm, problems: Sequence[Problem], seeds: int, clock: str, **fixed: Any
) -> TimedPlanner:
    """Tune another planner: set each of its `CHOICES` in turn to the value that fails least, and then is fastest.

    Speed is the geometric mean of the time that `clock` names, which is "search" or "total".
    """
    for name, values in peer.CHOICES.items() if problems else ():
        runs = race({value: peer(arm, **fixed | {name: value}) for value in values}, problems, seeds)
        costs = {
            value: (sum(run.path is None for run in own), np.log([getattr(run, clock) for run in own]).mean())
            for value, own in runs.items()
        }
        fixed[name] = min(costs, key=costs.__getitem__)
    print(f"{peer.__name__}, tuned on {len(problems)} other problems: {fixed}")
    return peer(arm, **fixed)
