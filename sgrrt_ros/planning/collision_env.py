"""What a planner derives from its robot and from scenes, and keeps between requests."""

import functools
import threading
import weakref

from sgrrt_ros.collision.model import CollisionModel, cloud_table
from sgrrt_ros.collision.scene_packing import PackedObstacles, pack_obstacles
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.corridor.kernels.cloud_planes import CloudGuide, cloud_guide
from sgrrt_ros.planning.working_memory import WorkingMemory
from sgrrt_ros.scene.contact_rules import NO_OVERRIDES, RobotOverrides
from sgrrt_ros.scene.snapshot import Cloud, Scene
from sgrrt_ros.spatial.curve_order import curve_order

_KEPT_MODELS = 4  # collision models for the most recently used overrides
_GUIDE_RANGE = 0.1  # points this many metres beyond the robot's reach may still shape a corridor
_GUIDE_SPACING = 0.015  # metres between the points that shape corridors


class CloudIndex:
    """The part of a cloud that one robot can reach, indexed for collision checks and for corridors."""

    def __init__(self, model: CollisionModel, cloud: Cloud, padding: float) -> None:
        self._points = curve_order(model.within_reach(cloud.points, padding + cloud.point_radius + _GUIDE_RANGE))
        self._mixture = cloud.mixture
        self.table = cloud_table(self._points, cloud.point_radius, padding)

    @functools.cached_property
    def guide(self) -> CloudGuide:
        """The thinned points and any ellipsoids, from which corridors are built. Collision checks never need them."""
        ellipsoids = None if self._mixture is None else self._mixture.ellipsoids()
        return cloud_guide(self._points.thinned(_GUIDE_SPACING), ellipsoids)


class CollisionEnv:
    """A collision model with its paddings, the tables of the scenes that it has met, and idle working memory.

    A table is kept for as long as its scene or cloud lives. Threads may share the environment.
    """

    def __init__(self, model: CollisionModel, padding: float, cloud_padding: float) -> None:
        self.model, self.padding, self.cloud_padding = model, padding, cloud_padding
        self.idle_memory = [WorkingMemory(model, 0)]
        self._obstacles = weakref.WeakKeyDictionary[object, PackedObstacles]()
        self._clouds = weakref.WeakKeyDictionary[Cloud, CloudIndex]()
        # Fitting an attached mesh takes seconds, and must not hold up a request that only brings a new cloud.
        self._fitting, self._indexing = threading.Lock(), threading.Lock()

        @functools.lru_cache(_KEPT_MODELS)
        def with_overrides(overrides: RobotOverrides) -> CollisionEnv:
            return CollisionEnv(CollisionModel(model.robot, overrides, model), padding, cloud_padding)

        self._with_overrides = with_overrides

    def for_scene(self, scene: Scene) -> "CollisionEnv":
        """Return the environment whose robot has a scene's attached objects, contact rules and link padding."""
        if not isinstance(scene, Scene):
            raise InputError(f"the scene must be a Scene, not {type(scene).__name__}")
        if scene.overrides is NO_OVERRIDES:
            return self
        with self._fitting:
            return self._with_overrides(scene.overrides)

    def obstacles(self, scene: Scene) -> PackedObstacles:
        """Return the tables of a scene's obstacles. Primitives alone are quicker to pack again than to look up."""
        if scene.plain:
            return pack_obstacles(scene, self.model)
        packed = self._obstacles.get(scene.token)
        if packed is None:
            packed = self._obstacles[scene.token] = pack_obstacles(scene, self.model)
        return packed

    def cloud_index(self, cloud: Cloud) -> CloudIndex:
        """Return the index of a cloud, which is built on first use."""
        with self._indexing:
            if cloud not in self._clouds:
                self._clouds[cloud] = CloudIndex(self.model, cloud, self.cloud_padding)
            return self._clouds[cloud]

    def borrow_memory(self, records: int) -> WorkingMemory:
        """Return working memory with room for that many obstacle records. Append it to `idle_memory` afterwards."""
        try:
            memory = self.idle_memory.pop()
        except IndexError:
            return WorkingMemory(self.model, records)
        return memory if memory.room >= records else WorkingMemory(self.model, records)
