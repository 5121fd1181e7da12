"""Reading point cloud files. Open3D decodes the binary ones."""

import contextlib
import io
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sgrrt_ros.core.capacity import MAX_POINTS, check_count
from sgrrt_ros.core.errors import InputError, SetupError
from sgrrt_ros.core.files import PathLike, read_bytes
from sgrrt_ros.core.parsing import decode_text, marked_encoding
from sgrrt_ros.core.validation import Array, finite_points, known
from sgrrt_ros.perception.formats.cloud_headers import pcd_header, ply_header
from sgrrt_ros.perception.formats.cloud_text import read_rows, read_table

_HEADERS = {".pcd": pcd_header, ".ply": ply_header}
_TABLES = (".xyz", ".csv", ".tsv", ".txt")


def read_cloud_file(path: PathLike) -> Array:
    """Return the float32 points (n, 3) of a file, without those that hold NaN or an infinity."""
    content, what = read_bytes(path, "cloud"), f"cloud '{path}'"
    suffix = known(Path(path).suffix.lower(), (*_HEADERS, *_TABLES), f"format of {what}:")
    if not content:
        raise InputError(f"{what} is empty: it has no points")
    try:
        points = (
            read_table(decode_text(content, what)) if suffix in _TABLES else _declared_points(content, path, suffix)
        )
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    points = finite_points(points, what)
    measured = (points[:, 0] != 0) | (points[:, 1] != 0) | (points[:, 2] != 0)
    if not measured.any():
        raise InputError(f"{what} is empty: all of its {len(points)} finite points have zero depth")
    return points if measured.all() else points.compress(measured, axis=0)


def _declared_points(content: bytes, path: PathLike, suffix: str) -> Array:
    """Return exactly as many points as the header declares."""
    if marked_encoding(content) or b"\n" not in content[:4096]:
        content = decode_text(content, "it").encode()
    header = _HEADERS[suffix](content)
    check_count(header.points, MAX_POINTS, "it", "points")
    if header.points == 0:
        raise InputError("it is empty: it has no points")
    if header.is_text:
        rows = [row for row in content[header.start :].decode("latin-1").split("\n") if row.strip(" \t\r\x1a")]
        if len(rows) != (declared := header.skipped + header.points + header.more_rows):
            raise InputError(f"it is damaged or truncated: it has {len(rows)} rows, but declares {declared}")
        return read_rows([row.strip() for row in rows[header.skipped :][: header.points]], header.columns)
    if (size := len(content) - header.start) < header.least_bytes:
        raise InputError(f"it is truncated: it has {size} bytes of data, but needs at least {header.least_bytes}")
    if len(points := _binary_points(path, suffix)) != header.points:
        raise InputError(f"it is damaged or truncated: it has {len(points)} points, but declares {header.points}")
    return points


def _binary_points(path: PathLike, suffix: str) -> Array:
    try:
        import open3d
    except ImportError as error:
        raise SetupError(f"binary clouds need Open3D (the 'clouds' extra), which fails to load: {error}") from None
    # Open3D reports a damaged file only by printing, and then hands back uninitialised memory.
    with contextlib.redirect_stdout(io.StringIO()) as printed, _silent_stderr():
        try:
            points = np.asarray(open3d.io.read_point_cloud(os.fspath(path), format=suffix[1:]).points)
        except (RuntimeError, MemoryError, ValueError) as error:
            raise InputError(f"it is damaged: {type(error).__name__} in Open3D") from None
    if failure := re.search(r"\] ([^\x1b\n]*(?:fail|Fail|nable)[^\x1b\n]*)", printed.getvalue()):
        raise InputError(f"it is damaged or truncated; Open3D says: {failure[1]}")
    return points


@contextlib.contextmanager
def _silent_stderr() -> Iterator[None]:
    saved = os.dup(2)
    try:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
