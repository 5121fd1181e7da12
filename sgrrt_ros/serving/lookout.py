"""Checking the rest of a motion whenever the shared world changes."""

import time
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from sgrrt_ros.errors import SgrrtError
from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.scene.snapshot import Cloud
from sgrrt_ros.scene.world import World
from sgrrt_ros.serving.frames import Frames
from sgrrt_ros.serving.surroundings import Situation, Surroundings, complete
from sgrrt_ros.trajectory.spline import Trajectory

_LAG = 0.1  # seconds by which the arm may be behind its trajectory
_PATIENCE = 1.0  # seconds for which the arm goes on while a change is being checked
_SHORTEST_PIECE = 1e-3  # seconds; in a shorter one, rounding would look like acceleration
_CHECKS = ThreadPoolExecutor(2)  # fitting a new mesh takes a while, and a stop must not wait for that


class Lookout:
    """For one motion, which is known to be free in `situation`. Use it from one thread."""

    def __init__(
        self, surroundings: Surroundings, judge: Planner, situation: Situation, cloud: Cloud | None, motion: Trajectory
    ) -> None:
        self._surroundings, self._judge, self._cloud, self._motion = surroundings, judge, cloud, motion
        self.situation, self._seen = situation, situation.shared
        self._pending: tuple[Future[str], float] | None = None

    def fault_before_start(self) -> str:
        """Return why the motion must not begin, or ""."""
        world, seen = self._surroundings.world, self._seen
        self._seen = world
        return "" if world is seen else self._check(world, 0.0)

    def fault(self, elapsed: float) -> str:
        """Return why the motion must not go on, or "". It does not wait."""
        if self._pending is None and self._surroundings.world is not self._seen:
            self._seen = self._surroundings.world
            self._pending = _CHECKS.submit(self._check, self._seen, elapsed - _LAG), time.monotonic()
        if self._pending is None:
            return ""
        check, began = self._pending
        if check.done():
            self._pending = None
            return check.result()
        late = time.monotonic() - began > _PATIENCE
        return f"the scene has changed, and could not be checked within {_PATIENCE:g} s" if late else ""

    def _check(self, shared: World, since: float) -> str:
        start = self.situation.start
        try:
            scene = complete(self.situation.view(Frames(shared, start))).scene(self._cloud)
            fault = self._judge.check(scene, _rest_of(self._motion, since), start)
        except SgrrtError as error:
            fault = str(error)
        return fault and f"the scene has changed: {fault}"


def _rest_of(motion: Trajectory, since: float) -> Trajectory:
    """Return the same curve from a time on."""
    first = int(np.searchsorted(motion.times, since, "right")) - 1
    times, positions, velocities = (
        part[max(first, 0) :].copy() for part in (motion.times, motion.positions, motion.velocities)
    )
    if first >= 0 and len(times) > 1 and times[1] - since > _SHORTEST_PIECE:
        times[0], positions[0], velocities[0] = since, motion.sample(since), motion.sample(since, 1)
    return Trajectory(motion.joint_names, times, positions, velocities)
