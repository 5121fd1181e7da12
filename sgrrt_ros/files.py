"""Reading users' files, writing outputs atomically, and the location of the cache."""

import codecs
import json
import os
import uuid
from collections import Counter
from pathlib import Path
from typing import Any

from sgrrt_ros.errors import InputError, SetupError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, what: str) -> bytes:
    """Return a file's content. `what` names its role in the error."""
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {what} '{path}': {getattr(error, 'strerror', None) or error}") from None


def read_text(path: PathLike, what: str) -> str:
    """Return a file's text: UTF-8, or UTF-16 where a byte-order mark says so."""
    content = read_bytes(path, what)
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{what} '{path}' has the undecodable byte {content[error.start]:#04x} at offset {error.start}; "
            "save it as UTF-8"
        ) from None


def read_json(path: PathLike, what: str) -> Any:
    """Return a parsed JSON file. A repeated key is an error, since one of its values would be lost."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries = dict(pairs)
        if len(entries) < len(pairs):
            raise ValueError(f"the key '{Counter(key for key, _ in pairs).most_common(1)[0][0]}' is repeated")
        return entries

    text = read_text(path, what)
    try:
        return json.loads(text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{what} '{path}' is not valid JSON: {error}") from None


def read_versioned(path: PathLike, what: str, name: str, newest: int, marked: bool = True) -> dict[str, Any]:
    """Return a JSON object of the format `name`. Unless `marked`, it may leave out its format and version."""
    content = read_json(path, f"{what} file")
    if not isinstance(content, dict) or content.get("format", None if marked else name) != name:
        found = content.get("format") if isinstance(content, dict) else None
        raise InputError(f"'{path}' is not a {what} file: its format is {found!r}, not {name!r}")
    version = content.get("version", None if marked else 1)
    if isinstance(version, bool) or version not in range(1, newest + 1):
        raise InputError(f"{what} file '{path}' has version {version!r}; this release reads versions up to {newest}")
    return content


def write_atomically(path: PathLike, content: bytes | str) -> None:
    """Write a file so that a reader sees the old content or all of the new, creating its folder if needed."""
    target = Path(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if target.exists() and not target.is_file():  # such as /dev/null, which must not be replaced
            target.write_bytes(data)
            return
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{uuid.uuid4().hex}.partial")
        try:
            partial.write_bytes(data)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write '{path}': {error.strerror}") from None


def check_writable(path: PathLike) -> None:
    """Refuse an output path before any work is spent on its content."""
    target = Path(path).absolute()
    if os.path.isdir(target):
        raise InputError(f"cannot write '{path}': it is a folder")
    folder = next(parent for parent in target.parents if os.path.exists(parent))
    if not os.path.isdir(folder) or not os.access(target if os.path.exists(target) else folder, os.W_OK):
        raise InputError(f"cannot write '{path}': '{folder}' is not a writable folder")


def cache_folder() -> Path:
    """Return the folder for compiled kernels and fitted geometry. It may be deleted at any time."""
    if chosen := os.environ.get("SGRRT_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sgrrt_ros"


def config_file(name: str) -> Path:
    """Return one of the package's own configuration files, from a checkout or from where it is installed."""
    here = Path(__file__).absolute()
    installed = (prefix / "share/sgrrt_ros/config" for prefix in here.parents)
    for folder in here.parents[1] / "config", *installed:
        if (folder / name).is_file():
            return folder / name
    raise SetupError(f"cannot find {name}; sgrrt_ros was installed without its ROS parts (see docs/install.md)")
