"""Executing one trajectory. Only the joint states, and not the controller's word, prove that the arm arrived."""

import contextlib
import enum
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import scipy.interpolate  # noqa: F401 - Importing it is too slow to be left until the arm moves.

from sgrrt_ros.core.errors import SgrrtError
from sgrrt_ros.core.validation import Array
from sgrrt_ros.execution.duration_limits import DurationLimits
from sgrrt_ros.execution.joint_states import JointStates, StaleStateError
from sgrrt_ros.execution.tracking import ProgressTracker, in_measured_turn, is_on_path, tolerance_violation
from sgrrt_ros.planning.cancellation import CancelToken
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.trajectory.braking import braking
from sgrrt_ros.trajectory.sampled_timing import slowed
from sgrrt_ros.trajectory.spline import Trajectory

_POLL_SECONDS = 0.005
_SPARE_SECONDS = 2.0  # The arm gets this long to come to rest.
_SETTLED_SECONDS, _SETTLED_MOTION = 0.1, 1e-3  # The arm is at rest when it has moved no further for this long.
_DELIVERY_SECONDS = 0.05  # A braking trajectory first follows the motion for this long, so that the change is smooth.
_HOLD_SECONDS = 2.0  # It ends by standing still for this long, as a controller rejects one that is already over.
_SAME_CLOCK = 1.0  # Stamps that are more seconds off our clock may not be on the controller's clock either.
_SILENT_SECONDS = 0.25  # After this long without joint states, the end of a brake is judged by the clock.
_HALF_RATE = 0.5
_RATE_MARGIN = 0.2  # A slowed arm's rate may rise by this much while it brakes, and still keep its acceleration limits.
_SLOWEST_RATE = 0.02  # A brake is waited for down to this share of the planned speed. A slower arm counts as at rest.
_SLOWED_HINT = (
    "; it is on its path but late, so the controller is inactive or scales its speed. To allow scaling, set "
    "trajectory_execution.execution_duration_monitoring to false"
)


class ControllerHandle(Protocol):
    """The connection to a joint_trajectory_controller."""

    def send(self, trajectory: Trajectory, stamp: float = 0.0) -> None:
        """Replace any running motion. The new one begins at `stamp` on the controller's clock, or on receipt for 0."""

    def absence(self) -> str:
        """Return a message if the controller cannot be reached, and otherwise ""."""

    def fault(self) -> str:
        """Return why the motion last sent has failed, or ""."""

    def finished(self) -> bool | None:
        """Return whether the controller has reached the end of the motion last sent, or None if it does not say."""

    def stop(self, positions: Array) -> None:
        """Abandon the motion and stand still at once. `positions` are where the arm is."""


class MotionMonitor(Protocol):
    """Tells the executor whether the rest of a motion is still free of obstacles."""

    def fault(self, phase: float) -> str:
        """Return why the motion must not go on from `phase` seconds, or "". It may also raise `SgrrtError`."""

    def permits(self, brake: Trajectory) -> bool:
        """Return whether a braking trajectory is free of the obstacle that `fault` has found."""


class Outcome(enum.Enum):
    """How an execution ended."""

    ARRIVED = enum.auto()
    BUSY = enum.auto()
    STALE_STATE = enum.auto()
    NOT_AT_START = enum.auto()
    CONTROL_FAILED = enum.auto()
    CANCELLED = enum.auto()
    BLOCKED = enum.auto()


@dataclass(frozen=True)
class Tolerances:
    """How far each joint may be from where it should be, in radians or metres.

    Attributes:
        start: The tolerance before the motion.
        goal: The tolerance at its end.
        tracking: The tolerance along the way.
        lag: The seconds by which the arm may be late.
        start_by_joint: Replaces `start` for the joints that it names.
    """

    start: float = 0.01
    goal: float = 0.01
    tracking: float = 0.05
    lag: float = 0.5
    start_by_joint: Mapping[str, float] = field(default_factory=dict)


