"""The contact that a collision check has found, in the names that users know."""

from collections.abc import Sequence
from dataclasses import dataclass

from sgrrt_ros.collision.kernels.query import WITH_LINK, WITH_OBSTACLE, Query
from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.scene.shapes import Obstacle


@dataclass(frozen=True)
class Contact:
    """A part of the robot, and what it touches.

    Attributes:
        link: The name of the link or, if `attached`, of the attached object.
        kind: "obstacle", "link", "attached object" or "cloud".
        other: The name of that; empty for the cloud.
        point: For the cloud, the point that it touches; otherwise None.
        attached: Whether `link` is an attached object.
    """

    link: str
    kind: str
    other: str = ""
    point: tuple[float, ...] | None = None
    attached: bool = False

    def __str__(self) -> str:
        own = f"{'attached object' if self.attached else 'link'} '{self.link}'"
        if self.point is None:
            return f"{own} touches {self.kind} '{self.other}'"
        return f"{own} touches the cloud at ({', '.join(f'{value:.3f}' for value in self.point)})"


def last_contact(model: CollisionModel, query: Query, obstacles: Sequence[Obstacle]) -> Contact:
    """Describe the contact that a query has just found. `obstacles` has the owner of each record."""
    link, kind, other = model.links[query.get("contact_link")], query.get("contact_kind"), query.get("contact_other")
    attached = link in model.payloads
    if kind == WITH_OBSTACLE:
        return Contact(link, "obstacle", obstacles[other].name, attached=attached)
    if kind == WITH_LINK:
        name = model.links[other]
        return Contact(link, "attached object" if name in model.payloads else "link", name, attached=attached)
    return Contact(link, "cloud", point=tuple(query.get("contact_point").tolist()), attached=attached)
