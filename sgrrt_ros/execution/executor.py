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

from sgrrt_ros.errors import SgrrtError
from sgrrt_ros.execution.joint_states import JointStates, StaleStateError
from sgrrt_ros.execution.tracking import Tracker, offender
from sgrrt_ros.planning.cancellation import CancelToken
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.trajectory.braking import braking
from sgrrt_ros.trajectory.spline import Trajectory
from sgrrt_ros.validation import Array

_POLL_SECONDS = 0.005
_DURATION_FACTOR, _SPARE_SECONDS = 1.2, 2.0  # how long a motion may take before it has failed
_SETTLED_SECONDS, _SETTLED_MOTION = 0.1, 1e-3
_DELIVERY_SECONDS = 0.05  # for which a braking command still follows the motion, so that the change is smooth
_HOLD_SECONDS = 2.0  # for which it then stands still, since a controller rejects a command that has already ended
_SAME_CLOCK = 1.0  # seconds; joint states that are further from our clock may not be on the controller's


class Controller(Protocol):
    """A joint_trajectory_controller."""

    def send(self, trajectory: Trajectory, stamp: float = 0.0) -> None:
        """Replace any motion by one that begins at a time on the controller's clock; 0 is now."""

    def absence(self) -> str:
        """Return how it shows that the controller is not there, or ""."""

    def fault(self) -> str:
        """Return why the motion last sent has failed, or ""."""

    def stop(self, positions: Array) -> None:
        """Abandon the motion and stand still at once. `positions` are where the arm is."""


class Watch(Protocol):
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
    """How far each joint may be off, in radians or metres; and the seconds by which the arm may be late."""

    start: float = 0.01
    goal: float = 0.01
    tracking: float = 0.05
    lag: float = 0.5


@dataclass
class Executor:
    """`clock` is ROS's, in seconds."""

    robot: Robot
    controller: Controller
    states: JointStates
    tolerances: Tolerances
    clock: Callable[[], float] = time.monotonic
    moving: threading.Lock = field(default_factory=threading.Lock)  # held during a motion; executors may share it

    def execute(
        self, trajectory: Trajectory, start: Mapping[str, float], cancel: CancelToken, watch: Watch
    ) -> tuple[Outcome, str]:
        """Run a trajectory that was certified with all joints at `start`. On any failure the arm is stopped."""
        if not self.moving.acquire(blocking=False):
            return Outcome.BUSY, "another motion is being executed"
        try:
            planned = np.array(self.robot.state(start, "the start"))
            if joint := offender(self.robot, self._measure(), planned, self.tolerances.start):
                return Outcome.NOT_AT_START, f"the arm is not at the trajectory's start: {joint}"
            if cancel.cancelled:
                return Outcome.CANCELLED, "the request was cancelled"
            return self._run(Tracker(self.robot, trajectory, self.tolerances.lag), cancel, watch)
        except StaleStateError as error:
            return Outcome.STALE_STATE, str(error)
        finally:
            self.moving.release()

    def _measure(self) -> Array:
        return np.array(self.robot.state(self.states.current(), "the joint states"))

    def _run(self, tracker: Tracker, cancel: CancelToken, watch: Watch) -> tuple[Outcome, str]:
        """A controller that still obeys brakes on the path. Any other is told to hold."""
        began, outcome = self.clock(), Outcome.CONTROL_FAILED
        try:
            self.controller.send(tracker.motion)
            outcome, message = self._supervise(tracker, began, cancel, watch)
            if outcome in (Outcome.CANCELLED, Outcome.BLOCKED):
                message += self._brake(tracker, began, watch)
            return outcome, message
        except SgrrtError:
            self._brake(tracker, began, watch)
            raise
        finally:
            if outcome is not Outcome.ARRIVED:
                self._hold(tracker)

    def _supervise(self, tracker: Tracker, began: float, cancel: CancelToken, watch: Watch) -> tuple[Outcome, str]:
        robot, motion, tolerances = self.robot, tracker.motion, self.tolerances
        resting, rested_since = self._measure(), began
        allowed = _DURATION_FACTOR * motion.duration + _SPARE_SECONDS + tolerances.lag
        while not cancel.cancelled:
            if fault := self.controller.fault():
                return Outcome.CONTROL_FAILED, fault
            age = self.states.newest(self.robot.joint_names).age
            measured, now = self._measure(), self.clock()
            tracker.locate(measured, now - age - began)
            if joint := offender(robot, measured, tracker.expected, tolerances.tracking):
                return Outcome.CONTROL_FAILED, f"the arm does not follow its trajectory: {joint}"
            if reason := watch.fault(tracker.phase):
                return Outcome.BLOCKED, reason
            if offender(robot, measured, resting, _SETTLED_MOTION):
                resting, rested_since = measured, now
            joint = offender(robot, measured, motion.positions[-1], tolerances.goal)
            if not joint and now - age >= max(began + motion.duration, rested_since + _SETTLED_SECONDS):
                return Outcome.ARRIVED, ""
            if now > began + allowed:
                return Outcome.CONTROL_FAILED, f"the arm did not arrive in {allowed:.1f} s: {joint or 'it still moves'}"
            time.sleep(_POLL_SECONDS)
        return Outcome.CANCELLED, "the motion was stopped"

    def _brake(self, tracker: Tracker, began: float, watch: Watch) -> str:
        """Stop on the path, and return "" when that is over; or return at once with a remark on why it cannot be.

        The command begins at the newest joint state, with that state's stamp. So it fits however long it travels.
        """
        stamp, age, positions = self.states.newest(self.robot.joint_names)
        now = self.clock()
        if abs(now - age - stamp) > _SAME_CLOCK:
            tracker.extrapolate(now - began)  # the arm moves on, and its joint states may have stopped
            return f"; it stopped abruptly, as the stamps of joint_states are {now - age - stamp:.1f} s off the clock"
        tracker.locate(np.array(self.robot.state(positions, "the joint states")), now - age - began)
        coast = max(age, now - stamp) + _DELIVERY_SECONDS
        brake = braking(tracker.motion, tracker.phase, coast, self.robot.max_acceleration)
        self.controller.send(_holding(brake), stamp)
        if not watch.permits(brake):
            return "; it stopped abruptly, as there was no room to brake"
        give_up = time.monotonic() + brake.duration + _SPARE_SECONDS
        while time.monotonic() < give_up and not self.controller.fault():
            newest = self.states.newest(self.robot.joint_names)
            if newest.stamp + newest.age > stamp + brake.duration + _SETTLED_SECONDS:
                break
            time.sleep(_POLL_SECONDS)
        tracker.expected = brake.positions[-1]
        return ""

    def _hold(self, tracker: Tracker) -> None:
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
                if not offender(self.robot, self._measure(), before, _SETTLED_MOTION):
                    break


def _holding(motion: Trajectory) -> Trajectory:
    rows = [*range(len(motion.times)), -1]
    times = np.append(motion.times, motion.duration + _HOLD_SECONDS)
    return Trajectory(motion.joint_names, times, motion.positions[rows], motion.velocities[rows])
