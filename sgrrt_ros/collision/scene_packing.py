"""Packing a scene's obstacles into the tables that kernels read.

A primitive becomes one record. Any other shape becomes records of primitives that bound it, each with a tree of convex
shapes for the exact test.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sgrrt_ros.collision.fitting.hull_tree import HullTree, concatenate, cone_part
from sgrrt_ros.collision.fitting.mesh_pieces import mesh_pieces
from sgrrt_ros.collision.kernels.binding import NEVER, PackedScene, begin_query
from sgrrt_ros.collision.kernels.gjk import Shapes
from sgrrt_ros.collision.kernels.query import Query
from sgrrt_ros.collision.kernels.scene_tables import AllowedCollisions, CloudTable, ObstacleMeshes
from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.core.transforms import compose, matrix_of, pose_of, z_onto
from sgrrt_ros.core.validation import Array, read_only
from sgrrt_ros.scene.contact_rules import CLOUD, ContactRules
from sgrrt_ros.scene.shapes import RECORD, Cone, Mesh, Obstacle, Plane
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.simd.compiler import unchecked

_NO_MESHES, _NO_RULES = ObstacleMeshes(trees=Shapes()), AllowedCollisions()
_ROW = np.dtype((np.float64, RECORD.size // 8))
_BEYOND_REACH = 1.1  # metres beyond the robot's reach, which is more than any padding


class PackedObstacles(NamedTuple):
    """The tables of a scene's obstacles. A mesh may take several records, so `owners` gives the obstacle of each."""

    records: Array
    meshes: ObstacleMeshes
    allowed: AllowedCollisions
    owners: Sequence[Obstacle]


def records_of(scene: Scene) -> Array:
    """Return the records of a scene's primitives."""
    return np.frombuffer(scene.records, _ROW)


def pack_obstacles(scene: Scene, model: CollisionModel) -> PackedObstacles:
    """Pack the obstacles and contact rules of a scene, for the model that was built with the scene's overrides."""
    if scene.plain:
        return PackedObstacles(records_of(scene), _NO_MESHES, _NO_RULES, scene.obstacles)
    entries = [(shape, *entry) for shape in scene.obstacles for entry in _entries(shape, model)]
    owners, records = [entry[0] for entry in entries], np.array([entry[1] for entry in entries], float)
    forest, roots = concatenate([tree for _, _, tree in entries if tree])
    meshes = ObstacleMeshes(trees=forest.packed(), roots=len(entries))
    meshes.get("roots")[:] = -1
    meshes.get("roots")[[tree is not None for _, _, tree in entries]] = roots
    allowed = _pack_rules(scene.rules, model, owners) if scene.rules else _NO_RULES
    return PackedObstacles(read_only(records.reshape(-1, RECORD.size // 8)), meshes, allowed, owners)


def bind_scene(query: Query, scene: Scene, cloud: CloudTable, state: Array, padding: float) -> None:
    """Bind a query to a scene of primitives for which it has room, without a deadline."""
    packed = PackedScene(records_of(scene), _NO_MESHES, _NO_RULES, cloud, float(padding))
    unchecked(begin_query)(query, packed, np.array(state, float), NEVER)


def _pack_rules(rules: ContactRules, model: CollisionModel, owners: Sequence[Obstacle]) -> AllowedCollisions:
    """Return, for each obstacle record and each link, whether the rules let the two touch."""
    # An obstacle that `Scene.adding` has given the name of a link, or of the cloud, does not get their rules.
    ruled = rules.names.difference(model.robot.description.links, [CLOUD])
    row = functools.cache(lambda name: [rules.allows(link, name) for link in model.links])
    by_default = [rules.defaults.get(link, False) for link in model.links]
    rows = [row(owner.name) if owner.name in ruled else by_default for owner in owners]
    return AllowedCollisions(entries=np.array(rows, np.uint8).ravel())


def _entries(shape: Obstacle, model: CollisionModel) -> Iterator[tuple[Sequence[float], HullTree | None]]:
    """Yield records, each with the tree that it bounds, if any."""
    if isinstance(shape, Mesh):
        for piece in mesh_pieces(shape.surface):
            yield (*compose(shape.pose, piece.pose), *piece.half_extents, 0, 0), piece.tree
    elif isinstance(shape, Cone):
        yield (*shape.pose, 0, 0, shape.length / 2, shape.radius, 0), cone_part(shape.radius, shape.length)
    elif isinstance(shape, Plane):
        yield _plate(shape, *model.range_sphere()), None
    else:
        yield RECORD.unpack(shape.record), None


def _plate(plane: Plane, centre: Array, radius: float) -> Sequence[float]:
    """Return the record of a box without thickness, which covers the part of a plane that is near a sphere."""
    coefficients = np.linalg.inv(matrix_of(plane.pose)).T @ plane.coefficients
    coefficients /= np.linalg.norm(coefficients[:3])
    normal, height = coefficients[:3], coefficients @ (*centre, 1.0)
    frame = z_onto(normal)
    frame[:3, 3] = centre - normal * np.clip(height, -radius - _BEYOND_REACH, radius + _BEYOND_REACH)
    return (*pose_of(frame), radius + _BEYOND_REACH, radius + _BEYOND_REACH, 0, 0, 0)
