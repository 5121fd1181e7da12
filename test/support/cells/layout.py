"""What surrounds a robot and what it carries, and the planner's `Scene` for that."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

import sgrrt_ros as sg
from support.cells import solids

CLOUD = "<octomap>"
SHAPES = {
    "box": sg.Box,
    "sphere": sg.Sphere,
    "cylinder": sg.Cylinder,
    "cone": sg.Cone,
    "plane": sg.Plane,
    "mesh": sg.Mesh,
}
SUBCLASSES = {kind: type(f"Own{shape.__name__}", (shape,), {}) for kind, shape in SHAPES.items()}


@dataclass(eq=False)
class Part:
    """One shape of a link, an object or the cloud.

    Attributes:
        role: "link", "attached object", "obstacle" or "cloud", as in `Contact.kind`.
        link, pose: The index of the link that carries it, and its pose there. The root link carries obstacles.
        loose: Whether an obstacle is given to the `Scene` itself, rather than to a `World`.
        subclassed: Whether it is given as an instance of a user's own class.
    """

    name: str
    role: str
    solid: solids.Solid
    pose: np.ndarray
    link: int = 0
    touch_links: tuple = ()
    loose: bool = False
    subclassed: bool = False

    def __str__(self):
        return f"{self.role} '{self.name}' ({self.solid})"

    @property
    def on_robot(self):
        return self.role in ("link", "attached object")


@dataclass
class Layout:
    """Objects and patches of a cloud, with the planner's padding and the world's rules.

    Attributes:
        state: Where the robot stands when objects are attached. The held joints stay there.
        rules: The arguments of each call to `World.allow`, in order.
    """

    state: np.ndarray
    parts: list = field(default_factory=list)
    padding: float = 0.0
    cloud_padding: float | None = None
    point_radius: float = 0.0
    link_padding: dict = field(default_factory=dict)
    rules: list = field(default_factory=list)

    def clashes(self, mechanism):
        """Return the names that both a link and an object of the `World` have."""
        return {part.name for part in self.parts if part.role != "link" and not part.loose} & mechanism.index.keys()

    def clearance(self, link_name, moves, other):
        """Return how far a link, and what it carries, keeps from an obstacle or from the cloud's points.

        The planner's own padding applies only if the group `moves` the link.
        """
        cloud = other.role == "cloud"
        padding = self.cloud_padding if cloud and self.cloud_padding is not None else self.padding
        return padding * moves + self.link_padding.get(link_name, 0.0) + self.point_radius * cloud


def seven(pose):
    return [*pose[:3, 3], *Rotation.from_matrix(pose[:3, :3]).as_quat()]


def shape(name, solid, pose, subclassed=False):
    """Return the planner's shape for a solid."""
    sizes = {"box": (solid.size,), "plane": ((0, 0, 2, 0),)}.get(solid.kind, solid.size)
    if solid.kind == "mesh":
        sizes = solid.vertices, solid.faces
    return (SUBCLASSES if subclassed else SHAPES)[solid.kind](name, pose[:3, 3], *sizes, seven(pose)[3:])


def scene(layout, mechanism, robot):
    """Return the planner's scene. It comes from a `World` unless nothing in the layout needs one."""
    patches = [solids.moved(part.pose, part.solid.points) for part in layout.parts if part.role == "cloud"]
    cloud = sg.Cloud(np.vstack(patches), point_radius=layout.point_radius) if patches else None
    loose = [shape(part.name, part.solid, part.pose, part.subclassed) for part in layout.parts if part.loose]
    objects = [part for part in layout.parts if part.role != "cloud" and not part.loose]
    if not (objects or layout.rules or layout.link_padding):
        return sg.Scene(loose, cloud)
    world, poses = sg.World(robot), mechanism.link_poses(layout.state[None])[0]
    for part in objects:
        pose = poses[part.link] @ part.pose
        if part.name in world.objects:
            world = world.append(part.name, [shape(part.name, part.solid, pose, part.subclassed)])
        else:
            world = world.add(part.name, [shape(part.name, part.solid, np.eye(4), part.subclassed)], seven(pose))
        if part.on_robot:
            carrier = mechanism.links[part.link].name
            world = world.attach(part.name, carrier, mechanism.by_name(layout.state), part.touch_links)
    for rule in layout.rules:
        world = world.allow(*rule)
    for link, padding in layout.link_padding.items():
        world = world.pad(link, padding)
    return world.scene(cloud).adding(*loose) if loose else world.scene(cloud)
