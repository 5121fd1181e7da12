"""What a planner derives from a cloud, computed once and kept for as long as the cloud lives."""

import functools
import threading
import weakref

from sgrrt_ros.collision.model import CollisionModel, cloud_table
from sgrrt_ros.corridor.cloud_planes import CloudGuide, cloud_guide
from sgrrt_ros.mixture.workspace import VOXEL, fit_workspace_mixture
from sgrrt_ros.scene.snapshot import Cloud
from sgrrt_ros.spatial.voxels import thin

_GUIDE_RANGE = 0.1  # points this far beyond the robot's reach may still shape a corridor


class CloudIndex:
    """The part of a cloud that one robot can reach, indexed."""

    def __init__(self, model: CollisionModel, cloud: Cloud, padding: float) -> None:
        self._points = model.within_reach(cloud.points, padding + cloud.point_radius + _GUIDE_RANGE)
        self._mixture = cloud.mixture
        self.table = cloud_table(self._points, cloud.point_radius, padding)

    @functools.cached_property
    def guide(self) -> CloudGuide:
        """The points and ellipsoids for corridors. Collision checks alone never need them."""
        if len(self._points) == 0:
            return CloudGuide()
        thinned = thin(self._points, VOXEL)
        return cloud_guide(thinned, (self._mixture or fit_workspace_mixture(thinned)).ellipsoids())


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
