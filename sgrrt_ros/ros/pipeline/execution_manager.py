"""The trajectory execution manager, which sends certified trajectories to the right controller."""

import threading
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import known
from sgrrt_ros.execution.duration_limits import DurationLimits
from sgrrt_ros.execution.executor import ControllerHandle, Tolerances, TrajectoryExecutor
from sgrrt_ros.planning.planner import Planner, with_cloud_padding
from sgrrt_ros.planning.trajectory_check import in_robot_order
from sgrrt_ros.ros.pipeline.error_codes import CODES, Code, RefusalError, refusing
from sgrrt_ros.ros.pipeline.group_planners import GroupPlanners
from sgrrt_ros.ros.pipeline.independent_joints import independent_trajectory, with_joints
from sgrrt_ros.ros.pipeline.path_monitor import PathMonitor
from sgrrt_ros.ros.pipeline.request import RequestHandle
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene, PlanningSceneMonitor
from sgrrt_ros.ros.pipeline.sensed_cloud import SensedCloud
from sgrrt_ros.trajectory.sampled_timing import overshoot, slowed
from sgrrt_ros.trajectory.spline import Trajectory

_AT_REST = 1e-3  # A lower speed at an end of another planner's trajectory is taken for a rounding error.
_STILL = 1e-6  # A joint whose range and speed stay below this does not move.
_CLOUD_PADDING_SHARE = 0.5  # A later cloud has different noise, which may use up the rest of the padding.


@dataclass(frozen=True)
class ControllerInfo:
    """One controller of the robot.

    Attributes:
        name: Its name in ros2_control.
        joints: The joints that it drives.
        handle: The connection to it, or None if its kind cannot follow a trajectory.
        kind: Its type in moveit_controllers.yaml.
        durations: How much longer than planned its motions may take.
    """

    name: str
    joints: Sequence[str]
    handle: ControllerHandle | None
    kind: str = "FollowJointTrajectory"
    durations: DurationLimits = field(default_factory=DurationLimits)


