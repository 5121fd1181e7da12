"""A scene: primitives and a point cloud at one moment."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from sgrrt_ros.errors import InputError
from sgrrt_ros.mixture.gaussian import Mixture
from sgrrt_ros.scene.shapes import Obstacle
from sgrrt_ros.validation import Array, finite_points, number, read_only


@dataclass(frozen=True, eq=False, init=False)
class Cloud:
    """Sensed points, each of them an obstacle. None is thinned away.

    Attributes:
        points: A read-only float32 copy (n, 3) of the finite rows given, in the frame of the robot's root link.
        point_radius: Each point counts as a ball of this radius, in metres.
        mixture: The points' workspace mixture, which guides the search. None lets the planner fit one.
    """

    points: Array
    point_radius: float
    mixture: Mixture | None

    def __init__(self, points: Any, *, point_radius: float = 0.0, mixture: Mixture | None = None) -> None:
        if mixture is not None and not (isinstance(mixture, Mixture) and mixture.dimension == 3):
            raise InputError(f"a cloud's mixture must be a Mixture in 3 dimensions, not {mixture!r}")
        object.__setattr__(self, "points", read_only(finite_points(points, "the cloud")))
        object.__setattr__(self, "point_radius", number(point_radius, "the point radius", 0, 1))
        object.__setattr__(self, "mixture", mixture)

    def __repr__(self) -> str:
        return f"Cloud({len(self.points)} points)"


@dataclass(frozen=True, eq=False, init=False)
class Scene:
    """Everything that the robot must not touch. It never changes, so threads may share it.

    Attributes:
        obstacles: Boxes, spheres and cylinders.
        cloud: Sensed points, or None.
    """

    obstacles: tuple[Obstacle, ...]
    cloud: Cloud | None
    records: bytes = field(init=False, repr=False)  # the obstacles' records, back to back

    def __init__(self, obstacles: Iterable[Obstacle] = (), cloud: Cloud | None = None) -> None:
        try:
            obstacles = tuple(obstacles)
            records = b"".join([obstacle.record for obstacle in obstacles])
        except (TypeError, AttributeError):
            raise InputError(f"obstacles must be a list of Box, Sphere and Cylinder, not {obstacles!r}") from None
        if cloud is not None and not isinstance(cloud, Cloud):
            raise InputError(f"a scene's cloud must be a Cloud, not {type(cloud).__name__}")
        self.__dict__.update(obstacles=obstacles, cloud=cloud, records=records)

    def adding(self, *obstacles: Obstacle) -> "Scene":
        """Return a scene with more obstacles."""
        return Scene((*self.obstacles, *obstacles), self.cloud)
