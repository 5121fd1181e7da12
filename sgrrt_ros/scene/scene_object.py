"""One named object of a world."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sgrrt_ros.core.transforms import Pose7
from sgrrt_ros.scene.shapes import Obstacle


@dataclass(frozen=True)
class SceneObject:
    """Shapes that move as one.

    Attributes:
        name: Its name in contact rules and error messages.
        shapes: In its own frame.
        pose: Its frame: in the robot's root link or, while it is attached, in `link`.
        subframes: Named poses in its own frame.
        link: The link that carries it, or "".
        touch_links: The links that it may touch while it is attached.
    """

    name: str
    shapes: tuple[Obstacle, ...]
    pose: Pose7
    subframes: Mapping[str, Pose7] = field(default_factory=dict)
    link: str = ""
    touch_links: tuple[str, ...] = ()
    metadata: Mapping[str, Any] = field(
        default_factory=dict
    )  # what a client stored with it, which planning does not use

    @functools.cached_property
    def placed(self) -> tuple[Obstacle, ...]:
        """Its shapes in the frame of its pose, under its name."""
        return tuple(shape.placed(self.name, self.pose) for shape in self.shapes)
