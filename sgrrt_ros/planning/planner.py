"""The planner that users call."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sgrrt_ros.collision.checker import NEVER_CANCELLED, Contact, find_contact, records_of
from sgrrt_ros.collision.model import NO_CLOUD, CollisionModel
from sgrrt_ros.corridor.cloud_planes import CloudGuide
from sgrrt_ros.errors import InputError
from sgrrt_ros.learning.experience import Experience, check_robot
from sgrrt_ros.learning.history import History
from sgrrt_ros.planning.cancellation import CancelToken, flag_of
from sgrrt_ros.planning.clouds import CloudIndexes
from sgrrt_ros.planning.ends import EndReader, goal_label
from sgrrt_ros.planning.memory import Memory
from sgrrt_ros.planning.method import Method
from sgrrt_ros.planning.methods import Methods
from sgrrt_ros.planning.pipeline import GOALS_TOUCH, SOLVED, START_TOUCHES, solve
from sgrrt_ros.planning.result import PlanResult, Status, timed_out
from sgrrt_ros.planning.tuning import AMONG_PRIMITIVES, IN_A_CLOUD
from sgrrt_ros.planning.variants import DEFAULT_PLANNER, VARIANTS, read_options
from sgrrt_ros.robot.model import Positions, Robot
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.simd.compiler import compile_all
from sgrrt_ros.validation import integer, number, positive

DEFAULT_TIMEOUT = 10.0

_NO_GUIDE = CloudGuide()
_PRACTICE_RUNS, _PRACTICE_ITERATIONS, _PRACTICE_SAMPLES = 100, 1000, 2000


class Planner:
    """Plans certified motions for one robot. Any number of threads may use it at once.

    Creating it fits the robot's geometry and compiles the kernels, or loads both from the cache.

    Args:
        robot: From `load_robot`.
        padding: Metres that the moving links keep from obstacles and cloud points, at the start and goal too.
    """

    def __init__(self, robot: Robot, *, padding: float = 0.0) -> None:
        if not isinstance(robot, Robot):
            raise InputError(f"a planner needs a Robot from load_robot, not {robot!r}")
        self._robot, self._padding = robot, number(padding, "the padding", 0, 1)
        self._model, self._ends = CollisionModel(robot), EndReader(robot)
        self._clouds = CloudIndexes(self._model, self._padding)
        self._methods = Methods(self._model)
        self._idle = [Memory(self._model, self._padding, 0)]
        compile_all()

    @property
    def robot(self) -> Robot:
        """The robot that it plans for."""
        return self._robot

    def plan(
        self,
        scene: Scene,
        start: Positions,
        goals: Positions | Sequence[Positions],
        *,
        seed: int = 0,
        timeout: float = DEFAULT_TIMEOUT,
        velocity_scaling: float = 1.0,
        acceleration_scaling: float = 1.0,
        planner_id: str = DEFAULT_PLANNER,
        options: Mapping[str, Any] | None = None,
        experience: Experience | None = None,
        history: History | None = None,
        cancel: CancelToken | None = None,
    ) -> PlanResult:
        """Plan from rest at `start` to rest at a goal.

        Args:
            scene: What to avoid.
            start: Joint positions. Given by name, they may include joints outside the group, which stay there.
            goals: One goal, or a sequence of alternatives. Those that are out of range or in contact are passed over.
            seed: The same request and seed give the same motion, unless the timeout is reached.
            timeout: Seconds for the whole call.
            velocity_scaling: The share of the velocity limits to use, from 0.001 to 1.
            acceleration_scaling: The same for the acceleration limits.
            planner_id: One of `PLANNERS`.
            options: Settings of that planner.
            experience: Learned mixtures. A planner that needs them, and is given none, first practises this request.
            history: Records what the search meets, to learn from.
            cancel: Lets another thread end the call early.

        Raises:
            InputError: An argument is malformed, such as an unknown joint or NaN.
        """
        began = time.clock_gettime(time.CLOCK_MONOTONIC)
        settings = (
            integer(seed, "the seed", 0, 2**63 - 1),
            number(velocity_scaling, "the velocity scaling", 1e-3, 1),
            number(acceleration_scaling, "the acceleration scaling", 1e-3, 1),
            NEVER_CANCELLED if cancel is None else flag_of(cancel),
            began + positive(timeout, "the timeout"),
        )
        start_state, goal_states = self._ends.read(start, goals)
        memory = self._borrow(scene)
        try:
            if planner_id != DEFAULT_PLANNER:
                read_options(planner_id, options)
                if experience is None and VARIANTS[planner_id].needs_experience:
                    experience = self._practise(memory, scene, start_state, goal_states, settings)
            method = self._methods.build(planner_id, options, scene, experience)
            if history is not None:
                check_robot(history, self._robot, History)
            result = self._solve(memory, scene, start_state, goal_states, method, history, settings)
        finally:
            self._idle.append(memory)
        if result.status is Status.TIMED_OUT:
            cancelled = cancel is not None and cancel.cancelled
            result.status = Status.CANCELLED if cancelled else Status.TIMED_OUT
            result.message = "the request was cancelled" if cancelled else timed_out(timeout)
        result.total_seconds = time.clock_gettime(time.CLOCK_MONOTONIC) - began
        return result

    def contact(self, scene: Scene, positions: Positions) -> Contact | None:
        """Return something that the robot touches, or comes within the padding of; None if it is free."""
        state = self._robot.state(positions, "the positions")
        if fault := self._ends.start_fault(state):
            raise InputError(fault)
        memory = self._borrow(scene)
        try:
            return self._find_contact(memory, scene, state)
        finally:
            self._idle.append(memory)

    def _borrow(self, scene: Scene) -> Memory:
        if not isinstance(scene, Scene):
            raise InputError(f"the scene must be a Scene, not {type(scene).__name__}")
        try:
            memory = self._idle.pop()
        except IndexError:
            memory = None
        if memory is None or memory.room < len(scene.obstacles):
            memory = Memory(self._model, self._padding, len(scene.obstacles))
        return memory

    def _find_contact(self, memory: Memory, scene: Scene, state: list[float]) -> Contact | None:
        cloud = NO_CLOUD if scene.cloud is None else self._clouds[scene.cloud].table
        return find_contact(self._model, memory.query, scene, cloud, state, self._padding)

    def _touching(self, memory: Memory, scene: Scene, state: list[float]) -> str:
        contact = self._find_contact(memory, scene, state)
        padded = self._padding > 0 and contact is not None and contact.kind != "link"
        return f"{contact}, counting the padding of {self._padding:g} m" if padded else str(contact)

    def _practise(
        self, memory: Memory, scene: Scene, start: list[float], goals: list[list[float]], settings: tuple[Any, ...]
    ) -> Experience | None:
        """Learn from short runs of the plain RRT on one request, as the paper does beforehand."""
        history, method = History(self._robot), self._methods.build("rrt", most_iterations=_PRACTICE_ITERATIONS)
        for run in range(1, _PRACTICE_RUNS + 1):
            result = self._solve(memory, scene, start, goals, method, history, (settings[0] ^ run, *settings[1:]))
            if result.iterations == 0:  # the request is trivial, unusable, cancelled or out of time
                return None
            if history.recorded >= _PRACTICE_SAMPLES:
                break
        return history.fit()

    def _solve(
        self,
        memory: Memory,
        scene: Scene,
        start: list[float],
        goals: list[list[float]],
        method: Method,
        history: History | None,
        settings: tuple[Any, ...],
    ) -> PlanResult:
        if fault := self._ends.start_fault(start):
            return PlanResult(Status.START_OUT_OF_RANGE, f"the start is out of range: {fault}")
        faults = [self._ends.goal_fault(goal) for goal in goals]
        usable = [index for index, fault in enumerate(faults) if not fault]
        if not usable:
            return PlanResult(Status.GOAL_OUT_OF_RANGE, _goal_failure(0, len(goals), f"out of range: {faults[0]}"))
        cloud, guide, tuning = NO_CLOUD, _NO_GUIDE, AMONG_PRIMITIVES
        if scene.cloud is not None:
            index = self._clouds[scene.cloud]
            cloud, guide, tuning = index.table, index.guide, IN_A_CLOUD
        ends = np.array([start, *(goals[index] for index in usable)])
        outcome, row, waypoints, points, seconds, *counts = solve(
            memory.workspace, records_of(scene), cloud, guide, tuning, method, history is not None, ends, *settings
        )
        trajectory, path = memory.motion(waypoints, points) if outcome == SOLVED else (None, None)
        if history is not None:
            history.add(memory.trace(path))
        if outcome == SOLVED:
            return PlanResult(Status.SOLVED, "", trajectory, path, usable[row - 1], seconds, 0.0, *counts)
        if outcome == START_TOUCHES:
            return PlanResult(
                Status.START_IN_COLLISION, f"the start is in collision: {self._touching(memory, scene, start)}"
            )
        if outcome == GOALS_TOUCH:
            touching = self._touching(memory, scene, goals[usable[0]][: self._robot.dof] + start[self._robot.dof :])
            return PlanResult(
                Status.GOAL_IN_COLLISION, _goal_failure(usable[0], len(goals), f"in collision: {touching}")
            )
        return PlanResult(Status.TIMED_OUT, "", None, None, None, seconds, 0.0, *counts)


def _goal_failure(index: int, count: int, reason: str) -> str:
    return f"{f'none of the {count} goals is usable; ' if count > 1 else ''}{goal_label(index, count)} is {reason}"
