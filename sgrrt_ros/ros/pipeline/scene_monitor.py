"""All that a node knows of the robot's state and of what is around it."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from sgrrt_ros.execution.joint_states import JointStates, StaleStateError
from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.ros.pipeline.error_codes import Code, RefusalError
from sgrrt_ros.ros.pipeline.frames import Frames
from sgrrt_ros.ros.pipeline.independent_joints import independent_positions
from sgrrt_ros.ros.pipeline.sensed_cloud import NO_CLOUD, OBJECT_FILTER_DISTANCE, SensedCloud
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.scene.world import World

SceneDiff = Callable[[Frames], World]
"""How one request changes the shared world for itself."""

_Answer = TypeVar("_Answer")


def unchanged(frames: Frames) -> World:
    """The view of a request that brings no scene of its own."""
    return frames.world


@dataclass(frozen=True)
class PlanningScene:
    """What one request works in. `world` is what `view` made of `shared`; `warnings` concern the start."""

    planner: Planner
    shared: World
    view: SceneDiff
    world: World
    start: Mapping[str, float]
    warnings: Sequence[str] = ()

    @property
    def frames(self) -> Frames:
        """The frames at the start."""
        return Frames(self.world, self.start)


class PlanningSceneMonitor:
    """Threads may share it. `sighting` returns what the cameras show, or raises if they cannot be trusted.

    The `observers` are told of each new world, in order.
    """

    def __init__(self, world: World, states: JointStates, filter_distance: float = OBJECT_FILTER_DISTANCE) -> None:
        self.world, self.states, self._filter_distance, self._editing = world, states, filter_distance, threading.Lock()
        self.sensed_cloud: Callable[[], SensedCloud] = lambda: NO_CLOUD
        self.observers: list[Callable[[World], None]] = []

    def frames(self, given: Mapping[str, float] | None = None) -> Frames:
        """Return the shared world with the recent joint states, except where a position is `given`."""
        return Frames(self.world, {**self.states.recent(), **(given or {})})

    def edit(self, change: Callable[[Frames], tuple[World, _Answer]]) -> _Answer:
        """Replace the shared world by what a function makes of it, and return that function's answer."""
        with self._editing:
            self.world, answer = change(self.frames())
            for observer in self.observers:
                observer(self.world)
        return answer

    def scene(self, planner: Planner, world: World, sensed_cloud: SensedCloud) -> Scene:
        """Return the snapshot to plan in."""
        return require_complete(world).scene(
            sensed_cloud.without_objects(planner, world, self.states.recent(), self._filter_distance)
        )

    def planning_scene(
        self, planner: Planner, given: Mapping[str, float], view: SceneDiff = unchanged
    ) -> PlanningScene:
        """Complete a start from the joint states. One that names the whole group needs none."""
        given, warnings = independent_positions(self.world.robot, given, "the start")
        frames = self.frames(given)
        try:
            start = self.states.current(given)
        except StaleStateError:
            if not given.keys() >= {*planner.robot.joint_names}:
                raise
            start = dict(frames.positions)
        return PlanningScene(planner, frames.world, view, view(Frames(frames.world, start)), start, warnings)


def require_complete(world: World) -> World:
    """Return a world, unless geometry was refused from a sender that could not be told."""
    for remedy in world.missing.values():
        raise RefusalError(Code.SCENE_INCOMPLETE, f"the scene is incomplete: {remedy}")
    return world
