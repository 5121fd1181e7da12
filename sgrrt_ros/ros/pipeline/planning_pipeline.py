"""Planning a task, and carrying it out."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from sgrrt_ros.core.errors import SgrrtError
from sgrrt_ros.core.validation import number, positive
from sgrrt_ros.planning.experience.history import History, Trace, TraceRecorder
from sgrrt_ros.planning.experience.learned_mixtures import Experience
from sgrrt_ros.planning.experience.online import OnlineLearner
from sgrrt_ros.planning.result import PlanResult, Status, timed_out
from sgrrt_ros.ros.pipeline.error_codes import CODES, Code, code_of
from sgrrt_ros.ros.pipeline.execution_manager import TrajectoryExecutionManager
from sgrrt_ros.ros.pipeline.group_planners import GroupPlanners
from sgrrt_ros.ros.pipeline.request import MotionPlanRequest, MotionPlanResponse, RequestHandle
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene, PlanningSceneMonitor, require_complete
from sgrrt_ros.ros.pipeline.sensed_cloud import SensedCloud
from sgrrt_ros.ros.pipeline.tool_frames import limit_cartesian_speed, link_waypoints
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.trajectory.spline import Trajectory

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.01


@dataclass(frozen=True)
class PlannedMotion:
    """A motion, for display. `trace` has the search's trees, if they were asked for and there were any."""

    trajectory: Trajectory
    planning_scene: PlanningScene
    scene: Scene
    trace: Trace | None


@dataclass
class PlanningPipeline:
    """Threads may share it. The `observers` are told of every trajectory. Experience serves the default group."""

    groups: GroupPlanners
    scene_monitor: PlanningSceneMonitor
    execution_manager: TrajectoryExecutionManager
    learner: OnlineLearner
    observers: list[Callable[[PlannedMotion], None]] = field(default_factory=list)
    wants_trees: Callable[[], bool] = lambda: False

    def plan(self, planning_scene: PlanningScene, task: MotionPlanRequest, handle: RequestHandle) -> MotionPlanResponse:
        """Plan. The timeout counts from receipt, but not while a new mesh or payload is being fitted."""
        return _logged(self._plan(planning_scene, task, handle)[0])

    def move(
        self,
        planning_scene: PlanningScene,
        task: MotionPlanRequest,
        handle: RequestHandle,
        attempts: int = 1,
        delay: float = 0.0,
    ) -> MotionPlanResponse:
        """Plan and execute. Where the scene changes and blocks the way, make further attempts, `delay` apart."""
        answer = self._move_once(planning_scene, task, handle)
        failures = Code.SCENE_CHANGED, Code.TIMED_OUT, Code.GOAL_IN_COLLISION, Code.START_IN_COLLISION
        for replans in range(1, attempts):
            if answer.code not in failures:
                break
            _log.warning("%s; planning again", answer.message)
            resume = time.monotonic() + delay
            while time.monotonic() < resume and not handle.cancel.cancelled:
                time.sleep(_POLL_SECONDS)
            if handle.cancel.cancelled:
                return replace(answer, code=Code.PREEMPTED, message="the request was cancelled")
            planning_scene = self.scene_monitor.planning_scene(planning_scene.planner, {}, planning_scene.view)
            answer = self._move_once(planning_scene, task, replace(handle, received=time.monotonic()))
            answer.replans = replans
        return _logged(answer)

    def _move_once(
        self, planning_scene: PlanningScene, task: MotionPlanRequest, handle: RequestHandle
    ) -> MotionPlanResponse:
        self.execution_manager.refuse_if_busy()
        answer, sensed_cloud = self._plan(planning_scene, task, handle)
        if answer.code == Code.SUCCESS and answer.trajectory is not None:
            began = time.monotonic()
            try:
                answer.code, answer.message = self.execution_manager.execute_planned(
                    answer.trajectory, planning_scene, sensed_cloud, handle
                )
            except SgrrtError as error:
                answer.code, answer.message = code_of(error), str(error)
            answer.execution_seconds = time.monotonic() - began
        return answer

    def _plan(
        self, planning_scene: PlanningScene, task: MotionPlanRequest, handle: RequestHandle
    ) -> tuple[MotionPlanResponse, SensedCloud]:
        handle.report("PLANNING")
        timeout, planner = positive(task.timeout, "the timeout"), planning_scene.planner
        world, sensed_cloud = require_complete(planning_scene.world), self.scene_monitor.sensed_cloud()
        left = max(timeout - (time.monotonic() - handle.received), 1e-9)
        scene = self.scene_monitor.scene(planner, world, sensed_cloud)
        planner.prepare(scene)
        learns = planner is self.groups.default
        experience, history = (self.learner.experience, self.learner.history) if learns else (None, None)
        tap = TraceRecorder(planner.robot, history) if self.wants_trees() else None
        result = self._solve(planning_scene, scene, replace(task, timeout=left), handle, experience, tap or history)
        # The library knows only what was left of the timeout.
        message = timed_out(timeout) if result.status is Status.TIMED_OUT else result.message
        if result.trajectory is not None:
            if task.speed_limit:
                result.trajectory = limit_cartesian_speed(result.trajectory, planning_scene, scene, *task.speed_limit)
            for observer in self.observers:
                observer(PlannedMotion(result.trajectory, planning_scene, scene, tap.last if tap else None))
        diagnostics = {
            "iterations": result.iterations,
            "corridors": result.corridors,
            "collision batches": result.collision_batches,
            "collision checks": result.collision_checks,
            "experience": experience or "none",
            "cloud points": len(scene.cloud.points) if scene.cloud else 0,
        }
        seconds = time.monotonic() - handle.received
        answer = MotionPlanResponse(
            CODES[result.status], message, result, planning_scene.start, seconds, diagnostics=diagnostics
        )
        return answer, sensed_cloud

    def _solve(
        self,
        planning_scene: PlanningScene,
        scene: Scene,
        task: MotionPlanRequest,
        handle: RequestHandle,
        experience: Experience | None,
        history: History | None,
    ) -> PlanResult:
        planner, most = planning_scene.planner, self.execution_manager.max_scaling
        common: dict[str, Any] = {
            "path_constraints": tuple(task.path),
            "timeout": task.timeout,
            "velocity_scaling": min(number(task.velocity_scaling, "the velocity scaling", 1e-3, 1), most),
            "acceleration_scaling": min(number(task.acceleration_scaling, "the acceleration scaling", 1e-3, 1), most),
            "cancel": handle.cancel,
        }
        if task.waypoints:
            link, waypoints = link_waypoints(planning_scene.frames, task.link, task.waypoints)
            return planner.plan_cartesian(
                scene, planning_scene.start, waypoints, link=link, max_jump=task.max_jump, **common
            )
        result = planner.plan(
            scene,
            planning_scene.start,
            list(task.goals),
            seed=task.seed,
            planner_id=task.planner_id,
            options=task.options,
            experience=experience,
            history=history,
            **common,
        )
        self.learner.refit_if_due()
        return result


def _logged(answer: MotionPlanResponse) -> MotionPlanResponse:
    if answer.code != Code.SUCCESS:
        _log.warning(answer.message)
    return answer
