"""The planner that users call."""

import copy
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sgrrt_ros.collision.contact import Contact
from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.constraints.definitions import Constraint, Goal, checked_constraints
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import checked_pose
from sgrrt_ros.core.validation import Array, integer, known, matrix, number, positive
from sgrrt_ros.planning.cancellation import CancelToken
from sgrrt_ros.planning.cartesian import MAX_JUMP, CartesianPath
from sgrrt_ros.planning.collision_env import CollisionEnv
from sgrrt_ros.planning.context import PlanningContext
from sgrrt_ros.planning.experience.history import History
from sgrrt_ros.planning.experience.learned_mixtures import Experience, check_robot
from sgrrt_ros.planning.goal_sampler import GoalSampler
from sgrrt_ros.planning.planner_ids import DEFAULT_PLANNER, VARIANTS, read_options
from sgrrt_ros.planning.request import (
    Request,
    read_path_constraints,
    read_scalings,
    read_seed,
    read_start_and_goals,
    read_state,
    read_termination,
)
from sgrrt_ros.planning.result import PlanResult, Status, timed_out
from sgrrt_ros.planning.settings_builder import SettingsBuilder
from sgrrt_ros.planning.solving import SearchRun, best_of_attempts, learn_from_request, solve_request
from sgrrt_ros.planning.trajectory_check import contact_fault, in_robot_order, limit_fault
from sgrrt_ros.robot.model import Positions, Robot
from sgrrt_ros.robot.position_limits import start_fault
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.simd.compiler import compile_all
from sgrrt_ros.trajectory.spline import Trajectory

DEFAULT_TIMEOUT = 10.0  # seconds

_NOTHING = Scene()


