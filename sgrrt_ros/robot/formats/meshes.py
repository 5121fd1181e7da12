"""Reading mesh files as triangles."""

import contextlib
import hashlib
import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sgrrt_ros.core.capacity import MAX_TRIANGLES, check_count
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import read_bytes
from sgrrt_ros.core.parsing import decode_text, marked_encoding
from sgrrt_ros.core.validation import Array, finite, known
from sgrrt_ros.robot.formats.gltf import Gltf

_GLTF = (".gltf", ".glb")
_SUFFIXES = (".stl", ".stlb", ".obj", ".dae", ".ply", ".off", *_GLTF)


def mesh_content(path: Path) -> bytes:
    """Return all the bytes that decide a mesh's triangles: the file's, and those of the buffers that it names."""
    content = read_bytes(path, "mesh")
    if path.suffix.lower() not in _GLTF:
        return content
    with _reading(path):
        return b"".join([content, *(hashlib.sha256(buffer).digest() for buffer in Gltf(path, content).buffers)])


def read_triangles(path: Path) -> Array:
    """Return all triangles (n, 3, 3) of a mesh file, in metres."""
    suffix = known(path.suffix.lower(), _SUFFIXES, f"format of mesh '{path}':").replace(".stlb", ".stl")
    content = read_bytes(path, "mesh")
    if suffix == ".stl" and len(content) == 84 + 50 * (count := int.from_bytes(content[80:84], "little")):
        check_count(count, MAX_TRIANGLES, f"mesh '{path}'", "triangles")
    elif suffix in (".obj", ".off") or (suffix == ".stl" and (marked_encoding(content) or b"\0" not in content[:200])):
        content = decode_text(content, f"mesh '{path}'").encode()
    elif suffix == ".ply" and re.search(rb"format\s+ascii", content[:200]):
        content = _whole_ply(decode_text(content, f"mesh '{path}'"), path).encode()
    if suffix == ".stl" and content.lower().count(b"endfacet") and b"endsolid" not in content[-1000:].lower():
        raise InputError(f"mesh '{path}' is truncated: it does not end with 'endsolid'")
    with _reading(path):
        if suffix in _GLTF:
            triangles = Gltf(path, content).triangles()
        elif suffix == ".dae":
            triangles = _collada_triangles(io.BytesIO(content))
        else:
            triangles = _trimesh_triangles(io.BytesIO(content), suffix)
    if len(triangles) == 0:
        raise InputError(f"mesh '{path}' has no triangles; it may be damaged or truncated")
    check_count(len(triangles), MAX_TRIANGLES, f"mesh '{path}'", "triangles")
    return finite(triangles, f"a vertex of mesh '{path}'")


def _whole_ply(text: str, path: Path) -> str:
    """Refuse a text PLY that lacks rows, of which the reader would return a part."""
    header, _, body = text.partition("end_header")
    declared = sum(map(int, re.findall(r"^element\s+\S+\s+(\d{1,18})", header, re.MULTILINE)))
    if (rows := sum(1 for line in body.split("\n") if line.strip())) < declared:
        raise InputError(f"mesh '{path}' is truncated: it has {rows:,} rows, but declares {declared:,}")
    return text


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the readers have no common exception for a damaged file
        cause = error if isinstance(error, InputError) else f"it may be damaged ({type(error).__name__}: {error})"
        raise InputError(f"cannot read mesh '{path}': {cause}") from None


def _trimesh_triangles(stream: io.BytesIO, suffix: str) -> Array:
    import trimesh

    return np.array(
        trimesh.load_mesh(stream, file_type=suffix[1:], process=False, skip_materials=True).triangles, float
    )


def _collada_triangles(stream: io.BytesIO) -> Array:
    """Apply the node transforms and the unit. Like RViz and MoveIt, ignore the up axis."""
    import collada

    document = collada.Collada(stream, ignore=[collada.common.DaeBrokenRefError, collada.common.DaeUnsupportedError])
    if any("material" not in str(error).lower() and "sampler" not in str(error).lower() for error in document.errors):
        raise document.errors[0]
    if any(True for _ in document.scene.objects("controller")):
        raise InputError("it is deformed by a controller; export it as rigid")
    parts = [np.empty((0, 3, 3))]
    for geometry in document.scene.objects("geometry"):
        for primitive in geometry.primitives():
            faces = primitive.triangleset() if hasattr(primitive, "triangleset") else primitive
            if isinstance(faces, collada.triangleset.BoundTriangleSet) and len(faces):
                parts.append(faces.vertex[faces.vertex_index])
    return np.concatenate(parts) * float(document.assetInfo.unitmeter or 1.0)
