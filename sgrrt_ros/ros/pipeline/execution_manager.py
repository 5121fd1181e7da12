"""Giving a trajectory to the right controller, once it is certified in the scene as it is now."""

import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import finite, known
from sgrrt_ros.execution.duration_limits import DurationLimits
from sgrrt_ros.execution.executor import ControllerHandle, Tolerances, TrajectoryExecutor
from sgrrt_ros.planning.planner import Planner, with_cloud_padding
from sgrrt_ros.planning.trajectory_check import in_robot_order
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.ros.pipeline.error_codes import CODES, Code, RefusalError, refusing
from sgrrt_ros.ros.pipeline.group_planners import GroupPlanners
from sgrrt_ros.ros.pipeline.path_monitor import PathMonitor
from sgrrt_ros.ros.pipeline.request import RequestHandle
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene, PlanningSceneMonitor
from sgrrt_ros.ros.pipeline.sensed_cloud import SensedCloud
from sgrrt_ros.trajectory.sampled_timing import overshoot, slowed
from sgrrt_ros.trajectory.spline import Trajectory

_AT_REST = 1e-3  # a speed below this, at an end of another planner's trajectory, is rounding
_STILL = 1e-6  # a joint that strays no further does not move
_MIMIC_TOLERANCE = 1e-3  # by which a mimic joint's position or velocity may differ from what its leader gives it
_CLOUD_PADDING_SHARE = 0.5  # a later cloud has other noise, which may take up the rest of the padding


@dataclass(frozen=True)
class ControllerInfo:
    """A controller, and its joints. Without a `link`, it is of a `kind` that cannot follow a trajectory."""

    name: str
    joints: Sequence[str]
    link: ControllerHandle | None
    kind: str = "FollowJointTrajectory"
    durations: DurationLimits = field(default_factory=DurationLimits)


@dataclass
class TrajectoryExecutionManager:
    """Runs one motion at a time, since each is certified with the other joints at rest. Threads may share it.

    No motion uses more than the share `max_scaling` of the velocity and acceleration limits. Without
    `may_execute`, which is move_group's allow_trajectory_execution, nothing is ever sent to a controller.
    """

    groups: GroupPlanners
    scene_monitor: PlanningSceneMonitor
    controllers: Sequence[ControllerInfo]
    tolerances: Tolerances
    clock: Callable[[], float]
    max_scaling: float = 1.0
    allow_execution: bool = True
    _moving: threading.Lock = field(default_factory=threading.Lock)
    _judges: dict[str, Planner] = field(default_factory=dict)

    @property
    def busy(self) -> bool:
        """Whether a motion is under way."""
        return self._moving.locked()

    def refuse_if_busy(self) -> None:
        """Refuse a motion that could not begin, because another is under way or none is allowed."""
        if not self.allow_execution:
            raise RefusalError(Code.CONTROL_FAILED, "no motion is executed, as allow_trajectory_execution is false")
        if self.busy:
            raise RefusalError(Code.BUSY, "another motion is being executed")

    def execute_planned(
        self, trajectory: Trajectory, planning_scene: PlanningScene, sensed_cloud: SensedCloud, handle: RequestHandle
    ) -> tuple[Code, str]:
        """Execute a motion that was just certified in a situation and a sighting."""
        channel, start = self._channel(trajectory, ()), {**self.scene_monitor.states.current(), **planning_scene.start}
        judge = self._judge(channel)
        motion = _with_joints(trajectory, judge.robot.joint_names, start)
        return self._run(
            channel, motion, PathMonitor(self.scene_monitor, judge, planning_scene, sensed_cloud, motion), handle
        )

    def check_and_execute(
        self, trajectory: Trajectory, wanted: Collection[str], handle: RequestHandle
    ) -> tuple[Code, str]:
        """Execute any trajectory, by one of `controllers` if there are any, after checking it from end to end."""
        self.refuse_if_busy()
        measured = self.scene_monitor.states.current()
        with refusing(Code.INVALID_MOTION_PLAN):
            trajectory = _of_independent_joints(trajectory, self.groups.default.robot, measured)
            channel = self._channel(trajectory, wanted)
            start = measured | dict(zip(trajectory.joint_names, trajectory.positions[0].tolist(), strict=True))
            judge = self._judge(channel)
            motion = _from_rest_to_rest(
                in_robot_order(_with_joints(trajectory, judge.robot.joint_names, start), judge.robot)
            )
            planning_scene, sensed_cloud = (
                self.scene_monitor.planning_scene(judge, start),
                self.scene_monitor.sensed_cloud(),
            )
            if fault := judge.check(self.scene_monitor.scene(judge, planning_scene.world, sensed_cloud), motion, start):
                raise InputError(f"the trajectory is refused: {fault}")
        if self.max_scaling < 1 and motion.duration:
            limits = self.max_scaling * judge.robot.max_velocity, self.max_scaling * judge.robot.max_acceleration
            motion = slowed(motion, max(overshoot(motion, *limits), 1.0))
        return self._run(
            channel, motion, PathMonitor(self.scene_monitor, judge, planning_scene, sensed_cloud, motion), handle
        )

    def _run(
        self, channel: ControllerInfo, motion: Trajectory, lookout: PathMonitor, handle: RequestHandle
    ) -> tuple[Code, str]:
        assert channel.link is not None
        self.refuse_if_busy()
        if fault := lookout.fault_before_start():
            raise RefusalError(Code.SCENE_CHANGED, fault)
        robot, states = self._judge(channel).robot, self.scene_monitor.states
        executor = TrajectoryExecutor(
            robot, channel.link, states, self.tolerances, self.clock, self._moving, channel.durations
        )
        handle.report("MONITOR")
        outcome, message = executor.execute(motion, lookout.planning_scene.start, handle.cancel, lookout)
        return CODES[outcome], message

    def _judge(self, channel: ControllerInfo) -> Planner:
        if channel.name not in self._judges:
            padding = _CLOUD_PADDING_SHARE * self.groups.cloud_padding
            self._judges[channel.name] = with_cloud_padding(self.groups.of_joints(channel.joints), padding)
        return self._judges[channel.name]

    def _channel(self, trajectory: Trajectory, wanted: Collection[str]) -> ControllerInfo:
        """Return the smallest controller that drives all joints that move, and shares the most with the trajectory."""
        names = np.array(trajectory.joint_names, str)
        strays, speeds = np.ptp(trajectory.positions, axis=0), np.abs(trajectory.velocities).max(0)
        moving = names[(strays > _STILL) | (speeds > _STILL)]
        for name in wanted:
            known(name, [channel.name for channel in self.controllers], "controller")
        controllers = [channel for channel in self.controllers if channel.name in wanted or not wanted]
        fitting = [channel for channel in controllers if {*moving} <= {*channel.joints}]
        if not fitting:
            drives = "; ".join(f"'{channel.name}' drives {', '.join(channel.joints)}" for channel in controllers)
            raise RefusalError(Code.CONTROL_FAILED, f"no one controller drives {', '.join(moving)}: {drives}")
        best = min(fitting, key=lambda one: (one.link is None, len({*one.joints} ^ {*names})))
        if best.link is None:
            message = (
                f"controller '{best.name}' is of the type {best.kind}, which is not supported; command it directly"
            )
            raise RefusalError(Code.CONTROL_FAILED, message)
        return best


