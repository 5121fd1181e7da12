"""Executing one trajectory at a time. Only the joint states prove that the arm arrived."""

import contextlib
import enum
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from sgrrt_ros.execution.joint_states import JointStates, StaleStateError
from sgrrt_ros.planning.cancellation import CancelToken
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.trajectory.spline import Trajectory
from sgrrt_ros.transforms import wrap_angle
from sgrrt_ros.validation import Array

_POLL_SECONDS = 0.005
_DURATION_FACTOR, _SPARE_SECONDS = 1.2, 2.0  # how long a motion may take before it has failed
_SETTLED_SECONDS, _SETTLED_MOTION = 0.1, 1e-3


class Controller(Protocol):
    """A joint_trajectory_controller."""

    def send(self, trajectory: Trajectory) -> None:
        """Start a motion now."""

    def fault(self) -> str:
        """Return why the motion last sent has failed, or ""."""

    def stop(self, positions: Array) -> None:
        """Abandon the motion and stand still. `positions` are the last that were measured."""


class Outcome(enum.Enum):
    """How an execution ended."""

    ARRIVED = enum.auto()
    BUSY = enum.auto()
    STALE_STATE = enum.auto()
    NOT_AT_START = enum.auto()
    CONTROL_FAILED = enum.auto()
    CANCELLED = enum.auto()
    BLOCKED = enum.auto()


@dataclass
class Executor:
    """Tolerances apply to each joint, in radians or metres. `clock` is the controller's, in seconds."""

    robot: Robot
    controller: Controller
    states: JointStates
    start_tolerance: float
    goal_tolerance: float
    clock: Callable[[], float] = time.monotonic
    moving: threading.Lock = field(default_factory=threading.Lock)  # held during a motion; executors may share it

    def execute(
        self,
        trajectory: Trajectory,
        start: Mapping[str, float],
        cancel: CancelToken,
        blocked: Callable[[float], str] = lambda _: "",
    ) -> tuple[Outcome, str]:
        """Run a trajectory that was certified with all joints at `start`. On any failure the arm is stopped.

        `blocked` takes the seconds since the motion began, and returns why it must not go on, or "".
        """
        if not self.moving.acquire(blocking=False):
            return Outcome.BUSY, "another motion is being executed"
        try:
            planned = np.array(self.robot.state(start, "the start"))
            if offender := self._off(self._measure(), planned, self.start_tolerance):
                return Outcome.NOT_AT_START, f"the arm is not at the trajectory's start: {offender}"
            if cancel.cancelled:
                return Outcome.CANCELLED, "the request was cancelled"
            outcome, message = self._run(trajectory, cancel, blocked)
            if outcome in (Outcome.CANCELLED, Outcome.BLOCKED):
                self._await_rest()
            return outcome, message
        except StaleStateError as error:
            return Outcome.STALE_STATE, str(error)
        finally:
            self.moving.release()

    def _measure(self) -> Array:
        return np.array(self.robot.state(self.states.current(), "the joint states"))

    def _off(self, measured: Array, wanted: Array, tolerance: float) -> str:
        """Describe the joint that is furthest from where it should be, or return "" if it is within the tolerance."""
        errors = measured[: len(wanted)] - wanted
        errors = np.abs(np.where(np.isinf(self.robot.state_lower[: len(wanted)]), wrap_angle(errors), errors))
        worst = int(np.argmax(errors))
        if errors[worst] <= tolerance:
            return ""
        name = self.robot.state_names[worst]
        return f"joint '{name}' is at {measured[worst]:.4f}, more than {tolerance:g} from {wanted[worst]:.4f}"

    def _await_rest(self) -> None:
        """Give a stopped arm time to stand still, so that the next request starts from where it stays."""
        give_up = time.monotonic() + _SPARE_SECONDS
        with contextlib.suppress(StaleStateError):
            while time.monotonic() < give_up:
                before = self._measure()
                time.sleep(_SETTLED_SECONDS)
                if not self._off(self._measure(), before, _SETTLED_MOTION):
                    break

    def _run(self, trajectory: Trajectory, cancel: CancelToken, blocked: Callable[[float], str]) -> tuple[Outcome, str]:
        measured = resting = self._measure()
        began = rested_since = self.clock()
        allowed, arrived = _DURATION_FACTOR * trajectory.duration + _SPARE_SECONDS, False
        try:
            self.controller.send(trajectory)
            while not cancel.cancelled:
                if fault := self.controller.fault():
                    return Outcome.CONTROL_FAILED, fault
                measured, now = self._measure(), self.clock()
                if reason := blocked(now - began):
                    return Outcome.BLOCKED, reason
                if self._off(measured, resting, _SETTLED_MOTION):
                    resting, rested_since = measured, now
                offender = self._off(measured, trajectory.positions[-1], self.goal_tolerance)
                if arrived := not offender and now >= max(began + trajectory.duration, rested_since + _SETTLED_SECONDS):
                    return Outcome.ARRIVED, ""
                if now > began + allowed:
                    return (
                        Outcome.CONTROL_FAILED,
                        f"the arm did not arrive in {allowed:.1f} s: {offender or 'it still moves'}",
                    )
                time.sleep(_POLL_SECONDS)
            return Outcome.CANCELLED, "the motion was stopped"
        finally:
            if not arrived:
                self.controller.stop(measured[: self.robot.dof])
