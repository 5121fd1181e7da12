"""Planning a task, and carrying it out."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from sgrrt_ros.core.errors import SgrrtError
from sgrrt_ros.core.validation import number, positive
from sgrrt_ros.planning.experience.experience import Experience
from sgrrt_ros.planning.experience.history import History, Trace, TraceRecorder
from sgrrt_ros.planning.experience.online import OnlineLearner
from sgrrt_ros.planning.result import PlanResult, Status, timed_out
from sgrrt_ros.ros.pipeline.codes import CODES, Code, code_of
from sgrrt_ros.ros.pipeline.execution_manager import Driver
from sgrrt_ros.ros.pipeline.groups import Groups
from sgrrt_ros.ros.pipeline.request import Answer, Task, Ticket
from sgrrt_ros.ros.pipeline.scene_monitor import Situation, Surroundings, complete
from sgrrt_ros.ros.pipeline.sensed_cloud import Sighting
from sgrrt_ros.ros.pipeline.tool_motion import link_waypoints, within_speed
from sgrrt_ros.scene.scene import Scene
from sgrrt_ros.trajectory.spline import Trajectory

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.01


@dataclass(frozen=True)
class Planned:
    """A motion, for display. `trace` has the search's trees, if they were asked for and there were any."""

    trajectory: Trajectory
    situation: Situation
    scene: Scene
    trace: Trace | None


@dataclass
class Station:
    """Threads may share it. The `observers` are told of every trajectory. Experience serves the default group."""

    groups: Groups
    surroundings: Surroundings
    driver: Driver
    learner: OnlineLearner
    observers: list[Callable[[Planned], None]] = field(default_factory=list)
    wants_trees: Callable[[], bool] = lambda: False

    def plan(self, situation: Situation, task: Task, ticket: Ticket) -> Answer:
        """Plan. The timeout counts from receipt, but not while a new mesh or payload is being fitted."""
        return _logged(self._plan(situation, task, ticket)[0])

    def move(self, situation: Situation, task: Task, ticket: Ticket, attempts: int = 1, delay: float = 0.0) -> Answer:
        """Plan and execute. Where the scene changes and blocks the way, make further attempts, `delay` apart."""
        answer = self._move_once(situation, task, ticket)
        failures = Code.SCENE_CHANGED, Code.TIMED_OUT, Code.GOAL_IN_COLLISION, Code.START_IN_COLLISION
        for replans in range(1, attempts):
            if answer.code not in failures:
                break
            _log.warning("%s; planning again", answer.message)
            resume = time.monotonic() + delay
            while time.monotonic() < resume and not ticket.cancel.cancelled:
                time.sleep(_POLL_SECONDS)
            if ticket.cancel.cancelled:
                return replace(answer, code=Code.PREEMPTED, message="the request was cancelled")
            situation = self.surroundings.situation(situation.planner, {}, situation.view)
            answer = self._move_once(situation, task, replace(ticket, received=time.monotonic()))
            answer.replans = replans
        return _logged(answer)

    def _move_once(self, situation: Situation, task: Task, ticket: Ticket) -> Answer:
        self.driver.refuse_if_busy()
        answer, sighting = self._plan(situation, task, ticket)
        if answer.code == Code.SUCCESS and answer.trajectory is not None:
            began = time.monotonic()
            try:
                answer.code, answer.message = self.driver.run_planned(answer.trajectory, situation, sighting, ticket)
            except SgrrtError as error:
                answer.code, answer.message = code_of(error), str(error)
            answer.execution_seconds = time.monotonic() - began
        return answer

    def _plan(self, situation: Situation, task: Task, ticket: Ticket) -> tuple[Answer, Sighting]:
        ticket.report("PLANNING")
        timeout, planner = positive(task.timeout, "the timeout"), situation.planner
        world, sighting = complete(situation.world), self.surroundings.sighting()
        left = max(timeout - (time.monotonic() - ticket.received), 1e-9)
        scene = self.surroundings.scene(planner, world, sighting)
        planner.prepare(scene)
        learns = planner is self.groups.default
        experience, history = (self.learner.experience, self.learner.history) if learns else (None, None)
        tap = TraceRecorder(planner.robot, history) if self.wants_trees() else None
        result = self._solve(situation, scene, replace(task, timeout=left), ticket, experience, tap or history)
        # The library knows only what was left of the timeout.
        message = timed_out(timeout) if result.status is Status.TIMED_OUT else result.message
        if result.trajectory is not None:
            if task.speed_limit:
                result.trajectory = within_speed(result.trajectory, situation, scene, *task.speed_limit)
            for observer in self.observers:
                observer(Planned(result.trajectory, situation, scene, tap.last if tap else None))
        diagnostics = {
            "iterations": result.iterations,
            "corridors": result.corridors,
            "collision batches": result.collision_batches,
            "collision checks": result.collision_checks,
            "experience": experience or "none",
            "cloud points": len(scene.cloud.points) if scene.cloud else 0,
        }
        seconds = time.monotonic() - ticket.received
        answer = Answer(CODES[result.status], message, result, situation.start, seconds, diagnostics=diagnostics)
        return answer, sighting

    def _solve(
        self,
        situation: Situation,
        scene: Scene,
        task: Task,
        ticket: Ticket,
        experience: Experience | None,
        history: History | None,
    ) -> PlanResult:
        planner, most = situation.planner, self.driver.max_scaling
        common: dict[str, Any] = {
            "path_constraints": tuple(task.path),
            "timeout": task.timeout,
            "velocity_scaling": min(number(task.velocity_scaling, "the velocity scaling", 1e-3, 1), most),
            "acceleration_scaling": min(number(task.acceleration_scaling, "the acceleration scaling", 1e-3, 1), most),
            "cancel": ticket.cancel,
        }
        if task.waypoints:
            link, waypoints = link_waypoints(situation.frames, task.link, task.waypoints)
            return planner.plan_cartesian(
                scene, situation.start, waypoints, link=link, max_jump=task.max_jump, **common
            )
        result = planner.plan(
            scene,
            situation.start,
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


def _logged(answer: Answer) -> Answer:
    if answer.code != Code.SUCCESS:
        _log.warning(answer.message)
    return answer
