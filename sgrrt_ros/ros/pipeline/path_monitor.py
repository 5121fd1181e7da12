"""Checking the rest of a motion against every new cloud and every change of the shared world."""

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

_PATIENCE = 1.0  # seconds for which the arm goes on while a change is being checked
_GLANCE = 0.02  # seconds for which to wait for a check, before looking after the arm again
_CHECKS = ThreadPoolExecutor(2)  # fitting a new mesh takes a while, and a stop must not wait for that


class PathMonitor:
    """The executor's `Watch` for one motion, which is free in `situation` and `sighting`. Use it from one thread."""

    def __init__(
        self,
        scene_monitor: PlanningSceneMonitor,
        judge: Planner,
        planning_scene: PlanningScene,
        sensed_cloud: SensedCloud,
        motion: Trajectory,
    ) -> None:
        self.planning_scene, self._scene_monitor, self._judge, self._motion = (
            planning_scene,
            scene_monitor,
            judge,
            motion,
        )
        self._shared, self._sighting, self._viewed = (
            planning_scene.shared,
            sensed_cloud,
            (planning_scene.shared, planning_scene.world),
        )
        self._pending: tuple[Future[str], float] | None = None
        self._blocking: Scene | None = None

    def fault_before_start(self) -> str:
        """Return why the motion must not begin, or ""."""
        return self._check(self._shared, self._sighting, 0.0) if self._take_news() else ""

    def fault(self, phase: float) -> str:
        """Return why the motion must not go on, or "". It raises when the cameras cannot be trusted."""
        if self._pending is None:
            if not self._take_news():
                return ""
            self._pending = _CHECKS.submit(self._check, self._shared, self._sighting, phase), time.monotonic()
        check, began = self._pending
        if wait([check], _GLANCE).done:
            self._pending = None
            return check.result()
        late = time.monotonic() - began > _PATIENCE
        return f"the scene has changed, and could not be checked within {_PATIENCE:g} s" if late else ""

    def permits(self, brake: Trajectory) -> bool:
        """Return whether a way to stop is free in the scene that blocked the motion."""
        return self._blocking is None or not self._judge.check(self._blocking, brake, self.planning_scene.start)

    def _take_news(self) -> bool:
        shared, sensed_cloud = self._scene_monitor.world, self._scene_monitor.sensed_cloud()
        changed = shared is not self._shared or sensed_cloud is not self._sighting
        self._shared, self._sighting = shared, sensed_cloud
        return changed

    def _check(self, shared: World, sensed_cloud: SensedCloud, since: float) -> str:
        start = self.planning_scene.start
        try:
            if shared is not self._viewed[0]:
                self._viewed = shared, self.planning_scene.view(Frames(shared, start))
            scene = self._scene_monitor.scene(self._judge, self._viewed[1], sensed_cloud)
            if fault := self._judge.check(scene, rest_of(self._motion, since), start):
                self._blocking = scene
        except SgrrtError as error:
            fault = str(error)
        return fault and f"the scene has changed: {fault}"
