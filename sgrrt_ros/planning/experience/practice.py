"""Planning the same requests over and over, to gather a history."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sgrrt_ros.planning.experience.history import MOST_PER_SEARCH, MOST_SAMPLES, History
from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.planning.result import PlanResult
from sgrrt_ros.scene.snapshot import Scene

_MOST_IDLE_ROUNDS = 3  # in a row that record nothing, before practice gives up


class PlanArguments(NamedTuple):
    """The positional arguments of `Planner.plan`."""

    scene: Scene
    start: Any
    goals: Any


def practise(
    planner: Planner,
    requests: Sequence[PlanArguments],
    samples: int,
    seed: int = 0,
    observe: Callable[[int, PlanResult, History], None] = lambda *_: None,
    whole_rounds: bool = True,
    **options: Any,
) -> History:
    """Plan all requests in rounds, each time with a new seed, until `samples` colliding samples are recorded.

    It gives up if the requests meet no obstacles. `observe` is called after each one with its index, its result and the
    history. With `whole_rounds`, the last round is finished and kept too, so that every request has its share.
    """
    history = History(planner.robot, min(samples + whole_rounds * MOST_PER_SEARCH * len(requests), MOST_SAMPLES))
    idle_rounds = 0
    while history.recorded < samples and idle_rounds < _MOST_IDLE_ROUNDS:
        before = history.recorded
        for index, request in enumerate(requests):
            observe(index, planner.plan(*request, seed=seed, history=history, **options), history)
            seed = (seed + 1) % 2**63
            if history.recorded >= samples and not whole_rounds:
                break
        idle_rounds = idle_rounds + 1 if history.recorded == before else 0
    return history
