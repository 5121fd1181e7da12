"""The one request type that PlanMotion and all of MoveIt's planning interfaces become, and its response."""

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
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene
from sgrrt_ros.trajectory.spline import Trajectory


@dataclass(frozen=True)
class RequestHandle:
    """The link between a running request and its client, like the goal handle of an action.

    Attributes:
        cancel: Is set when the client cancels, or when the node is told to stop.
        received: When the message arrived, in seconds on the monotonic clock. The timeout counts from then.
        publish_feedback: Is called with MoveGroup's states, "PLANNING", "MONITOR" and "IDLE".
    """

    cancel: CancelToken = field(default_factory=CancelToken)
    received: float = field(default_factory=time.monotonic)
    publish_feedback: Callable[[str], None] = lambda _: None


@dataclass(frozen=True)
class MotionPlanRequest:
    """A request for a motion, in the library's terms. It has either `goals` or `waypoints`.

    Attributes:
        planning_scene: The group's planner, the start state, and the world with the request's own changes.
        handle: Cancellation and feedback.
        timeout: The seconds that each attempt at planning may take.
        velocity_scaling, acceleration_scaling: The shares of the robot's limits to use.
        goals: The alternatives, as `Planner.plan` takes them.
        waypoints: The poses of a Cartesian path, in the root link's frame.
        link: The frame that follows the waypoints: a link, an attached object or a subframe of one.
        max_jump: As in `Planner.plan_cartesian`.
        path_constraints: These hold along the whole motion.
        speed_limit: A frame on the robot, and the metres per second that it may travel.
        planner_id, options, seed: As in `Planner.plan`.
        execute: Whether to send the trajectory to the controller.
        skip_if_at_goal: Whether to succeed without a motion where the start already satisfies a goal.
        max_replans: How often to plan again after a blocked way, a timeout, or a start or goal in collision. It
            counts only with `execute`.
        replan_delay: The seconds to wait before each new attempt.
        warnings: What the conversion adjusted or left unused. They end the response's message.
    """

    planning_scene: PlanningScene
    handle: RequestHandle
    timeout: float
    velocity_scaling: float
    acceleration_scaling: float
    goals: Sequence[Mapping[str, float] | Goal | str] = ()
    waypoints: Sequence[Pose7] = ()
    link: str = ""
    max_jump: float = MAX_JUMP
    path_constraints: Sequence[Constraint] = ()
    speed_limit: tuple[str, float] | None = None
    planner_id: str = DEFAULT_PLANNER
    options: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    execute: bool = False
    skip_if_at_goal: bool = False
    max_replans: int = 0
    replan_delay: float = 0.0
    warnings: Sequence[str] = ()


@dataclass
class MotionPlanResponse:
    """How a request ended. After replanning, it describes the last attempt.

    Attributes:
        code, message: The outcome of execution if that was reached, and otherwise of planning.
        result: What the planner returned, or None if it was not needed.
        start: The joint positions that the motion starts from.
        planning_seconds: The time from the attempt's beginning until the plan was ready.
        execution_seconds: The time that execution took.
        replans: The number of attempts after the first.
        diagnostics: The search's counters, by name.
    """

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
        """The motion that was planned, if there is one."""
        return self.result.trajectory if self.result else None