@dataclass
class TrajectoryExecutor:
    """Sends a trajectory to a controller, watches the arm, and stops it if anything goes wrong.

    Attributes:
        robot: A robot whose group is the controller's joints.
        controller: Receives the trajectory.
        states: The measured joint positions.
        tolerances: How far the arm may stray.
        clock: Returns ROS time in seconds.
        moving: Is held during a motion. Executors that share it move one at a time.
        durations: How much longer than planned the motion may take.
    """

    robot: Robot
    controller: ControllerHandle
    states: JointStates
    tolerances: Tolerances
    clock: Callable[[], float] = time.monotonic
    moving: threading.Lock = field(default_factory=threading.Lock)
    durations: DurationLimits = field(default_factory=DurationLimits)

    def execute(
        self, trajectory: Trajectory, start: Mapping[str, float], cancel: CancelToken, monitor: MotionMonitor
    ) -> tuple[Outcome, str]:
        """Run a trajectory that was certified with all joints at `start`. On any failure the arm is stopped."""
        if not self.moving.acquire(blocking=False):
            return Outcome.BUSY, "another motion is being executed"
        try:
            planned = np.array(self.robot.state(start, "the start"))
            near = [self.tolerances.start_by_joint.get(name, self.tolerances.start) for name in self.robot.state_names]
            measured = self._measure()
            if joint := tolerance_violation(self.robot, measured, planned, np.array(near)):
                return Outcome.NOT_AT_START, f"the arm is not at the trajectory's start: {joint}"
            if cancel.cancelled:
                return Outcome.CANCELLED, "the request was cancelled"
            motion = in_measured_turn(self.robot, measured, trajectory)
            return self._run(ProgressTracker(self.robot, motion, self.tolerances.lag, self.durations), cancel, monitor)
        except StaleStateError as error:
            return Outcome.STALE_STATE, str(error)
        finally:
            self.moving.release()

    def _measure(self) -> Array:
        return np.array(self.robot.state(self.states.current(), "the joint states"))

    def _run(self, tracker: ProgressTracker, cancel: CancelToken, monitor: MotionMonitor) -> tuple[Outcome, str]:
        """Send and supervise the motion. If cancelled or blocked, it brakes on its path. Any failure ends in a hold."""
        began, outcome = self.clock(), Outcome.CONTROL_FAILED
        try:
            self.controller.send(tracker.motion)
            outcome, message = self._supervise(tracker, began, cancel, monitor)
            if outcome in (Outcome.CANCELLED, Outcome.BLOCKED):
                message += self._brake(tracker, began, monitor)
            return outcome, message
        except SgrrtError:
            self._brake(tracker, began, monitor)
            raise
        finally:
            if outcome is not Outcome.ARRIVED:
                self._hold(tracker)

    def _locate(self, tracker: ProgressTracker, began: float) -> tuple[Array, float]:
        """Give the tracker the newest joint state. Return that state, and the ROS time at which it arrived."""
        stamp, age, positions = self.states.newest(self.robot.joint_names)
        measured, arrived = np.array(self.robot.state(positions, "the joint states")), self.clock() - age
        tracker.locate(measured, arrived - began, stamp)
        return measured, arrived

    def _supervise(
        self, tracker: ProgressTracker, began: float, cancel: CancelToken, monitor: MotionMonitor
    ) -> tuple[Outcome, str]:
        """Poll the controller, the joint states and the monitor until the arm has arrived or must stop."""
        robot, motion, tolerances = self.robot, tracker.motion, self.tolerances
        resting, rested_since = self._measure(), began
        allowed = self.durations.deadline(motion.duration, tolerances.lag)
        while not cancel.cancelled:
            if fault := self.controller.fault():
                return Outcome.CONTROL_FAILED, fault
            self.states.current()  # This raises if the joint states are stale.
            measured, now = self._locate(tracker, began)
            if joint := tolerance_violation(robot, measured, tracker.expected, tolerances.tracking):
                hint = _SLOWED_HINT if is_on_path(robot, measured, motion, tolerances.tracking) else ""
                return Outcome.CONTROL_FAILED, f"the arm does not follow its trajectory: {joint}{hint}"
            if reason := monitor.fault(tracker.phase):
                return Outcome.BLOCKED, reason
            if tolerance_violation(robot, measured, resting, _SETTLED_MOTION):
                resting, rested_since = measured, now
            # Without a deadline, only the controller can tell a pause from an end beside the goal.
            finished = None if self.durations.monitored else self.controller.finished()
            if finished:
                allowed = min(allowed, now - began + _SPARE_SECONDS)
            shortfall = tolerance_violation(robot, measured, motion.positions[-1], tolerances.goal)
            if not shortfall and (finished is False or tracker.distance_left() > 2 * tolerances.goal):
                shortfall = "it has not been through its trajectory"
            if not shortfall and now >= max(began + motion.duration, rested_since + _SETTLED_SECONDS):
                return Outcome.ARRIVED, ""
            if now > began + allowed + (0.0 if shortfall else _SPARE_SECONDS):
                return (
                    Outcome.CONTROL_FAILED,
                    f"the arm did not arrive in {allowed:.1f} s: {shortfall or 'it still moves'}",
                )
            time.sleep(_POLL_SECONDS)
        return Outcome.CANCELLED, "the motion was stopped"

    def _brake(self, tracker: ProgressTracker, began: float, monitor: MotionMonitor) -> str:
        """Brake along the path and return "" once at rest. If that is impossible, return a remark for the message.

        The braking trajectory begins at the newest joint state and carries that state's stamp, so it fits the arm
        however long it takes to reach the controller.

        A controller that scales its speed enters a stamped trajectory as if it had run at full speed since the stamp,
        and slows only what follows. For a slowed arm the stamp is therefore made later. Below half speed, a trajectory
        that starts on receipt errs less than a stamped one, so that is sent instead. The controller also slows the
        brake itself, which is planned harder to make up for that.
        """
        stamp, age, positions = self.states.newest(self.robot.joint_names)
        now = self.clock()
        if abs(now - age - stamp) > _SAME_CLOCK:
            tracker.extrapolate(now - began)  # The arm moves on, although its joint states may have stopped.
            offset = now - age - stamp
            return f"; it stopped abruptly, as the stamps of {self.states.source} are {offset:.1f} s off the clock"
        tracker.locate(np.array(self.robot.state(positions, "the joint states")), now - age - began, stamp)
        rate, since, unseen = tracker.rate, tracker.phase, max(age, now - stamp)
        if rate >= _HALF_RATE:
            start, coast = stamp + (1 - rate) * unseen, rate * unseen + _DELIVERY_SECONDS
        else:
            start, since, coast = 0.0, min(since + rate * unseen, tracker.motion.duration), rate * _DELIVERY_SECONDS
        fastest = min(rate + _RATE_MARGIN, 1.0)
        brake = braking(tracker.motion, since, coast, self.robot.max_acceleration / fastest**2)
        self.controller.send(_holding(brake), start)
        if not monitor.permits(slowed(brake, 1 / fastest)):
            tracker.extrapolate(self.clock() - began)
            return "; it stopped abruptly, as there was no room to brake"
        tracker.expected = brake.positions[-1]
        return self._await_rest(brake, start or now, now, rate)

    def _await_rest(self, brake: Trajectory, start: float, sent: float, rate: float) -> str:
        """Wait until a brake that begins at ROS time `start` is over or paused. Return a remark if it is not obeyed.

        Without joint states, the arm is assumed to keep the `rate` that it had when the brake was `sent`.
        """
        robot, slowest = self.robot, max(self.durations.slowest_rate, _SLOWEST_RATE)
        due = sent + (start + brake.duration - sent) / max(rate, slowest) + _SETTLED_SECONDS
        give_up = time.monotonic() + brake.duration / slowest + _SPARE_SECONDS
        resting, rested_since = brake.positions[0], sent
        while time.monotonic() < give_up and not self.controller.fault():
            _, age, positions = self.states.newest(robot.joint_names)
            measured, arrived = np.array(robot.state(positions, "the joint states")), self.clock() - age
            if tolerance_violation(robot, measured, resting, _SETTLED_MOTION):
                resting, rested_since = measured, arrived
            if arrived > sent and not is_on_path(robot, measured, brake, self.tolerances.tracking):
                return "; it stopped abruptly, as it did not follow the braking trajectory"
            if arrived > max(start + brake.duration, rested_since) + _SETTLED_SECONDS:
                break
            if self.clock() > max(due, arrived + _SILENT_SECONDS):
                break
            time.sleep(_POLL_SECONDS)
        return ""

    def _hold(self, tracker: ProgressTracker) -> None:
        """Stop the controller, and give the arm time to stand still, so that the next request starts from there."""
        try:
            positions = self._measure()[: self.robot.dof]
        except StaleStateError:  # The last reading is from before the arm braked, and would pull it back.
            positions = tracker.expected
        self.controller.stop(positions)
        give_up = time.monotonic() + _SPARE_SECONDS
        with contextlib.suppress(StaleStateError):
            while time.monotonic() < give_up:
                before = self._measure()
                time.sleep(_SETTLED_SECONDS)
                if not tolerance_violation(self.robot, self._measure(), before, _SETTLED_MOTION):
                    break


def _holding(motion: Trajectory) -> Trajectory:
    """Return a motion that stands still for a while after its end."""
    rows = [*range(len(motion.times)), -1]
    times = np.append(motion.times, motion.duration + _HOLD_SECONDS)
    return Trajectory(motion.joint_names, times, motion.positions[rows], motion.velocities[rows])
