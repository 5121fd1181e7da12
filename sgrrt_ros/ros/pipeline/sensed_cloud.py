"""The cameras' obstacle cloud, and the removal of the points that lie on known objects."""

import threading
from collections.abc import Collection, Mapping

import numpy as np

from sgrrt_ros.collision.kernels.point_masks import mark_near_links, mark_near_obstacles
from sgrrt_ros.planning.planner import Planner, bound_context
from sgrrt_ros.scene.snapshot import Cloud
from sgrrt_ros.scene.world import World

OBJECT_FILTER_DISTANCE = 0.02


class SensedCloud:
    """One cloud from perception, or None for no obstacles. It is thread-safe.

    `removed` names the attached objects whose points perception has already left out.
    """

    def __init__(self, cloud: Cloud | None = None, removed: Collection[str] = ()) -> None:
        self.cloud, self._removed, self._lock = cloud, removed, threading.Lock()
        self._last: tuple[World | None, Cloud | None] = None, None

    def without_objects(
        self, planner: Planner, world: World, positions: Mapping[str, float], distance: float
    ) -> Cloud | None:
        """Return the cloud without the points within `distance` metres of a world's objects.

        The objects' own shapes are checked instead of those points. Perception does not do this, so that an edit or a
        request's own scene counts at once, and so that removing an object never leaves a hole in the cloud. `positions`
        are the measured joint positions, which place the attached objects.
        """
        placed = positions.keys() >= {*planner.robot.state_names}
        carried = world.attached.keys() - self._removed if placed else set()
        if self.cloud is None or not distance or not (world.objects or carried):
            return self.cloud
        with self._lock:
            if self._last[0] is not world:
                points, explained = self.cloud.points, np.zeros(len(self.cloud.points), bool)
                state = planner.robot.state(positions, "the joint states") if placed else planner.robot.default_state
                with bound_context(planner, world.scene(), state) as context:
                    mark_near_obstacles(context.memory.query, points, distance, explained)
                    if carried:
                        distances = np.array([distance if link in carried else 0.0 for link in context.model.links])
                        mark_near_links(context.memory.query, np.array(state), points, distances, explained)
                self._last = world, self.cloud.without(explained)
            return self._last[1]


NO_CLOUD = SensedCloud()
