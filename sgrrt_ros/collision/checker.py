"""Questions about single states, asked from Python."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgrrt_ros.collision.batch import state_is_free
from sgrrt_ros.collision.binding import begin_query
from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.collision.tables import WITH_LINK, WITH_OBSTACLE, CloudTable, Flag, Query
from sgrrt_ros.scene.shapes import RECORD
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.validation import Array

NEVER_CANCELLED = Flag()


@dataclass(frozen=True)
class Contact:
    """A link, and what it touches.

    Attributes:
        link: The link's name.
        kind: "obstacle", "link" or "cloud".
        other: The name of the obstacle or of the other link; empty for the cloud.
        point: For the cloud, the point that it touches; otherwise None.
    """

    link: str
    kind: str
    other: str = ""
    point: tuple[float, ...] | None = None

    def __str__(self) -> str:
        if self.point is None:
            return f"link '{self.link}' touches {self.kind} '{self.other}'"
        return f"link '{self.link}' touches the cloud at ({', '.join(f'{value:.3f}' for value in self.point)})"


def records_of(scene: Scene) -> Array:
    """Return a scene's primitives as kernels take them."""
    return np.ndarray((len(scene.obstacles), RECORD.size // 8), np.float64, scene.records)


def bind_scene(query: Query, scene: Scene, cloud: CloudTable, state: Array, padding: float) -> None:
    """Bind a query that has room for the scene, without a deadline."""
    begin_query(query, records_of(scene), cloud, state, padding, NEVER_CANCELLED, math.inf)


def find_contact(
    model: CollisionModel, query: Query, scene: Scene, cloud: CloudTable, state: Sequence[float], padding: float
) -> Contact | None:
    """Return one contact of the robot in a state, or None. `query` has room for the scene, and stays bound to it."""
    values = np.array(state, float)
    bind_scene(query, scene, cloud, values, padding)
    if state_is_free(query, values):
        return None
    link, kind, other = model.links[query.get("contact_link")], query.get("contact_kind"), query.get("contact_other")
    if kind == WITH_OBSTACLE:
        return Contact(link, "obstacle", scene.obstacles[other].name)
    if kind == WITH_LINK:
        return Contact(link, "link", model.links[other])
    return Contact(link, "cloud", point=tuple(query.get("contact_point").tolist()))
