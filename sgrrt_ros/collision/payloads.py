"""Fitting spheres and hulls to attached objects. Unlike those of links, the results are not cached on disk."""

import weakref
from collections.abc import Mapping

import numpy as np

from sgrrt_ros.collision.fitting.parts import LARGEST_PART, Part, fit_primitive, fit_triangles
from sgrrt_ros.collision.skeleton import LinkFrame, LinkGeometry, join_parts
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.transforms import matrix_of
from sgrrt_ros.core.validation import known
from sgrrt_ros.scene.contact_rules import Payload
from sgrrt_ros.scene.mesh_surface import Surface
from sgrrt_ros.scene.shapes import Box, Cone, Cylinder, Mesh, Obstacle, Sphere

_meshes = weakref.WeakKeyDictionary[Surface, Part]()


def payload_geometry(payload: Payload, link_frames: Mapping[str, LinkFrame]) -> LinkGeometry:
    """Return the geometry of an attached object, in the frame that its link is fixed to."""
    frame_from_link = link_frames[
        known(payload.link, link_frames, f"link that carries '{payload.name}':")
    ].frame_from_link
    parts = [_fit(shape).moved(frame_from_link @ matrix_of(shape.pose)) for shape in payload.shapes]
    return join_parts(payload.name, parts, all(isinstance(shape, Sphere) for shape in payload.shapes), payload.link)


def _fit(shape: Obstacle) -> Part:
    """Return the part of one shape of an attached object, or refuse a shape that is implausibly large."""
    if isinstance(shape, Mesh):
        size: tuple[float, ...] = (np.abs(shape.vertices).max(),)
    elif isinstance(shape, Box):
        size = tuple(2 * half for half in shape.half_extents)
    elif isinstance(shape, Sphere):
        size = (shape.radius,)
    else:
        assert isinstance(shape, Cylinder | Cone)
        size = shape.radius, shape.length
    if (extent := max(*size, *map(abs, shape.position))) > LARGEST_PART:
        raise InputError(f"the attached object '{shape.name}' reaches {extent:.4g} m; is it in millimetres?")
    if not isinstance(shape, Mesh):
        return fit_primitive(type(shape).__name__.lower(), size)
    if shape.surface not in _meshes:
        _meshes[shape.surface] = fit_triangles(shape.surface.corners)
    return _meshes[shape.surface]