class Planner:
    """Plans certified motions for one robot. Any number of threads may use it at once.

    Creating it fits the robot's geometry and compiles the kernels, or loads both from the cache.

    Args:
        robot: From `load_robot`.
        padding: Metres that the moving links keep from obstacles, at the start and goal too.
        cloud_padding: The same for cloud points. None takes `padding`.
    """

    def __init__(self, robot: Robot, *, padding: float = 0.0, cloud_padding: float | None = None) -> None:
        if not isinstance(robot, Robot):
            raise InputError(f"a planner needs a Robot from load_robot, not {robot!r}")
        padding = number(padding, "the padding", 0, 1)
        cloud_padding = padding if cloud_padding is None else number(cloud_padding, "the cloud padding", 0, 1)
        self._robot, self._model = robot, CollisionModel(robot)
        self._env, self._settings = CollisionEnv(self._model, padding, cloud_padding), SettingsBuilder(self._model)
        compile_all()

    @property
    def robot(self) -> Robot:
        """The robot that it plans for."""
        return self._robot

    def plan(
        self,
        scene: Scene,
        start: Positions,
        goals: Positions | Goal | str | Sequence[Positions | Goal | str],
        *,
        path_constraints: Sequence[Constraint] = (),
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
            goals: Joint positions, a `Goal` or the name of a state; or a sequence of such alternatives. Those that
                are out of range or in contact are passed over.
            path_constraints: These hold all the way.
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
        began = time.monotonic()
        termination, scalings = (
            read_termination(began, timeout, cancel),
            read_scalings(velocity_scaling, acceleration_scaling),
        )
        start_state, targets, within_limits = read_start_and_goals(self._robot, start, goals)
        path = read_path_constraints(path_constraints)
        request = Request(start_state, termination, targets, path, read_seed(seed), *scalings, within_limits)
        if history is not None:
            check_robot(history, self._robot, History)
        with PlanningContext(self._env, scene, request) as context:
            if planner_id != DEFAULT_PLANNER:
                read_options(planner_id, options)  # bad options are refused before any time is spent on learning
                if experience is None and VARIANTS[planner_id].needs_experience:
                    experience = learn_from_request(context, self._settings.build("rrt"))
            settings = self._settings.build(planner_id, options, scene, experience)
            result = solve_request(context, SearchRun(settings, history))
            if options and result.solved:
                result = best_of_attempts(
                    context, settings, result, read_options(planner_id, options).get("attempts", 1)
                )
        return _concluded(result, began, timeout, cancel)

    def plan_cartesian(
        self,
        scene: Scene,
        start: Positions,
        waypoints: Sequence[Sequence[float]],
        *,
        link: str | None = None,
        path_constraints: Sequence[Constraint] = (),
        max_jump: float = MAX_JUMP,
        timeout: float = DEFAULT_TIMEOUT,
        velocity_scaling: float = 1.0,
        acceleration_scaling: float = 1.0,
        cancel: CancelToken | None = None,
    ) -> PlanResult:
        """Move a link along straight lines through poses. Where it cannot go on, the result is `PARTIAL`.

        `waypoints` are rows of x, y, z, qx, qy, qz, qw for `link`, which by default is the robot's `end_link`. The
        path ends where a joint would move more than `max_jump` per metre. The other arguments are those of `plan`.
        """
        began = time.monotonic()
        termination, scalings = (
            read_termination(began, timeout, cancel),
            read_scalings(velocity_scaling, acceleration_scaling),
        )
        rows = matrix(waypoints, 7, "the waypoints").tolist()
        poses = [checked_pose(row, f"waypoint {index}") for index, row in enumerate(rows)]
        if not poses:
            raise InputError("a Cartesian path needs at least one waypoint")
        link = known(self._robot.end_link if link is None else link, self._robot.description.links, "link")
        max_jump = positive(max_jump, "max_jump")
        state = self._robot.state(start, "the start")
        if fault := start_fault(self._robot, state):
            return PlanResult(Status.START_OUT_OF_RANGE, f"the start is out of range: {fault}")
        request = Request(state, termination, (), read_path_constraints(path_constraints), 0, *scalings)
        with PlanningContext(self._env, scene, request) as context:
            result = CartesianPath(context, link, max_jump).solve(poses)
        return _concluded(result, began, timeout, cancel)

    def inverse_kinematics(
        self, scene: Scene | None, near: Positions, goal: Goal, *, count: int = 1, seed: int = 0, timeout: float = 1.0
    ) -> list[Array]:
        """Return up to `count` free positions of the group that meet a goal, those nearest to `near` first.

        Without a scene, they may collide with anything, the robot itself included.
        """
        if not isinstance(goal, Goal):
            raise InputError(f"inverse kinematics needs a Goal, not {goal!r}")
        count, termination = integer(count, "the count", 1, 10_000), read_termination(time.monotonic(), timeout, None)
        request = Request(read_state(self._robot, near), termination, seed=read_seed(seed))
        with PlanningContext(self._env, scene or _NOTHING, request) as context:
            found = GoalSampler(context, [(0, goal)], checked=scene is not None).gather(count)
        return [np.array(candidate.state[: self._robot.dof]) for candidate in found]

    def contact(self, scene: Scene, positions: Positions) -> Contact | None:
        """Return something that the robot touches, or comes within the padding of; None if it is free."""
        state = read_state(self._robot, positions)
        with PlanningContext(self._env, scene, Request(state)) as context:
            return context.contact(state)

    def margins(self, positions: Positions, constraints: Sequence[Constraint]) -> list[float]:
        """Return how far positions are within each constraint, in metres or radians. Below 0, it is not met."""
        state = read_state(self._robot, positions)
        with bound_context(self, _NOTHING, state) as context:
            return [context.margin(one, state) for one in checked_constraints(constraints, "the constraints")]

    def check(self, scene: Scene, trajectory: Trajectory, held: Mapping[str, float] | None = None) -> str:
        """Certify any trajectory of the group. Return "" if it passes, or else the limit it breaks or what it touches.

        Velocities and mean accelerations may exceed a limit by 5%, and the acceleration between two points may peak at
        three times that. `held` gives the positions of joints outside the group.
        """
        trajectory = in_robot_order(trajectory, self._robot)
        start = {**(held or {}), **dict(zip(trajectory.joint_names, trajectory.positions[0].tolist(), strict=True))}
        state = self._robot.state(start, "the start")
        if fault := start_fault(self._robot, state) or limit_fault(trajectory, self._robot):
            return fault
        with PlanningContext(self._env, scene, Request(state)) as context:
            return contact_fault(context, trajectory)

    def prepare(self, scene: Scene) -> None:
        """Fit a scene's meshes and attached objects now, which otherwise counts against the first request in it."""
        self._env.for_scene(scene).obstacles(scene)


def with_cloud_padding(planner: Planner, cloud_padding: float) -> Planner:
    """Return a planner that differs only in its distance from points, without packing the robot again."""
    other = copy.copy(planner)
    other._env = CollisionEnv(planner._model, planner._env.padding, cloud_padding)
    return other


def bound_context(planner: Planner, scene: Scene, state: Sequence[float]) -> PlanningContext:
    """Return a context whose query is bound to a scene and a whole state, for kernels that `Planner` does not call."""
    context = PlanningContext(planner._env, scene, Request([*state]))
    context.bind(state)
    return context


def _concluded(result: PlanResult, began: float, timeout: float, cancel: CancelToken | None) -> PlanResult:
    """Return a result with its total time set, and with a timeout told apart from a cancellation."""
    if result.status is Status.TIMED_OUT:
        cancelled = cancel is not None and cancel.cancelled
        result.status = Status.CANCELLED if cancelled else Status.TIMED_OUT
        result.message = "the request was cancelled" if cancelled else timed_out(timeout)
    result.total_seconds = time.monotonic() - began
    return result
