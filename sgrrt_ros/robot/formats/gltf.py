"""Reading the triangles of glTF 2.0, as text (.gltf) or packed (.glb).

Mesh libraries pass over the parts of glTF that they do not know, which would leave holes in a link. Here each part
that shapes the surface is either read or refused.
"""

import base64
import logging
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from scipy.spatial.transform import Rotation

from sgrrt_ros.core.capacity import MAX_NODES, MAX_TRIANGLES, check_count
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import read_bytes
from sgrrt_ros.core.parsing import decode_text, parse_json
from sgrrt_ros.core.validation import Array

_log = logging.getLogger(__name__)
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6  # lower modes are points and lines, which MoveIt leaves out too
_HARMLESS_EXTENSIONS = ("KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_", "KHR_mesh_quantization")


class Gltf:
    """A glTF file's JSON and its buffers. Reading a damaged file may raise any exception."""

    def __init__(self, path: Path, content: bytes) -> None:
        text, packed = _chunks(content) if content.startswith(b"glTF") else (content, b"")
        text = text.rstrip(b"\0") if packed else text
        self._path, self._json = path, _with_integers(parse_json(decode_text(text, "it"), "it"))
        if not str(version := self._json["asset"]["version"]).startswith("2"):
            raise InputError(f"it is glTF {version}, but only glTF 2 is read")
        for name in self._json.get("extensionsRequired", []):
            if not name.startswith(_HARMLESS_EXTENSIONS):
                raise InputError(f"it needs the extension {name}; export it without")
        self.buffers = [self._buffer(entry.get("uri"), packed) for entry in self._json.get("buffers", [])]
        self._tops = tops = self._entry("scenes", self._json.get("scene", 0)).get("nodes", [])
        # Assimp makes an only top node the root of its scene, and MoveIt clears the root's transform. Following that
        # would leave the real link unguarded, so the difference is only reported.
        if len(tops) == 1 and not np.allclose(_parent_from_node(self._entry("nodes", tops[0])), np.eye(4), atol=1e-6):
            _log.warning(
                "mesh '%s': the transform of its only top node counts here, but not in MoveIt; apply it on export",
                path,
            )

    def triangles(self) -> Array:
        """Return the scene's triangles (n, 3, 3). Like MoveIt, keep the axes as they are, although glTF has y up."""
        parts, count = [np.empty((0, 3, 3))], 0
        for mesh, scene_from_mesh in self._placed_meshes():
            for primitive in mesh["primitives"]:
                part = self._surface(primitive)
                check_count(count := count + len(part), MAX_TRIANGLES, "it", "triangles or more")
                parts.append(part @ scene_from_mesh[:3, :3].T + scene_from_mesh[:3, 3])
        return np.concatenate(parts)

    def _entry(self, kind: str, index: Any) -> Any:
        if not isinstance(index, int) or not 0 <= index < len(self._json.get(kind, [])):
            raise InputError(f"it refers to entry {index!r} of its {kind}, which is not there")
        return self._json[kind][index]

    def _buffer(self, uri: str | None, packed: bytes) -> bytes:
        if uri is None:
            return packed
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2], validate=True)
        plain = self._path.parent / uri
        return read_bytes(plain if plain.is_file() else self._path.parent / unquote(uri), "its buffer")

    def _placed_meshes(self) -> Iterator[tuple[Any, Array]]:
        waiting, visits = [(index, np.eye(4), 0) for index in self._tops], 0
        while waiting:
            index, scene_from_parent, depth = waiting.pop()
            node = self._entry("nodes", index)
            check_count(visits := visits + 1, MAX_NODES // 10, "it", "nodes or more")
            if depth >= len(self._json["nodes"]):
                raise InputError("its nodes form a loop")
            scene_from_node = scene_from_parent @ _parent_from_node(node)
            waiting += [(child, scene_from_node, depth + 1) for child in node.get("children", [])]
            if "mesh" in node:
                mesh = self._entry("meshes", node["mesh"])
                _check_rigid(node, mesh)
                yield mesh, scene_from_node

    def _surface(self, primitive: Any) -> Array:
        mode = primitive.get("mode", _TRIANGLES)
        if mode in range(_TRIANGLES):
            return np.empty((0, 3, 3))
        points = self._values(primitive["attributes"]["POSITION"], "VEC3").astype(float)
        if "indices" in primitive:
            points = points[self._values(primitive["indices"], "SCALAR")[:, 0]]
        if mode == _TRIANGLES:
            return points.reshape(-1, 3, 3)
        first = {_STRIP: points[:-2], _FAN: np.broadcast_to(points[:1], points[2:].shape)}[mode]
        triangles = np.stack([first, points[1:-1], points[2:]], axis=1)
        if mode == _STRIP:  # every second one is wound the other way
            triangles[1::2] = triangles[1::2, ::-1].copy()
        return triangles

    def _values(self, index: Any, kind: str) -> Array:
        accessor, columns = self._entry("accessors", index), 3 if kind == "VEC3" else 1
        if accessor["type"] != kind:
            raise InputError(f"its accessor {index} is a {accessor['type']}, where a {kind} is needed")
        count, component = accessor["count"], accessor["componentType"]
        check_count(count, 3 * MAX_TRIANGLES, f"its accessor {index}", "entries")
        if (sparse := accessor.get("sparse")) and "bufferView" not in accessor:
            values = np.zeros((count, columns), _COMPONENTS[component])
        else:
            values = self._rows(accessor, component, count, columns).copy()
        if sparse:
            changed = self._rows(sparse["indices"], sparse["indices"]["componentType"], sparse["count"], 1)
            values[changed[:, 0]] = self._rows(sparse["values"], component, sparse["count"], columns)
        return np.maximum(values / np.iinfo(values.dtype).max, -1) if accessor.get("normalized") else values

    def _rows(self, place: Any, component: int, count: int, columns: int) -> Array:
        view, item = self._entry("bufferViews", place["bufferView"]), np.dtype(_COMPONENTS[component])
        self._entry("buffers", view["buffer"])
        start, offset = view.get("byteOffset", 0), place.get("byteOffset", 0)
        data = memoryview(self.buffers[view["buffer"]])[start : start + view["byteLength"]]
        stride = view.get("byteStride") or columns * item.itemsize
        if min(start, offset, stride) < 0 or offset + (count - 1) * stride + columns * item.itemsize > len(data):
            raise InputError(f"its buffer {view['buffer']} is too short for its data; it may be truncated")
        return np.ndarray((count, columns), item, data, offset, (stride, item.itemsize))


def _with_integers(value: Any) -> Any:
    """Turn 12.0 into 12 throughout, since glTF lets an index be written either way."""
    if isinstance(value, dict):
        return {key: _with_integers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_integers(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def _chunks(content: bytes) -> tuple[bytes, bytes]:
    """Return the JSON and the buffer of a .glb."""
    version, length, text_length = struct.unpack_from("<3I", content, 4)
    if version != 2:
        raise InputError(f"it is glTF {version}, but only glTF 2 is read")
    if len(content) < length:
        raise InputError(f"it is truncated: it has {len(content):,} of {length:,} bytes")
    return content[20 : 20 + text_length], content[28 + text_length : length]


def _parent_from_node(node: Any) -> Array:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_quat(node.get("rotation", (0, 0, 0, 1))).as_matrix() * node.get("scale", (1, 1, 1))
    pose[:3, 3] = node.get("translation", (0, 0, 0))
    return pose


def _check_rigid(node: Any, mesh: Any) -> None:
    if "skin" in node or any(node.get("weights", mesh.get("weights", []))):
        raise InputError(f"it is deformed by {'a skin' if 'skin' in node else 'morph targets'}; export it as rigid")
    if "EXT_mesh_gpu_instancing" in node.get("extensions", {}):
        raise InputError("it uses the extension EXT_mesh_gpu_instancing; export it without")
