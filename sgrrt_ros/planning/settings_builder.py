"""Building the `SearchSettings` of a request, with the packed mixtures kept for as long as their owners live."""

import functools
import threading
import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np

from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.collision.scene_packing import pack_obstacles
from sgrrt_ros.corridor.kernels.tangent_planes import EllipsoidTable, pack_ellipsoids
from sgrrt_ros.mixture.gaussian import ellipsoids_with
from sgrrt_ros.mixture.workspace import fit_workspace_mixture
from sgrrt_ros.planning.experience.learned_mixtures import Experience, check_robot, identity_of
from sgrrt_ros.planning.kernels.sampling import MixtureTable, pack_mixture
from sgrrt_ros.planning.kernels.settings import SearchSettings
from sgrrt_ros.planning.planner_ids import DEFAULT_PLANNER, VARIANTS, settings_fields
from sgrrt_ros.planning.steering.rules import JOINT_CORRIDOR, TIP_CORRIDOR
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.scene.surface_points import surface_points

_SURFACE_SPACING = 0.02  # metres between the points on obstacles to which a workspace mixture is fitted
_NO_MIXTURE, _NO_ELLIPSOIDS = MixtureTable(), EllipsoidTable()


class _Learned:
    """The packed tables of an experience. It is cached by a weak key, so it must not refer to the experience."""

    def __init__(self, experience: Experience) -> None:
        self.free = pack_mixture(experience.free)
        self._collision = experience.collision
        self._radii = experience.radii
        self.default_settings = SearchSettings(
            free=self.free, obstacles=_NO_ELLIPSOIDS, **settings_fields(DEFAULT_PLANNER, None)
        )

    @functools.cached_property
    def obstacles(self) -> EllipsoidTable:
        return pack_ellipsoids(None if self._collision is None else ellipsoids_with(self._collision, self._radii))


class SettingsBuilder:
    """Builds the `SearchSettings` for one robot's requests, and caches the packed mixtures. Threads may share it."""

    def __init__(self, model: CollisionModel) -> None:
        self._model, self._lock = model, threading.Lock()
        self._tip = dict(zip(("tip_frame", "tip"), model.tip(), strict=True))
        self._nothing_learned = _Learned(Experience(identity_of(model.robot), None, None, np.empty(0)))
        self._learned = weakref.WeakKeyDictionary[Experience, _Learned]()
        self._workspaces = weakref.WeakKeyDictionary[Scene, EllipsoidTable]()

    def build(
        self,
        planner_id: str,
        options: Mapping[str, Any] | None = None,
        scene: Scene | None = None,
        experience: Experience | None = None,
    ) -> SearchSettings:
        """Return a planner's settings. Without the mixture that it uses, it samples uniformly or steps straight."""
        learned = self._nothing_learned if experience is None else self._tables_of(experience)
        if planner_id == DEFAULT_PLANNER and options in (None, {}):
            return learned.default_settings
        fields, variant, obstacles = settings_fields(planner_id, options), VARIANTS[planner_id], _NO_ELLIPSOIDS
        if variant.steering == TIP_CORRIDOR and scene is not None:
            obstacles, fields = self._workspace_ellipsoids(scene), fields | self._tip
        elif variant.steering == JOINT_CORRIDOR:
            obstacles = learned.obstacles
        free = learned.free if variant.samples_mixture else _NO_MIXTURE
        return SearchSettings(free=free, obstacles=obstacles, **fields)

    def _tables_of(self, experience: Experience) -> _Learned:
        if not isinstance(experience, Experience) or experience not in self._learned:
            check_robot(experience, self._model.robot)
            with self._lock:
                self._learned[experience] = _Learned(experience)
        return self._learned[experience]

    def _workspace_ellipsoids(self, scene: Scene) -> EllipsoidTable:
        """Return the ellipsoids that Algorithm 2 avoids in a scene.

        They come from the cloud's own mixture if that describes the whole scene. Otherwise a mixture is fitted.
        """
        if scene not in self._workspaces:
            cloud = scene.cloud
            mixture = None if cloud is None or scene.obstacles else cloud.mixture
            if mixture is None:
                points = surface_points(
                    pack_obstacles(scene, self._model).records, _SURFACE_SPACING, *self._model.range_sphere()
                )
                points = self._model.within_reach(points if cloud is None else np.vstack([points, cloud.points]), 0)
                mixture = fit_workspace_mixture(points) if len(points) else None
            table = pack_ellipsoids(None if mixture is None else mixture.ellipsoids())
            with self._lock:
                self._workspaces[scene] = table
        return self._workspaces[scene]
