"""One named object of a world."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sgrrt_ros.core.transforms import Pose7
from sgrrt_ros.scene.shapes import Obstacle


@dataclass(frozen=True)
class SceneObject:
    """A named object whose shapes move as one, like MoveIt's collision object.

    Attributes:
        name: Its name in contact rules and error messages.
        shapes: Its shapes, in its own frame.
        pose: The pose of that frame as x, y, z, qx, qy, qz, qw: in the robot's root link or, while it is attached, in
            `link`.
        subframes: Named poses in its own frame.
        link: The link that carries it, or "" if it is not attached.
        touch_links: The links that it may touch while it is attached.
    """

    name: str
    shapes: tuple[Obstacle, ...]
    pose: Pose7
    subframes: Mapping[str, Pose7] = field(default_factory=dict)
    link: str = ""
    touch_links: tuple[str, ...] = ()
    metadata: Mapping[str, Any] = field(default_factory=dict)  # stored for clients; planning ignores it

    @functools.cached_property
    def placed(self) -> tuple[Obstacle, ...]:
        """Its shapes, named after it and moved into the frame that `pose` is given in."""
        return tuple(shape.placed(self.name, self.pose) for shape in self.shapes)
