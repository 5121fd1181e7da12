"""Finding the files and packages that a robot description refers to."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from sgrrt_ros.core.errors import InputError

_PACKAGE_NAME = re.compile(rb"<name>\s*([^<\s]+)\s*</name>")


def _declares(folder: Path, package: str) -> bool:
    try:
        match = _PACKAGE_NAME.search((folder / "package.xml").read_bytes())
    except OSError:
        return False
    return match is not None and match[1] == package.encode()


@dataclass(frozen=True)
class Resolver:
    """Resolves the package names and file URIs of a description that lies in `folder`."""

    folder: Path
    package_dirs: Sequence[Path]

    def package_folders(self, package: str) -> Iterator[Path]:
        """Yield the folders that may be a package: given ones, those around the description, then installed ones."""
        installed = [Path(prefix, "share") for prefix in _path_list("AMENT_PREFIX_PATH")]
        for root in (
            *self.package_dirs,
            self.folder,
            *self.folder.parents,
            *installed,
            *_path_list("ROS_PACKAGE_PATH"),
        ):
            if root.name == package or _declares(root, package):
                yield root
            if os.path.isdir(root / package):
                yield root / package
        for root in self.package_dirs:
            manifests = sorted([*root.glob("*/package.xml"), *root.glob("*/*/package.xml")])
            yield from (manifest.parent for manifest in manifests if _declares(manifest.parent, package))

    def find_package(self, package: str) -> str:
        """Return the folder for xacro's `$(find package)`."""
        for folder in self.package_folders(package):
            return str(folder)
        raise InputError(f"cannot find the package '{package}'; name a folder that holds it as a package directory")

    def find_file(self, uri: str, what: str) -> Path:
        """Return the file behind a `package://` or `file://` URI, or a path relative to the description."""
        hint = ""
        for spelling in dict.fromkeys((uri, unquote(uri))):
            if spelling.startswith("package://"):
                package, _, rest = spelling.removeprefix("package://").partition("/")
                candidates = (folder / rest.lstrip("/") for folder in self.package_folders(package))
                hint = f"; name a folder that holds the package '{package}' as a package directory"
            else:
                candidates = (folder / spelling.removeprefix("file://") for folder in [self.folder])
            for candidate in candidates:
                if os.path.isfile(candidate):
                    return candidate
        raise InputError(f"cannot find {what}, '{uri}'{hint}")


def _path_list(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]
