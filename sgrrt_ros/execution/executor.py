"""Executing one trajectory at a time. Only the joint states prove that the arm follows it, and that it arrived."""

import contextlib
import enum
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import scipy.interpolate  # noqa: F401 - loading it takes too long to leave until the arm moves

from sgrrt_ros.core.errors import SgrrtError
from sgrrt_ros.core.validation import Array
from sgrrt_ros.execution.duration_limits import DurationLimits
from sgrrt_ros.execution.joint_states import JointStates, StaleStateError
from sgrrt_ros.execution.tracking import ProgressTracker, is_on_path, tolerance_violation
from sgrrt_ros.planning.cancellation import CancelToken
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.trajectory.braking import braking
from sgrrt_ros.trajectory.sampled_timing import slowed
from sgrrt_ros.trajectory.spline import Trajectory

_POLL_SECONDS = 0.005
_SPARE_SECONDS = 2.0  # that the arm gets to come to rest
_SETTLED_SECONDS, _SETTLED_MOTION = 0.1, 1e-3
_DELIVERY_SECONDS = 0.05  # for which a braking command still follows the motion, so that the change is smooth
_HOLD_SECONDS = 2.0  # for which it then stands still, since a controller rejects a command that has already ended
_SAME_CLOCK = 1.0  # seconds; joint states that are further from our clock may not be on the controller's
_SILENT_SECONDS = 0.25  # without joint states, after which the end of a brake is judged by the clock
_HALF_RATE = 0.5
_RATE_MARGIN = 0.2  # by which a slowed arm's rate may rise while it brakes, without breaking an acceleration limit
_SLOWEST_RATE = 0.02  # for which a brake is waited out; a slower arm is as good as at rest
_SLOWED_HINT = (
    "; it is on its path but late, so the controller is inactive or scales its speed. To allow scaling, set "
    "trajectory_execution.execution_duration_monitoring to false"
)


class ControllerHandle(Protocol):
    """A joint_trajectory_controller."""

    def send(self, trajectory: Trajectory, stamp: float = 0.0) -> None:
        """Replace any motion by one that begins at a time on the controller's clock; 0 is now."""

    def absence(self) -> str:
        """Return how it shows that the controller is not there, or ""."""

    def fault(self) -> str:
        """Return why the motion last sent has failed, or ""."""

    def finished(self) -> bool | None:
        """Return whether the controller has reached the end of the motion last sent, or None if it does not say."""

    def stop(self, positions: Array) -> None:
        """Abandon the motion and stand still at once. `positions` are where the arm is."""


class MotionMonitor(Protocol):
    """Says whether the way is still free."""

    def fault(self, phase: float) -> str:
        """Return why the motion must not go on from a time in it, or "". It may also raise `SgrrtError`."""

    def permits(self, brake: Trajectory) -> bool:
        """Return whether a way to stop is free of what `fault` has found."""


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
    """How far each joint may be off, in radians or metres; and the seconds by which the arm may be late.

    `start_by_joint` replaces `start` for some joints.
    """

    start: float = 0.01
    goal: float = 0.01
    tracking: float = 0.05
    lag: float = 0.5
    start_by_joint: Mapping[str, float] = field(default_factory=dict)


@dataclass
class TrajectoryExecutor:
    """`clock` is ROS's, in seconds."""

    robot: Robot
    controller: ControllerHandle
    states: JointStates
    tolerances: Tolerances
    clock: Callable[[], float] = time.monotonic
    moving: threading.Lock = field(default_factory=threading.Lock)  # held during a motion; executors may share it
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
            if joint := tolerance_violation(self.robot, self._measure(), planned, np.array(near)):
                return Outcome.NOT_AT_START, f"the arm is not at the trajectory's start: {joint}"
            if cancel.cancelled:
                return Outcome.CANCELLED, "the request was cancelled"
            return self._run(
                ProgressTracker(self.robot, trajectory, self.tolerances.lag, self.durations), cancel, monitor
            )
        except StaleStateError as error:
            return Outcome.STALE_STATE, str(error)
        finally:
            self.moving.release()

    def _measure(self) -> Array:
        return np.array(self.robot.state(self.states.current(), "the joint states"))

    def _run(self, tracker: ProgressTracker, cancel: CancelToken, monitor: MotionMonitor) -> tuple[Outcome, str]:
        """A controller that still obeys brakes on the path. Any other is told to hold."""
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
        """Give the tracker the newest joint state, and return that with its time of arrival on the clock."""
        stamp, age, positions = self.states.newest(self.robot.joint_names)
        measured, arrived = np.array(self.robot.state(positions, "the joint states")), self.clock() - age
        tracker.locate(measured, arrived - began, stamp)
        return measured, arrived

    def _supervise(
        self, tracker: ProgressTracker, began: float, cancel: CancelToken, monitor: MotionMonitor
    ) -> tuple[Outcome, str]:
        robot, motion, tolerances = self.robot, tracker.motion, self.tolerances
        resting, rested_since = self._measure(), began
        allowed = self.durations.deadline(motion.duration, tolerances.lag)
        while not cancel.cancelled:
            if fault := self.controller.fault():
                return Outcome.CONTROL_FAILED, fault
            self.states.current()  # raises if they are stale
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
            lack = tolerance_violation(robot, measured, motion.positions[-1], tolerances.goal)
            if not lack and (finished is False or tracker.distance_left() > 2 * tolerances.goal):
                lack = "it has not been through its trajectory"
            if not lack and now >= max(began + motion.duration, rested_since + _SETTLED_SECONDS):
                return Outcome.ARRIVED, ""
            if now > began + allowed + (0.0 if lack else _SPARE_SECONDS):
                return Outcome.CONTROL_FAILED, f"the arm did not arrive in {allowed:.1f} s: {lack or 'it still moves'}"
            time.sleep(_POLL_SECONDS)
        return Outcome.CANCELLED, "the motion was stopped"

    def _brake(self, tracker: ProgressTracker, began: float, monitor: MotionMonitor) -> str:
        """Stop on the path, and return "" when that is over; or return at once with a remark on why it cannot be.

        The command begins at the newest joint state, with that state's stamp. So it fits however long it travels.

        A controller that scales its speed enters a stamped command as if it had run at full speed until then, and
        slows only what follows. So for a slowed arm the stamp is moved up to suit. Below half speed, a command that
        starts on arrival errs less than a stamped one. Since the controller slows the brake too, that is made harder.
        """
        stamp, age, positions = self.states.newest(self.robot.joint_names)
        now = self.clock()
        if abs(now - age - stamp) > _SAME_CLOCK:
            tracker.extrapolate(now - began)  # the arm moves on, and its joint states may have stopped
            return f"; it stopped abruptly, as the stamps of joint_states are {now - age - stamp:.1f} s off the clock"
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
        """Wait until a brake that runs from the time `start` is over, or paused. Return a remark if it is not obeyed.

        Without joint states, the arm is taken to keep the `rate` that it had when the brake was `sent`.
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
        except StaleStateError:  # the last reading is from before the arm braked, and would pull it back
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
    rows = [*range(len(motion.times)), -1]
    times = np.append(motion.times, motion.duration + _HOLD_SECONDS)
    return Trajectory(motion.joint_names, times, motion.positions[rows], motion.velocities[rows])
