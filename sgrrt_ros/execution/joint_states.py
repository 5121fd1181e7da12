"""Recent joint positions, merged by name from any number of publishers."""

import bisect
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from sgrrt_ros.core.errors import InputError, SgrrtError
from sgrrt_ros.core.validation import known, number
from sgrrt_ros.robot.model import Robot

_READINGS_PER_JOINT = 2000


class StaleStateError(SgrrtError):
    """A joint's position is unknown, or too old to rely on."""


class Reading(NamedTuple):
    """The latest joint positions, with their stamp and the seconds of ROS time that have passed since they arrived."""

    stamp: float
    age: float
    positions: dict[str, float]


class JointStates:
    """The recent positions of a robot's joints. It is thread-safe.

    A reading is valid for `timeout` seconds. A joint outside the group that is listed in `unreported` takes its default
    position when it has no valid reading.

    Attributes:
        fetch: Is called before the latest positions are read, to `add` any messages that are waiting.
        clock: Returns ROS time, in which a reading's age is given. A simulation may slow or pause it, so `timeout` is
            counted in real time instead.
        source: The topics that the messages come from, as error messages name them.
    """

    def __init__(self, robot: Robot, timeout: float, unreported: Collection[str] = ()) -> None:
        for name in unreported:
            known(name, robot.held_names, "joint outside the group")
        self._robot, self._timeout, self._lock = robot, timeout, threading.Lock()
        self._defaults = {
            name: value
            for name, value in zip(robot.state_names, robot.default_state, strict=True)
            if name in unreported
        }
        self._readings: dict[str, deque[tuple[float, float]]] = {
            name: deque(maxlen=_READINGS_PER_JOINT) for name in robot.state_names
        }
        self._received: dict[str, float] = {}
        self._arrivals: dict[str, float] = {}  # The same moments as in `_received`, but in ROS time.
        self.clock: Callable[[], float] = time.monotonic
        self.fetch: Callable[[], None] = lambda: None
        self.source = "joint_states"

    def add(self, stamp: float, names: Sequence[str], positions: Sequence[float]) -> None:
        """Record one message. Joints of other robots are ignored, and a faulty message is refused as a whole."""
        if len(positions) not in (0, len(names)):
            raise InputError(f"a joint state has {len(names)} names but {len(positions)} positions")
        ours = {
            name: number(value, f"joint '{name}' in a joint state")
            for name, value in zip(names, positions, strict=False)
            if name in self._readings
        }
        arrival = self.clock()
        with self._lock:
            for name, value in ours.items():
                readings = self._readings[name]
                if readings and stamp < readings[-1][0] - self._timeout:  # The clock was set back.
                    readings.clear()
                if not readings or stamp >= readings[-1][0]:
                    readings.append((stamp, value))
                    self._received[name], self._arrivals[name] = time.monotonic(), arrival

    def current(self, given: Mapping[str, float] | None = None) -> dict[str, float]:
        """Return every joint's `given` or else its latest position. It raises if one has no valid reading."""
        self.fetch()
        positions = dict(given or {})
        with self._lock:
            for name in self._robot.state_names:
                if name not in positions:
                    age = time.monotonic() - self._received.get(name, -math.inf)
                    positions[name] = self._readings[name][-1][1] if age <= self._timeout else self._fallback(name, age)
        return positions

    def recent(self) -> dict[str, float]:
        """Return the latest positions like `current`, but leave out the joints that have no valid reading."""
        self.fetch()
        with self._lock:
            since = time.monotonic() - self._timeout
            return self._defaults | {
                name: self._readings[name][-1][1] for name, at in self._received.items() if at >= since
            }

    def newest(self, joints: Collection[str] = ()) -> Reading:
        """Return every joint's latest position however old, or its default.

        The reading has the stamp and age of the stalest of `joints`, or of the group's if none are given.
        """
        self.fetch()
        with self._lock:
            defaults = zip(self._readings.items(), self._robot.default_state, strict=True)
            positions = {name: readings[-1][1] if readings else default for (name, readings), default in defaults}
            stamp, arrival = min(
                (self._readings[name][-1][0], self._arrivals[name]) if name in self._arrivals else (-math.inf,) * 2
                for name in joints or self._robot.joint_names
            )
        return Reading(stamp, max(self.clock() - arrival, 0.0), positions)

    def at(self, stamp: float, tolerance: float) -> dict[str, float]:
        """Return every joint's interpolated position at a stamp, which must be within `tolerance` s of a reading."""
        with self._lock:
            return {name: self._interpolate(name, stamp, tolerance) for name in self._robot.state_names}

    def _interpolate(self, name: str, stamp: float, tolerance: float) -> float:
        readings = self._readings[name]
        if not readings:
            return self._fallback(name, math.inf)
        after = bisect.bisect_left(readings, (stamp,))
        (t0, q0), (t1, q1) = readings[max(after - 1, 0)], readings[min(after, len(readings) - 1)]
        if (gap := min(abs(stamp - t0), abs(stamp - t1))) > tolerance:
            return self._fallback(name, gap)
        change = (
            math.remainder(q1 - q0, math.tau) if self._robot.description.joints[name].kind == "continuous" else q1 - q0
        )
        return q0 + change * (stamp - t0) / (t1 - t0) if t1 > t0 else q1

    def _fallback(self, name: str, age: float) -> float:
        if name in self._defaults:
            return self._defaults[name]
        if math.isinf(age):
            hint = "; list it in unreported_joints if it never is" if name in self._robot.held_names else ""
            raise StaleStateError(f"joint '{name}' has not been reported on {self.source}{hint}")
        raise StaleStateError(f"the nearest report of joint '{name}' on {self.source} is {age:.2f} s away")
