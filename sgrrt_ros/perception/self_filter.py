"""The self filter, which finds the points of a cloud that lie on the robot or on an attached object."""

from collections.abc import Sequence

import numpy as np

from sgrrt_ros.collision.kernels.point_masks import mark_near_links
from sgrrt_ros.collision.model import NO_CLOUD, CollisionModel
from sgrrt_ros.collision.scene_packing import bind_scene
from sgrrt_ros.core.validation import Array
from sgrrt_ros.scene.snapshot import Scene


class SelfFilter:
    """Tests points against a robot's exact collision geometry. It is not thread-safe."""

    def __init__(self, model: CollisionModel) -> None:
        self.model, self._query = model, model.new_query()
        self._is_payload = np.array([link in model.payloads for link in model.links])

    def mark(self, points: Array, state: Sequence[float], to_links: float, to_payloads: float, flags: Array) -> None:
        """Set the flag of each point within `to_links` metres of a link, or `to_payloads` of an attached object.

        The points are float32 rows (n, 3) in the root link's frame. Flags that are already set stay set. A distance
        of 0 skips those bodies.
        """
        values = np.array(state, float)
        bind_scene(self._query, Scene(), NO_CLOUD, values, 0.0)
        mark_near_links(self._query, values, points, np.where(self._is_payload, to_payloads, to_links), flags)
