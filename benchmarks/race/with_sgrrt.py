"""Our own planner, timed from obstacles in memory to the certified trajectory."""

import functools
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import sgrrt_ros as sg
from race.problems import POINT_RADIUS, Problem
from race.runs import Arm, Run


class Sgrrt:
    """Our planner. `arguments` are passed on to `Planner.plan`."""

    def __init__(self, arm: Arm, **arguments: Any) -> None:
        self.planner = sg.Planner(arm.load())
        self._plan = functools.partial(self.planner.plan, **arguments)

    def prepare(self, problem: Problem) -> Callable[[int], Run]:
        """Prepare nothing, so that all the work is timed."""

        def solve(seed: int) -> Run:
            began = time.perf_counter()
            result = self._plan(scene_of(problem), problem.start, problem.goal, seed=seed)
            return Run(result.search_seconds, time.perf_counter() - began, result.path, result.trajectory)

        return solve


def scene_of(problem: Problem) -> sg.Scene:
    """Return a new scene, of which nothing is cached."""
    if problem.points is None:
        return sg.Scene(problem.obstacles)
    return sg.Scene(cloud=sg.Cloud(problem.points, point_radius=POINT_RADIUS))


class OnTwoCores(Sgrrt):
    """A second thread searches with another seed, and whichever finishes first cancels the other."""

    def prepare(self, problem: Problem) -> Callable[[int], Run]:
        """Start the thread, but leave it waiting."""
        helper = ThreadPoolExecutor(1)
        helper.submit(int).result()

        def attempt(seed: int, token: sg.CancelToken) -> sg.PlanResult:
            result = self._plan(scene_of(problem), problem.start, problem.goal, seed=seed, cancel=token)
            token.cancel()
            return result

        def solve(seed: int) -> Run:
            began, token = time.perf_counter(), sg.CancelToken()
            other = helper.submit(attempt, seed + (1 << 32), token)
            result = attempt(seed, token)
            result = result if result.solved else other.result()
            run = Run(result.search_seconds, time.perf_counter() - began, result.path, result.trajectory)
            other.result()
            return run

        return solve
