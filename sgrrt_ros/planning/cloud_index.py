"""What a planner derives from a cloud, computed once and kept for as long as the cloud lives."""

import functools
import threading
import weakref

from sgrrt_ros.collision.model import CollisionModel, cloud_table
from sgrrt_ros.corridor.kernels.cloud_planes import CloudGuide, cloud_guide
from sgrrt_ros.scene.scene import Cloud
from sgrrt_ros.spatial.curve_order import curve_order

_GUIDE_RANGE = 0.1  # points this far beyond the robot's reach may still shape a corridor
_GUIDE_SPACING = 0.015


class CloudIndex:
    """The part of a cloud that one robot can reach, indexed."""

    def __init__(self, model: CollisionModel, cloud: Cloud, padding: float) -> None:
        self._points = curve_order(model.within_reach(cloud.points, padding + cloud.point_radius + _GUIDE_RANGE))
        self._mixture = cloud.mixture
        self.table = cloud_table(self._points, cloud.point_radius, padding)

    @functools.cached_property
    def guide(self) -> CloudGuide:
        """The points and any ellipsoids for corridors. Collision checks alone never need them."""
        ellipsoids = None if self._mixture is None else self._mixture.ellipsoids()
        return cloud_guide(self._points.thinned(_GUIDE_SPACING), ellipsoids)


class CloudIndexes:
    """Finds or builds the index of a cloud."""

    def __init__(self, model: CollisionModel, padding: float) -> None:
        self._model, self._padding, self._lock = model, padding, threading.Lock()
        self._known: weakref.WeakKeyDictionary[Cloud, CloudIndex] = weakref.WeakKeyDictionary()

    def __getitem__(self, cloud: Cloud) -> CloudIndex:
        with self._lock:
            if cloud not in self._known:
                self._known[cloud] = CloudIndex(self._model, cloud, self._padding)
            return self._known[cloud]