def _of_independent_joints(trajectory: Trajectory, robot: Robot, measured: Mapping[str, float]) -> Trajectory:
    """Drop the columns of fixed and mimic joints, after checking that they say what those joints will do anyway."""
    names = trajectory.joint_names
    joints = [
        robot.description.joints[known(name, robot.description.joints, "joint in the trajectory:")] for name in names
    ]
    kept = [index for index, name in enumerate(names) if name in robot.state_names]
    if not kept:
        raise InputError("the trajectory names no joint that can move by itself")
    positions, velocities = (
        finite(part, "a value in the trajectory") for part in (trajectory.positions, trajectory.velocities)
    )
    for column, joint in enumerate(joints):
        if column in kept:
            continue
        if mimic := joint.mimic:
            leader, role = _with_joints(trajectory, [mimic.leader], measured), f"mimics '{mimic.leader}'"
            implied = (
                mimic.multiplier * leader.positions[:, 0] + mimic.offset,
                mimic.multiplier * leader.velocities[:, 0],
            )
        else:
            role, implied = "is fixed", (np.full(len(positions), positions[0, column]), np.zeros(len(positions)))
        for what, given, right in zip(("position", "velocity"), (positions, velocities), implied, strict=True):
            for point in np.flatnonzero(np.abs(given[:, column] - right) > _MIMIC_TOLERANCE):
                raise InputError(
                    f"joint '{joint.name}' {role}, so its {what} at point {point} of the trajectory must be "
                    f"{right[point]:.4g}, not {given[point, column]:.4g}"
                )
    own = tuple(names[index] for index in kept)
    return Trajectory(own, trajectory.times, positions[:, kept], velocities[:, kept])


def _with_joints(trajectory: Trajectory, joints: Sequence[str], start: Mapping[str, float]) -> Trajectory:
    """Return a trajectory of exactly some joints. Those that it lacked stand still."""
    positions = np.tile([start[name] for name in joints], (len(trajectory.times), 1))
    velocities = np.zeros_like(positions)
    for column, name in enumerate(joints):
        if name in trajectory.joint_names:
            index = trajectory.joint_names.index(name)
            positions[:, column] = trajectory.positions[:, index]
            velocities[:, column] = trajectory.velocities[:, index]
    return Trajectory(tuple(joints), trajectory.times, positions, velocities)


def _from_rest_to_rest(trajectory: Trajectory) -> Trajectory:
    """Return it starting at once, with both ends exactly at rest, as the controller demands."""
    velocities = trajectory.velocities.copy()
    for row, verb in (0, "starts"), (-1, "ends"):
        if abs(velocities[row, joint := int(np.argmax(np.abs(velocities[row])))]) > _AT_REST:
            name = trajectory.joint_names[joint]
            raise InputError(f"the trajectory {verb} with joint '{name}' at the velocity {velocities[row, joint]:.4g}")
        velocities[row] = 0
    return Trajectory(trajectory.joint_names, trajectory.times - trajectory.times[0], trajectory.positions, velocities)
