"""A planning request in the library's terms, and its answer."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sgrrt_ros.constraints.definitions import Constraint, Goal
from sgrrt_ros.core.transforms import Pose7
from sgrrt_ros.planning.cancellation import CancelToken
from sgrrt_ros.planning.cartesian import MAX_JUMP
from sgrrt_ros.planning.planner_ids import DEFAULT_PLANNER
from sgrrt_ros.planning.result import PlanResult
from sgrrt_ros.ros.pipeline.error_codes import Code
from sgrrt_ros.trajectory.spline import Trajectory


@dataclass(frozen=True)
class RequestHandle:
    """A request in flight. `received` is on the monotonic clock; `report` hears "PLANNING" and "MONITOR"."""

    cancel: CancelToken = field(default_factory=CancelToken)
    received: float = field(default_factory=time.monotonic)
    report: Callable[[str], None] = lambda _: None


@dataclass(frozen=True)
class MotionPlanRequest:
    """The arguments of `Planner.plan` or, where there are `waypoints`, of `plan_cartesian`.

    `link` may be any frame on the robot. `speed_limit` is such a frame, and the metres per second that it may travel.
    """

    timeout: float
    velocity_scaling: float
    acceleration_scaling: float
    goals: Sequence[Mapping[str, float] | Goal | str] = ()
    waypoints: Sequence[Pose7] = ()
    link: str = ""
    max_jump: float = MAX_JUMP
    path: Sequence[Constraint] = ()
    speed_limit: tuple[str, float] | None = None
    planner_id: str = DEFAULT_PLANNER
    options: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0


@dataclass
class MotionPlanResponse:
    """`result` is None where nothing was planned."""

    code: Code
    message: str = ""
    result: PlanResult | None = None
    start: Mapping[str, float] = field(default_factory=dict)
    planning_seconds: float = 0.0
    execution_seconds: float = 0.0
    replans: int = 0
    diagnostics: Mapping[str, object] = field(default_factory=dict)

    @property
    def trajectory(self) -> Trajectory | None:
        """The motion that was planned."""
        return self.result.trajectory if self.result else None
