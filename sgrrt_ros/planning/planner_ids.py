"""The planners that users can name, and their options."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import integer, known, number
from sgrrt_ros.corridor.safe_corridor import TOLERANCE
from sgrrt_ros.planning.kernels.settings import GUIDED_RRT_CONNECT, PRM, RRT, RRT_CONNECT
from sgrrt_ros.planning.search.prm import MOST_NEIGHBOURS
from sgrrt_ros.planning.steering.rules import JOINT_CORRIDOR, STRAIGHT, TIP_CORRIDOR

DEFAULT_PLANNER = "arm-corridor"
SEARCHES = ("connect", "biased", "single")


@dataclass(frozen=True)
class Option:
    """An option of a planner. `check` takes a value and its name for messages, and returns the validated value."""

    default: Any
    check: Callable[[Any, str], Any]
    meaning: str


OPTIONS = {
    "attempts": Option(1, partial(integer, low=1, high=10**6), "Searches, of which the quickest motion is kept"),
    "search": Option(
        SEARCHES[0], lambda value, what: known(value, SEARCHES, f"value of {what}:"), "connect, biased or single"
    ),
    "step": Option(0.5, partial(number, low=1e-3, high=100), "The longest step, in joint space"),
    "max_iter": Option(1, partial(integer, low=1, high=100), "Steps towards each sample"),
    "goal_bias": Option(0.1, partial(number, low=0, high=0.9), "The share of samples at the goal"),
    "goal_radius": Option(100.0, partial(number, low=1e-3), "How near a node tries the goal"),
    "uniform_share": Option(0.3, partial(number, low=0.01, high=1), "The share of uniform samples"),
    "tolerance": Option(TOLERANCE, partial(number, low=1e-6, high=1), "A corridor's tolerance"),
    "patience": Option(5000, partial(integer, low=0, high=10**9), "Iterations before straight steps too"),
    "neighbours": Option(10, partial(integer, low=1, high=MOST_NEIGHBOURS), "Connections for each vertex"),
}


@dataclass(frozen=True)
class Variant:
    """A search, a steering rule, and whether samples come from the free-space mixture."""

    search: int
    steering: int = STRAIGHT
    samples_mixture: bool = False

    @property
    def needs_experience(self) -> bool:
        """Whether it is one of the paper's planners that sample or steer by learned mixtures."""
        return self.search != GUIDED_RRT_CONNECT and (self.samples_mixture or self.steering == JOINT_CORRIDOR)

    def defaults(self) -> dict[str, Any]:
        """Return the options that it takes, with their defaults."""
        names = ["step", "neighbours"] if self.search == PRM else []
        names += ["attempts"] * (self.search == GUIDED_RRT_CONNECT)
        names += ["search", "step", "max_iter", "goal_bias", "goal_radius"] * (self.search == RRT_CONNECT)
        names += ["uniform_share"] * self.samples_mixture + ["tolerance", "patience"] * (self.steering != STRAIGHT)
        values = {name: OPTIONS[name].default for name in names}
        return values | {"max_iter": 3} if self.search == RRT_CONNECT and self.steering == JOINT_CORRIDOR else values


VARIANTS = {
    DEFAULT_PLANNER: Variant(GUIDED_RRT_CONNECT, samples_mixture=True),
    "rrt": Variant(RRT_CONNECT),
    "sg-rrt": Variant(RRT_CONNECT, JOINT_CORRIDOR),
    "wssg-rrt": Variant(RRT_CONNECT, TIP_CORRIDOR),
    "gmm-rrt": Variant(RRT_CONNECT, samples_mixture=True),
    "gmmsg-rrt": Variant(RRT_CONNECT, JOINT_CORRIDOR, samples_mixture=True),
    "gmmwssg-rrt": Variant(RRT_CONNECT, TIP_CORRIDOR, samples_mixture=True),
    "prm": Variant(PRM),
    "sg-prm": Variant(PRM, JOINT_CORRIDOR),
}
PLANNERS = tuple(VARIANTS)


def read_options(planner_id: str, given: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return all options of a planner. A number may be given as text, as ROS and the command line give it."""
    values = VARIANTS[known(planner_id, PLANNERS, "planner")].defaults()
    if not isinstance(given, Mapping | None):
        raise InputError(f"the options must be a mapping, not {given!r}")
    for name, value in (given or {}).items():
        option = OPTIONS[known(name, values, f"option of the planner {planner_id}:")]
        if isinstance(value, str):
            with contextlib.suppress(ValueError):
                value = type(option.default)(value)
        values[name] = option.check(value, f"the option {name}")
    return values


def settings_fields(planner_id: str, given: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return the fields of a `SearchSettings` that follow from a planner and its options."""
    values, variant = read_options(planner_id, given), VARIANTS[planner_id]
    search, _ = values.pop("search", None), values.pop("attempts", None)
    if search != "biased":
        values["goal_bias"] = 0.0
    kind = RRT if search in ("single", "biased") else variant.search
    return {"max_iter": 1, **values, "search": kind, "steering": variant.steering}
