"""Checking the rest of a running motion against every new cloud and every edit of the monitored world."""

import time
from concurrent.futures import Future, ThreadPoolExecutor, wait

from sgrrt_ros.core.errors import SgrrtError
from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.ros.pipeline.frames import Frames
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningScene, PlanningSceneMonitor
from sgrrt_ros.ros.pipeline.sensed_cloud import SensedCloud
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.scene.world import World
from sgrrt_ros.trajectory.braking import rest_of
from sgrrt_ros.trajectory.spline import Trajectory

_CHECK_TIMEOUT = 1.0  # The arm goes on for at most this many seconds while a change is being checked.
_WAIT_SECONDS = 0.02  # The executor waits this long for a check before it looks at the arm again.
_CHECK_THREADS = ThreadPoolExecutor(2)  # Fitting a new mesh takes a while, and a stop must not wait for that.


class PathMonitor:
    """Tells the executor whether one motion is still free. It implements `MotionMonitor`, for one thread only.

    The motion must already be certified in `planning_scene` and `sensed_cloud`, as only changes are checked.
    `checker` is a planner for the joints of the motion.
    """

    def __init__(
        self,
        scene_monitor: PlanningSceneMonitor,
        checker: Planner,
        planning_scene: PlanningScene,
        sensed_cloud: SensedCloud,
        motion: Trajectory,
    ) -> None:
        self._scene_monitor, self._checker, self._motion = scene_monitor, checker, motion
        self._start, self._diff = planning_scene.start, planning_scene.diff
        self._monitored_world, self._sensed_cloud = planning_scene.monitored_world, sensed_cloud
        self._diff_input, self._diff_output = planning_scene.monitored_world, planning_scene.world
        self._pending: tuple[Future[str], float] | None = None
        self._blocking_scene: Scene | None = None

    def fault_before_start(self) -> str:
        """Return why the motion must not begin, or ""."""
        return self._check(self._monitored_world, self._sensed_cloud, 0.0) if self._take_changes() else ""

    def fault(self, phase: float) -> str:
        """Return why the motion must not go on from `phase` seconds, or "". It raises if the cloud is stale."""
        if self._pending is None:
            if not self._take_changes():
                return ""
            check = _CHECK_THREADS.submit(self._check, self._monitored_world, self._sensed_cloud, phase)
            self._pending = check, time.monotonic()
        check, began = self._pending
        if wait([check], _WAIT_SECONDS).done:
            self._pending = None
            return check.result()
        late = time.monotonic() - began > _CHECK_TIMEOUT
        return f"the scene has changed, and could not be checked within {_CHECK_TIMEOUT:g} s" if late else ""

    def permits(self, brake: Trajectory) -> bool:
        """Return whether a braking trajectory is free in the scene that blocked the motion."""
        return self._blocking_scene is None or not self._checker.check(self._blocking_scene, brake, self._start)

    def _take_changes(self) -> bool:
        """Fetch the newest world and cloud, and return whether either is new."""
        world, sensed_cloud = self._scene_monitor.world, self._scene_monitor.sensed_cloud()
        changed = world is not self._monitored_world or sensed_cloud is not self._sensed_cloud
        self._monitored_world, self._sensed_cloud = world, sensed_cloud
        return changed

    def _check(self, monitored_world: World, sensed_cloud: SensedCloud, since: float) -> str:
        try:
            if monitored_world is not self._diff_input:
                self._diff_input, self._diff_output = monitored_world, self._diff(Frames(monitored_world, self._start))
            scene = self._scene_monitor.snapshot(self._checker, self._diff_output, sensed_cloud)
            if fault := self._checker.check(scene, rest_of(self._motion, since), self._start):
                self._blocking_scene = scene
        except SgrrtError as error:
            fault = str(error)
        return fault and f"the scene has changed: {fault}"
