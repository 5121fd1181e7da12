"""The planning scene monitor, which holds all that the node knows of the robot's state and its surroundings."""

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
"""Applies one request's own objects and rules to the monitored world. It is applied again when that world changes."""

_Result = TypeVar("_Result")


def no_diff(frames: Frames) -> World:
    """The diff of a request that brings no scene of its own."""
    return frames.world


@dataclass(frozen=True)
class PlanningScene:
    """The world and the robot's state, as one request sees them. Later edits of the monitored world do not change it.

    Attributes:
        planner: The planner of the request's group.
        monitored_world: The node's world when the request was converted.
        diff: The request's own changes.
        world: The result of applying `diff` to `monitored_world`.
        start: The joint positions that the motion starts from, by name.
        warnings: These name the parts of the request's start state that were not used.
    """

    planner: Planner
    monitored_world: World
    diff: SceneDiff
    world: World
    start: Mapping[str, float]
    warnings: Sequence[str] = ()

    @property
    def frames(self) -> Frames:
        """The frames, with the robot at the start."""
        return Frames(self.world, self.start)


class PlanningSceneMonitor:
    """Holds the world that all requests share, the joint states and the cameras' cloud. It is thread-safe.

    Attributes:
        world: The monitored world. A world is immutable, so each edit replaces it.
        states: The measured joint positions.
        sensed_cloud: Returns what the cameras show now, or raises if they cannot be trusted.
        observers: Are called after each edit with the world, in the order of the edits.
    """

    def __init__(self, world: World, states: JointStates, filter_distance: float = OBJECT_FILTER_DISTANCE) -> None:
        self.world, self.states, self._filter_distance, self._editing = world, states, filter_distance, threading.Lock()
        self.sensed_cloud: Callable[[], SensedCloud] = lambda: NO_CLOUD
        self.observers: list[Callable[[World], None]] = []

    def frames(self, given: Mapping[str, float] | None = None) -> Frames:
        """Return the monitored world's frames, with each joint at its `given` position or else at its recent one."""
        return Frames(self.world, {**self.states.recent(), **(given or {})})

    def edit(self, change: Callable[[Frames], tuple[World, _Result]]) -> _Result:
        """Apply one edit at a time. `change` returns the new world, and a result that is passed on to the caller."""
        with self._editing:
            self.world, result = change(self.frames())
            for observer in self.observers:
                observer(self.world)
        return result

    def planning_scene(self, planner: Planner, given: Mapping[str, float], diff: SceneDiff = no_diff) -> PlanningScene:
        """Return a request's planning scene. The joint states fill in what the `given` start leaves out.

        A start that names every joint of the group is accepted even without joint states.
        """
        given, warnings = independent_positions(self.world.robot, given, "the start")
        frames = self.frames(given)
        try:
            start = self.states.current(given)
        except StaleStateError:
            if not given.keys() >= {*planner.robot.joint_names}:
                raise
            start = dict(frames.positions)
        return PlanningScene(planner, frames.world, diff, diff(Frames(frames.world, start)), start, warnings)

    def snapshot(self, planner: Planner, world: World, sensed_cloud: SensedCloud) -> Scene:
        """Return the scene that the planner checks against: a world's objects, and the points that lie off them."""
        require_complete(world)
        return world.scene(sensed_cloud.without_objects(planner, world, self.states.recent(), self._filter_distance))


def require_complete(world: World) -> World:
    """Return a world, or raise if it lacks geometry that was refused on a topic, whose sender believes it is there."""
    for remedy in world.missing.values():
        raise RefusalError(Code.SCENE_INCOMPLETE, f"the scene is incomplete: {remedy}")
    return world
