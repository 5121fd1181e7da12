"""Reading and writing the shapes of shape_msgs."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import IDENTITY, Pose7
from sgrrt_ros.core.validation import distinct, vector
from sgrrt_ros.ros.messages.standard import Fields, components, placement_of, pose_fields, xyz
from sgrrt_ros.scene.contact_rules import Payload
from sgrrt_ros.scene.shapes import Box, Cone, Cylinder, Mesh, Obstacle, Plane, Sphere, checked_shapes
from sgrrt_ros.scene.world import World

_BOX, _SPHERE, _CYLINDER, _CONE, _PRISM = range(1, 6)
_POSES = {"primitives": "primitive_poses", "meshes": "mesh_poses", "planes": "plane_poses"}
_BOUNDED = "primitives", "meshes"


def primitive_of(name: str, shape: Any, pose: Pose7) -> Obstacle:
    """Read a SolidPrimitive as an obstacle at a pose."""
    sizes, what = list(shape.dimensions), f"the dimensions of '{name}'"
    if shape.type == _BOX:
        return Box(name, pose[:3], [side / 2 for side in vector(sizes, 3, what)], pose[3:])
    if shape.type == _SPHERE:
        return Sphere(name, pose[:3], vector(sizes, 1, what)[0], pose[3:])
    if shape.type in (_CYLINDER, _CONE):
        length, radius = vector(sizes, 2, what)
        return (Cylinder if shape.type == _CYLINDER else Cone)(name, pose[:3], radius, length, pose[3:])
    kind = "is a prism" if shape.type == _PRISM else f"has the type {shape.type}"
    raise InputError(f"a shape of '{name}' {kind}, which is not supported; use a box, sphere, cylinder, cone or mesh")


def _mesh_of(name: str, mesh: Any, pose: Pose7) -> Obstacle:
    triangles = [triangle.vertex_indices for triangle in mesh.triangles]
    return Mesh(name, pose[:3], [xyz(vertex) for vertex in mesh.vertices], triangles, pose[3:])


def _plane_of(name: str, plane: Any, pose: Pose7) -> Obstacle:
    return Plane(name, pose[:3], list(plane.coef), pose[3:])


_READERS: dict[str, Callable[[str, Any, Pose7], Obstacle]] = {
    "primitives": primitive_of,
    "meshes": _mesh_of,
    "planes": _plane_of,
}


def placements_of(poses: Sequence[Any], what: str) -> list[Pose7]:
    """Read a list of Poses, each as `placement_of` does."""
    return [placement_of(pose.position, pose.orientation, what) for pose in poses]


def shape_poses_of(name: str, message: Any) -> list[Pose7]:
    """Return the poses of a message's primitives, meshes and planes."""
    return placements_of([pose for key in _POSES.values() for pose in getattr(message, key)], f"a pose in '{name}'")


def shapes_of(name: str, message: Any, kinds: Iterable[str] = _POSES) -> list[Obstacle]:
    """Return a message's primitives, meshes and planes. One that has no pose stands at the origin."""
    shapes = []
    for kind in kinds:
        given, poses = getattr(message, kind), placements_of(getattr(message, _POSES[kind]), f"a pose in '{name}'")
        if len(poses) > len(given):
            raise InputError(f"'{name}' has {len(poses)} {_POSES[kind]} but {len(given)} {kind}")
        poses += [IDENTITY] * (len(given) - len(poses))
        shapes += [_READERS[kind](name, *entry) for entry in zip(given, poses, strict=True)]
    return shapes


def in_message_order(shapes: Iterable[Obstacle]) -> list[Obstacle]:
    """Return shapes as a message lists them: primitives, then meshes, then planes."""
    return sorted(shapes, key=lambda shape: (isinstance(shape, Plane), isinstance(shape, Mesh)))


def shapes_fields(shapes: Iterable[Obstacle], kinds: Iterable[str] = _POSES) -> Fields:
    """Return the fields that `shapes_of` reads."""
    fields: Fields = {key: [] for kind in kinds for key in (kind, _POSES[kind])}
    for shape in shapes:
        kind, entry = _shape_fields(shape)
        fields[kind].append(entry)
        fields[_POSES[kind]].append(pose_fields(shape.pose))
    return fields


def payload_fields(world: World) -> Fields:
    """Return the fields of AttachedObjects for what the robot carries in a world."""
    items = world.attached.values()
    return {"objects": [{"name": one.name, "link": one.link, **shapes_fields(one.placed, _BOUNDED)} for one in items]}


def payloads_of(message: Any) -> tuple[Payload, ...]:
    """Read AttachedObjects."""
    distinct((one.name for one in message.objects), "the attached object")
    return tuple(
        Payload(one.name, one.link, checked_shapes(shapes_of(one.name, one, _BOUNDED), f"attached object '{one.name}'"))
        for one in message.objects
    )


def _shape_fields(shape: Obstacle) -> tuple[str, Fields]:
    match shape:
        case Box():
            return "primitives", {"type": _BOX, "dimensions": [2 * half for half in shape.half_extents]}
        case Sphere():
            return "primitives", {"type": _SPHERE, "dimensions": [shape.radius]}
        case Cylinder() | Cone():
            kind = _CYLINDER if isinstance(shape, Cylinder) else _CONE
            return "primitives", {"type": kind, "dimensions": [shape.length, shape.radius]}
        case Plane():
            return "planes", {"coef": list(shape.coefficients)}
    assert isinstance(shape, Mesh)
    triangles = [{"vertex_indices": row} for row in shape.triangles.tolist()]
    return "meshes", {"vertices": [components(row) for row in shape.vertices.tolist()], "triangles": triangles}
