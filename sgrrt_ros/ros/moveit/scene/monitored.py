"""Choosing what to publish on monitored_planning_scene."""

from collections.abc import Callable

from sgrrt_ros.ros.messages.standard import Fields
from sgrrt_ros.ros.moveit.robot_state import robot_state_fields
from sgrrt_ros.ros.moveit.scene.writing import scene_fields
from sgrrt_ros.ros.pipeline.scene_monitor import PlanningSceneMonitor
from sgrrt_ros.scene.world import World


class MonitoredSceneUpdates:
    """Remembers what the subscribers have been sent, so that only changes are published."""

    def __init__(self, scene_monitor: PlanningSceneMonitor) -> None:
        self._scene_monitor = scene_monitor
        self._shown: tuple[World | None, int, object] = None, 0, None

    def update(self, listeners: int) -> Callable[[], Fields] | None:
        """Return a function that builds the next PlanningScene message, or None if nothing has changed.

        The message is the whole scene if the world has changed or a subscriber has joined, and otherwise a diff with
        the robot's state. A state with only a newer stamp is sent too, because RViz waits for one that was measured
        after it asked.
        """
        world, (stamp, _, positions) = self._scene_monitor.world, self._scene_monitor.states.newest()
        (old_world, old_listeners, old_state), self._shown = self._shown, (world, listeners, (stamp, positions))
        if world is not old_world or listeners > old_listeners:
            return lambda: scene_fields(world, positions, stamp=stamp)
        if (stamp, positions) != old_state:
            return lambda: {"robot_state": robot_state_fields(world, positions, False, stamp), "is_diff": True}
        return None
