"""A robot in one setup, with all that is derived for it and kept between requests."""

import functools
import threading
import weakref

from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.collision.scene_packing import NO_DETAILS, PackedScene, pack_scene, records_of
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.planning.cloud_index import CloudIndexes
from sgrrt_ros.planning.working_memory import WorkingMemory
from sgrrt_ros.scene.contact_rules import DEFAULT_SETUP, CollisionSetup
from sgrrt_ros.scene.scene import Scene

_KEPT_SETUPS = 4


class Rig:
    """A collision model, its indexes of clouds and scenes, and idle working memory. Threads may share it."""

    def __init__(self, model: CollisionModel, padding: float, cloud_padding: float) -> None:
        self.model, self.padding, self.cloud_padding = model, padding, cloud_padding
        self.clouds, self.idle = CloudIndexes(model, cloud_padding), [WorkingMemory(model, padding, 0)]
        self._packed = weakref.WeakKeyDictionary[object, PackedScene]()

    def pack(self, scene: Scene) -> PackedScene:
        """Return a scene's obstacles as kernels take them."""
        if scene.plain:
            return PackedScene(records_of(scene), NO_DETAILS, scene.obstacles)
        packed = self._packed.get(scene.token)
        if packed is None:
            packed = self._packed[scene.token] = pack_scene(scene, self.model)
        return packed

    def borrow(self, records: int) -> WorkingMemory:
        """Return memory with room for that many records. Append it to `idle` afterwards."""
        try:
            memory = self.idle.pop()
        except IndexError:
            return WorkingMemory(self.model, self.padding, records)
        return memory if memory.room >= records else WorkingMemory(self.model, self.padding, records)


class Rigs:
    """The bare robot's rig, and those of the setups used last."""

    def __init__(self, model: CollisionModel, padding: float, cloud_padding: float) -> None:
        self.bare = Rig(model, padding, cloud_padding)
        self._lock = threading.Lock()

        @functools.lru_cache(_KEPT_SETUPS)
        def with_setup(setup: CollisionSetup) -> Rig:
            return Rig(CollisionModel(model.robot, setup, model), padding, cloud_padding)

        self._dressed = with_setup

    def rig_for(self, scene: Scene) -> Rig:
        """Return the rig of a scene's setup."""
        if not isinstance(scene, Scene):
            raise InputError(f"the scene must be a Scene, not {type(scene).__name__}")
        if scene.setup is DEFAULT_SETUP:
            return self.bare
        with self._lock:
            return self._dressed(scene.setup)