@dataclass
class TrajectoryExecutionManager:
    """Executes one motion at a time, since each is certified with the other joints at rest. It is thread-safe.

    Attributes:
        groups: Provides the planners that check trajectories.
        scene_monitor: The robot's state and its surroundings, which are watched during a motion.
        controllers: The controllers to choose from. The earlier wins a tie.
        tolerances: How far the arm may stray from its trajectory.
        clock: Returns ROS time in seconds.
        max_scaling: The largest share of the velocity and acceleration limits that any motion uses.
        allow_execution: move_group's allow_trajectory_execution. If it is false, nothing is sent to a controller.
    """

    groups: GroupPlanners
    scene_monitor: PlanningSceneMonitor
    controllers: Sequence[ControllerInfo]
    tolerances: Tolerances
    clock: Callable[[], float]
    max_scaling: float = 1.0
    allow_execution: bool = True
    _moving: threading.Lock = field(default_factory=threading.Lock)
    _checkers: dict[str, Planner] = field(default_factory=dict)

    @property
    def busy(self) -> bool:
        """Whether a motion is under way."""
        return self._moving.locked()

    def require_ready(self) -> None:
        """Raise `RefusalError` if execution is not allowed, or if another motion is under way."""
        if not self.allow_execution:
            raise RefusalError(Code.CONTROL_FAILED, "no motion is executed, as allow_trajectory_execution is false")
        if self.busy:
            raise RefusalError(Code.BUSY, "another motion is being executed")

    def execute_planned(
        self, trajectory: Trajectory, planning_scene: PlanningScene, sensed_cloud: SensedCloud, handle: RequestHandle
    ) -> tuple[Code, str]:
        """Execute a trajectory that the planner has just certified in a planning scene and a cloud."""
        controller = self._select_controller(trajectory, ())
        start = {**self.scene_monitor.states.current(), **planning_scene.start}
        motion = with_joints(trajectory, self._checker(controller).robot.joint_names, start)
        return self._execute(controller, motion, planning_scene, sensed_cloud, handle)

    def check_and_execute(
        self, trajectory: Trajectory, controller_names: Collection[str], handle: RequestHandle
    ) -> tuple[Code, str]:
        """Certify a trajectory from elsewhere and execute it, by one of the named controllers if any are named."""
        self.require_ready()
        scene_monitor, measured = self.scene_monitor, self.scene_monitor.states.current()
        with refusing(Code.INVALID_MOTION_PLAN):
            trajectory = independent_trajectory(trajectory, self.groups.default.robot, measured)
            controller = self._select_controller(trajectory, controller_names)
            start = measured | dict(zip(trajectory.joint_names, trajectory.positions[0].tolist(), strict=True))
            checker = self._checker(controller)
            robot = checker.robot
            motion = _from_rest_to_rest(in_robot_order(with_joints(trajectory, robot.joint_names, start), robot))
            planning_scene, sensed_cloud = scene_monitor.planning_scene(checker, start), scene_monitor.sensed_cloud()
            scene = scene_monitor.snapshot(checker, planning_scene.world, sensed_cloud)
            if fault := checker.check(scene, motion, start):
                raise InputError(f"the trajectory is refused: {fault}")
        if self.max_scaling < 1 and motion.duration:
            limits = self.max_scaling * robot.max_velocity, self.max_scaling * robot.max_acceleration
            motion = slowed(motion, max(overshoot(motion, *limits), 1.0))
        return self._execute(controller, motion, planning_scene, sensed_cloud, handle)

    def _execute(
        self,
        controller: ControllerInfo,
        motion: Trajectory,
        planning_scene: PlanningScene,
        sensed_cloud: SensedCloud,
        handle: RequestHandle,
    ) -> tuple[Code, str]:
        assert controller.handle is not None
        checker, states = self._checker(controller), self.scene_monitor.states
        path_monitor = PathMonitor(self.scene_monitor, checker, planning_scene, sensed_cloud, motion)
        self.require_ready()
        if fault := path_monitor.fault_before_start():
            raise RefusalError(Code.SCENE_CHANGED, fault)
        executor = TrajectoryExecutor(
            checker.robot, controller.handle, states, self.tolerances, self.clock, self._moving, controller.durations
        )
        handle.publish_feedback("MONITOR")
        outcome, message = executor.execute(motion, planning_scene.start, handle.cancel, path_monitor)
        return CODES[outcome], message

    def _checker(self, controller: ControllerInfo) -> Planner:
        """Return the planner that checks a controller's motions. It has a smaller cloud padding than planning has."""
        if controller.name not in self._checkers:
            padding = _CLOUD_PADDING_SHARE * self.groups.cloud_padding
            self._checkers[controller.name] = with_cloud_padding(self.groups.of_joints(controller.joints), padding)
        return self._checkers[controller.name]

    def _select_controller(self, trajectory: Trajectory, wanted: Collection[str]) -> ControllerInfo:
        """Of the controllers that drive every moving joint, return the one whose joints best match the trajectory's."""
        names = np.array(trajectory.joint_names, str)
        strays, speeds = np.ptp(trajectory.positions, axis=0), np.abs(trajectory.velocities).max(0)
        moving = names[(strays > _STILL) | (speeds > _STILL)]
        for name in wanted:
            known(name, [controller.name for controller in self.controllers], "controller")
        candidates = [controller for controller in self.controllers if controller.name in wanted or not wanted]
        fitting = [controller for controller in candidates if {*moving} <= {*controller.joints}]
        if not fitting:
            drives = "; ".join(
                f"'{controller.name}' drives {', '.join(controller.joints)}" for controller in candidates
            )
            raise RefusalError(Code.CONTROL_FAILED, f"no one controller drives {', '.join(moving)}: {drives}")
        best = min(fitting, key=lambda one: (one.handle is None, len({*one.joints} ^ {*names})))
        if best.handle is None:
            message = (
                f"controller '{best.name}' is of the type {best.kind}, which is not supported; command it directly"
            )
            raise RefusalError(Code.CONTROL_FAILED, message)
        return best


def _from_rest_to_rest(trajectory: Trajectory) -> Trajectory:
    """Return a trajectory that starts at time 0 and has both ends exactly at rest, as the controller demands."""
    velocities = trajectory.velocities.copy()
    for row, verb in (0, "starts"), (-1, "ends"):
        if abs(velocities[row, joint := int(np.argmax(np.abs(velocities[row])))]) > _AT_REST:
            name = trajectory.joint_names[joint]
            raise InputError(f"the trajectory {verb} with joint '{name}' at the velocity {velocities[row, joint]:.4g}")
        velocities[row] = 0
    return Trajectory(trajectory.joint_names, trajectory.times - trajectory.times[0], trajectory.positions, velocities)
