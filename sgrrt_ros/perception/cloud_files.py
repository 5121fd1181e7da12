"""Reading PCD and PLY files through Open3D."""

import contextlib
import io
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sgrrt_ros.errors import InputError, SetupError
from sgrrt_ros.files import PathLike, read_bytes
from sgrrt_ros.validation import Array, finite_points, known

_ASCII_PCD = re.compile(rb"^DATA\s+ascii\s*?\n", re.MULTILINE)


def read_cloud_file(path: PathLike) -> Array:
    """Return the points (n, 3) of a file, without those that mark no return."""
    content = read_bytes(path, "cloud")
    suffix = known(Path(path).suffix.lower(), (".pcd", ".ply"), f"format of cloud '{path}':")
    if not content or re.search(rb"^(POINTS|element vertex)\s+0\s", content[:4096], re.MULTILINE):
        raise InputError(f"cloud '{path}' is empty: it has no points")
    try:
        import open3d
    except ImportError as error:
        raise SetupError(
            f"reading cloud files needs Open3D (the 'clouds' extra), which fails to load: {error}"
        ) from None
    # Open3D reports a damaged file only by printing, and then hands back uninitialised memory.
    with contextlib.redirect_stdout(io.StringIO()) as printed, _silent_stderr():
        try:
            points = np.asarray(open3d.io.read_point_cloud(os.fspath(path), format=suffix[1:]).points)
        except (RuntimeError, MemoryError, ValueError) as error:
            raise InputError(f"cloud '{path}' is damaged: {type(error).__name__} in Open3D") from None
    if failure := re.search(r"\] ([^\x1b\n]*(?:fail|Fail|nable)[^\x1b\n]*)", printed.getvalue()):
        raise InputError(f"cloud '{path}' is damaged or truncated; Open3D says: {failure[1]}")
    if suffix == ".pcd" and (header := _ASCII_PCD.search(content, 0, 4096)):
        _check_ascii_rows(content[header.end() :], len(points), path)
    return _valid_returns(points, f"cloud '{path}'")


def _valid_returns(points: Array, what: str) -> Array:
    """Return the float32 rows of a cloud in the camera's frame that are finite, and not at the camera itself."""
    points = finite_points(points, what)
    measured = (points[:, 0] != 0) | (points[:, 1] != 0) | (points[:, 2] != 0)
    if not measured.any():
        raise InputError(f"{what} is empty: all of its {len(points)} finite points have zero depth")
    return points if measured.all() else points.compress(measured, axis=0)


def _check_ascii_rows(body: bytes, count: int, path: PathLike) -> None:
    """Open3D does not notice when the text of a PCD ends early."""
    widths = [len(words) for words in map(bytes.split, body.splitlines()) if words]
    if (whole := widths.count(max(widths, default=0))) != count or whole != len(widths):
        raise InputError(f"cloud '{path}' is damaged or truncated: it has {whole} whole rows, but declares {count}")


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
