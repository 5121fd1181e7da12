"""The one path that serves every request for a motion.

`ros.messages` or `ros.moveit` converts the message into a `MotionPlanRequest`. Then
`PlanningPipeline.serve` takes the scene, plans, executes and answers.
"""

import itertools
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from sgrrt_ros.constraints.definitions import Goal
from sgrrt_ros.core.errors import InputError, SgrrtError
from sgrrt_ros.core.validation import positive
from sgrrt_ros.planning.experience.history import History, Trace, TraceRecorder
from sgrrt_ros.planning.experience.learned_mixtures import Experience
from sgrrt_ros.planning.experience.online import OnlineLearner
from sgrrt_ros.planning.request import read_scalings
from sgrrt_ros.planning.result import PlanResult, Status, timed_out
from sgrrt_ros.ros.pipeline.error_codes import CODES, Code, code_of
from sgrrt_ros.ros.pipeline.execution_manager import TrajectoryExecutionManager
from sgrrt_ros.ros.pipeline.group_planners import GroupPlanners
from sgrrt_ros.ros.pipeline.request import MotionPlanRequest, MotionPlanResponse
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene, PlanningSceneMonitor, require_complete
from sgrrt_ros.ros.pipeline.sensed_cloud import SensedCloud
from sgrrt_ros.ros.pipeline.tool_frames import limit_cartesian_speed, link_waypoints
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.trajectory.spline import Trajectory

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.01
_WORTH_REPLANNING = Code.SCENE_CHANGED, Code.TIMED_OUT, Code.GOAL_IN_COLLISION, Code.START_IN_COLLISION


@dataclass(frozen=True)
class PlannedMotion:
    """A trajectory and what it was planned in, for display. `trace` holds the search trees, if they were recorded."""

    trajectory: Trajectory
    planning_scene: PlanningScene
    scene: Scene
    trace: Trace | None


class _Snapshot(NamedTuple):
    """The obstacles of one attempt, the cloud that went into them, and the seconds that are left for planning."""

    scene: Scene
    sensed_cloud: SensedCloud
    seconds_left: float


