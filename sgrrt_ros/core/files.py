"""Reading users' files, writing outputs atomically, and the location of the cache."""

import os
import uuid
from pathlib import Path
from typing import Any

from sgrrt_ros.core.capacity import MAX_DESCRIPTION_BYTES, MAX_FILE_BYTES, MAX_JSON_BYTES
from sgrrt_ros.core.errors import InputError, SetupError
from sgrrt_ros.core.parsing import decode_text, parse_json, plain_xml

PathLike = str | os.PathLike[str]

_CHUNK = 1 << 20


def read_bytes(path: PathLike, what: str, most: int = MAX_FILE_BYTES) -> bytes:
    """Return a file's content, of at most `most` bytes. `what` names the file's role in error messages."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            content = bytearray()
            while max(size, len(content)) <= most and (chunk := file.read(_CHUNK)):  # a pipe has no size
                content += chunk
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {what} '{path}': {getattr(error, 'strerror', None) or error}") from None
    if max(size, len(content)) > most:
        raise InputError(f"{what} '{path}' is larger than the limit of {most >> 20} MiB")
    return bytes(content)


def read_text(path: PathLike, what: str, most: int = MAX_DESCRIPTION_BYTES) -> str:
    """Return a file's text, in whichever encoding it has."""
    return decode_text(read_bytes(path, what, most), f"{what} '{path}'")


def read_xml(path: PathLike, what: str) -> str:
    """Return the text of an XML file, ready for a parser."""
    return plain_xml(read_text(path, what), f"{what} '{path}'")


def read_versioned(path: PathLike, what: str, name: str, newest: int, marked: bool = True) -> dict[str, Any]:
    """Read one of our JSON files, and check its `format` and `version` keys.

    Args:
        path: The file.
        what: The kind of file, for error messages.
        name: The value that `format` must have.
        newest: The highest version that this release reads.
        marked: Whether the two keys are required. Files that users write by hand may leave them out.
    """
    content = parse_json(read_text(path, f"{what} file", MAX_JSON_BYTES), f"{what} file '{path}'")
    if not isinstance(content, dict) or content.get("format", None if marked else name) != name:
        found = content.get("format") if isinstance(content, dict) else None
        raise InputError(f"'{path}' is not a {what} file: its format is {found!r}, not {name!r}")
    version = content.get("version", None if marked else 1)
    if isinstance(version, bool) or version not in range(1, newest + 1):
        wanted = f"this release reads versions up to {newest}" if isinstance(version, int) else "it must be a number"
        raise InputError(f"{what} file '{path}' has version {version!r}; {wanted}")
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
    """Refuse an output path that cannot be written, so that a command fails before it does its work."""
    target = Path(path).absolute()
    if os.path.isdir(target):
        raise InputError(f"cannot write '{path}': it is a folder")
    folder = next(parent for parent in target.parents if os.path.exists(parent))
    if not os.path.isdir(folder) or not os.access(target if os.path.exists(target) else folder, os.W_OK):
        raise InputError(f"cannot write '{path}': '{folder}' is not a writable folder")


def cache_folder() -> Path:
    """Return the folder for compiled kernels and fitted geometry. It may be deleted at any time."""
    if chosen := os.environ.get("SGRRT_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sgrrt_ros"


def config_file(name: str) -> Path:
    """Return one of the package's own configuration files, from a checkout or from where it is installed."""
    here = Path(__file__).absolute()
    installed = (prefix / "share/sgrrt_ros/config" for prefix in here.parents)
    for folder in here.parents[2] / "config", *installed:
        if (folder / name).is_file():
            return folder / name
    raise SetupError(f"cannot find {name}; sgrrt_ros was installed without its ROS parts (see docs/how-to/install.md)")