@dataclass
class PlanningPipeline:
    """Serves requests for motions. Several threads may do so at once.

    Attributes:
        groups: The planner of each group.
        scene_monitor: The robot's state and its surroundings.
        execution_manager: Sends trajectories to the controllers.
        learner: Keeps the experience, which serves the default group only.
        observers: Are called with every trajectory that is planned.
        wants_trees: Returns whether the search trees should be recorded for the observers.
    """

    groups: GroupPlanners
    scene_monitor: PlanningSceneMonitor
    execution_manager: TrajectoryExecutionManager
    learner: OnlineLearner
    observers: list[Callable[[PlannedMotion], None]] = field(default_factory=list)
    wants_trees: Callable[[], bool] = lambda: False

    def serve(self, request: MotionPlanRequest) -> MotionPlanResponse:
        """Plan a motion, execute it if the request asks for that, and replan as often as it allows.

        A search or an execution that fails is reported in the response. A request that cannot be planned for at all,
        as with malformed input, a stale camera or a busy arm, raises `SgrrtError`.
        """
        log_warnings(request.warnings)
        if request.skip_if_at_goal and not self.execution_manager.busy and _is_at_goal(request):
            return _answer(request, MotionPlanResponse(Code.SUCCESS, start=request.planning_scene.start))
        for replans in itertools.count():
            if request.execute:
                self.execution_manager.require_ready()
            snapshot = self._take_scene(request)
            response = self._plan(request, snapshot)
            if request.execute and response.code == Code.SUCCESS:
                self._execute(request, snapshot, response)
            response.replans = replans
            if not _wait_to_replan(request, response):
                break
            request = self._from_current_state(request)
        return _answer(request, response)

    def _take_scene(self, request: MotionPlanRequest) -> _Snapshot:
        """Join the request's world with the newest cloud.

        The timeout counts from the request's arrival, but not while a new mesh or attached object is being fitted.
        """
        request.handle.publish_feedback("PLANNING")
        timeout, planner = positive(request.timeout, "the timeout"), request.planning_scene.planner
        world, sensed_cloud = require_complete(request.planning_scene.world), self.scene_monitor.sensed_cloud()
        seconds_left = max(timeout - (time.monotonic() - request.handle.received), 1e-9)
        scene = self.scene_monitor.snapshot(planner, world, sensed_cloud)
        planner.prepare(scene)
        return _Snapshot(scene, sensed_cloud, seconds_left)

    def _plan(self, request: MotionPlanRequest, snapshot: _Snapshot) -> MotionPlanResponse:
        """Plan, apply the Cartesian speed limit, and show the trajectory to the observers."""
        planning_scene, scene = request.planning_scene, snapshot.scene
        learns = planning_scene.planner is self.groups.default
        experience, history = (self.learner.experience, self.learner.history) if learns else (None, None)
        recorder = TraceRecorder(planning_scene.planner.robot, history) if self.wants_trees() else None
        result = self._call_planner(request, snapshot, experience, recorder or history)
        # The planner's own message would name only the part of the timeout that was left for it.
        message = timed_out(request.timeout) if result.status is Status.TIMED_OUT else result.message
        if result.trajectory is not None:
            if request.speed_limit:
                frame, speed = request.speed_limit
                result.trajectory = limit_cartesian_speed(result.trajectory, planning_scene, scene, frame, speed)
            for observer in self.observers:
                observer(PlannedMotion(result.trajectory, planning_scene, scene, recorder.last if recorder else None))
        diagnostics = {
            "iterations": result.iterations,
            "corridors": result.corridors,
            "collision batches": result.collision_batches,
            "collision checks": result.collision_checks,
            "experience": experience or "none",
            "cloud points": len(scene.cloud.points) if scene.cloud else 0,
        }
        code, seconds = CODES[result.status], time.monotonic() - request.handle.received
        return MotionPlanResponse(code, message, result, planning_scene.start, seconds, diagnostics=diagnostics)

    def _call_planner(
        self, request: MotionPlanRequest, snapshot: _Snapshot, experience: Experience | None, history: History | None
    ) -> PlanResult:
        planner, start = request.planning_scene.planner, request.planning_scene.start
        velocity_scaling, acceleration_scaling = read_scalings(request.velocity_scaling, request.acceleration_scaling)
        common: dict[str, Any] = {
            "path_constraints": tuple(request.path_constraints),
            "timeout": snapshot.seconds_left,
            "velocity_scaling": min(velocity_scaling, self.execution_manager.max_scaling),
            "acceleration_scaling": min(acceleration_scaling, self.execution_manager.max_scaling),
            "cancel": request.handle.cancel,
        }
        if request.waypoints:
            link, waypoints = link_waypoints(request.planning_scene.frames, request.link, request.waypoints)
            return planner.plan_cartesian(
                snapshot.scene, start, waypoints, link=link, max_jump=request.max_jump, **common
            )
        result = planner.plan(
            snapshot.scene,
            start,
            list(request.goals),
            seed=request.seed,
            planner_id=request.planner_id,
            options=request.options,
            experience=experience,
            history=history,
            **common,
        )
        self.learner.refit_if_due()
        return result

    def _execute(self, request: MotionPlanRequest, snapshot: _Snapshot, response: MotionPlanResponse) -> None:
        """Execute the response's trajectory, and write the outcome into the response."""
        assert response.trajectory is not None
        began = time.monotonic()
        try:
            response.code, response.message = self.execution_manager.execute_planned(
                response.trajectory, request.planning_scene, snapshot.sensed_cloud, request.handle
            )
        except SgrrtError as error:
            response.code, response.message = code_of(error), str(error)
        response.execution_seconds = time.monotonic() - began

    def _from_current_state(self, request: MotionPlanRequest) -> MotionPlanRequest:
        """Return the request for another attempt, from the current state and world and with a fresh timeout."""
        old = request.planning_scene
        planning_scene = self.scene_monitor.planning_scene(old.planner, {}, old.diff)
        return replace(
            request, planning_scene=planning_scene, handle=replace(request.handle, received=time.monotonic())
        )


def log_warnings(warnings: Sequence[str]) -> None:
    """Write each of a request's warnings to the log."""
    for warning in warnings:
        _log.warning(warning)


def _is_at_goal(request: MotionPlanRequest) -> bool:
    """Return whether the start satisfies the constraints of a goal, and the path constraints too."""
    planner, start = request.planning_scene.planner, request.planning_scene.start
    try:
        return any(
            isinstance(goal, Goal) and min(planner.margins(start, [*goal.constraints, *request.path_constraints])) >= 0
            for goal in request.goals
        )
    except InputError:  # Planning will report the fault, and with the right code.
        return False


def _wait_to_replan(request: MotionPlanRequest, response: MotionPlanResponse) -> bool:
    """Return whether to plan again, after waiting for the delay. A cancellation is written into the response."""
    if not request.execute or response.replans >= request.max_replans or response.code not in _WORTH_REPLANNING:
        return False
    _log.warning("%s; planning again", response.message)
    cancel, resume = request.handle.cancel, time.monotonic() + request.replan_delay
    while time.monotonic() < resume and not cancel.cancelled:
        time.sleep(_POLL_SECONDS)
    if cancel.cancelled:
        response.code, response.message = Code.PREEMPTED, "the request was cancelled"
        return False
    return True


def _answer(request: MotionPlanRequest, response: MotionPlanResponse) -> MotionPlanResponse:
    """Log a failure, and add the request's warnings to the message."""
    if response.code != Code.SUCCESS:
        _log.warning(response.message)
    return replace(response, message="; ".join(filter(None, (response.message, *request.warnings))))
