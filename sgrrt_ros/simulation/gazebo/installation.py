"""Finding Gazebo, and installing Harmonic from conda-forge where the system lacks it.

CI runs this module before the project's environment exists, so it imports only the standard library.
"""

import fcntl
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.core.files import cache_folder

CLASSIC_PLUGIN = "/usr/local/lib/bridge-09faaf491f61.so"
"""The plugin that release 0.1.0 compiled, as a path within Classic's chroot."""

_PACKAGES = (
    "python=3.11",
    "gz-sim8=8.10",
    "gz-sim8-python",
    "gz-math7-python",
    "sdformat14-python",
    "protobuf",
    "mesalib",  # It renders the depth camera without a display or a GPU.
)
_IMPORTS = "import gz.math7, gz.sim8, sdformat14, google.protobuf.message_factory"
_NO_MICROMAMBA = (
    "Gazebo Harmonic was not found, and neither was micromamba, which would install it. micromamba is a single "
    "program that needs no root: get it as the page 'Micromamba Installation' of Mamba's manual says, and put it on "
    "PATH. Or install Harmonic with its Python bindings yourself; see docs/how-to/install.md"
)


@dataclass(frozen=True)
class Harmonic:
    """An installation of Gazebo Harmonic: a Python that has its bindings, and the environment variables for it."""

    python: Path
    variables: Mapping[str, str]

    def works(self) -> bool:
        """Return whether the bindings can be imported."""
        try:
            command = [str(self.python), "-c", _IMPORTS]
            return not subprocess.run(command, cwd="/", env=self.variables, capture_output=True, timeout=60).returncode
        except (OSError, subprocess.TimeoutExpired):
            return False


def find_harmonic() -> Harmonic | None:
    """Return the system's Harmonic, which any python3 on PATH may offer, or else the one in the cache, or None."""
    for folder in dict.fromkeys(os.get_exec_path()):
        if (system := Harmonic(Path(folder, "python3").absolute(), dict(os.environ))).works():
            return system
    return _cached_harmonic() if _completion_mark().exists() else None


def find_classic() -> Path | None:
    """Return the chroot in which release 0.1.0 installed Gazebo Classic, if it is there and we are root to enter it."""
    folder = cache_folder().absolute() / "gazebo"
    return folder if os.geteuid() == 0 and Path(f"{folder}{CLASSIC_PLUGIN}").exists() else None


def install_harmonic(announce: Callable[[str], None]) -> Harmonic:
    """Return Harmonic, after installing it into the cache if it is not found. `announce` gets a line for the user."""
    if harmonic := find_harmonic():
        return harmonic
    if not (micromamba := shutil.which("micromamba")):
        raise SetupError(_NO_MICROMAMBA)
    log_path = _prefix().with_suffix(".log")
    announce(f"Installing Gazebo Harmonic into {_prefix()} (3 GB and a few minutes, once); the log is {log_path}")
    try:
        log_path.parent.mkdir(parents=True, exist_ok=True)
        with log_path.open("ab") as log:
            fcntl.flock(log, fcntl.LOCK_EX)  # Another process may be installing it too.
            if not _completion_mark().exists():
                _create_environment(micromamba, log.fileno())
    except OSError as error:
        raise SetupError(f"Gazebo Harmonic cannot be installed into {_prefix()}: {error}") from None
    if not _completion_mark().exists():
        last_lines = "\n".join(log_path.read_text(errors="replace").splitlines()[-10:])
        raise SetupError(f"micromamba did not install a working Gazebo Harmonic from conda-forge:\n{last_lines}")
    return _cached_harmonic()


def ensure_gazebo(announce: Callable[[str], None]) -> None:
    """Install Harmonic if necessary. If that fails, make do with a Classic that is already installed."""
    try:
        install_harmonic(announce)
    except SetupError as error:
        if not find_classic():
            raise
        announce(f"Falling back on Gazebo Classic. {error}")


def _create_environment(micromamba: str, log: int) -> None:
    """Install the packages afresh, and mark the result as complete only if it works."""
    downloads = _prefix().with_suffix(".downloads")
    shutil.rmtree(_prefix(), ignore_errors=True)  # An interrupted attempt may have left a part.
    places = ["--root-prefix", str(downloads), "--prefix", str(_prefix())]
    command = [micromamba, "create", "--yes", *places, "--override-channels", "--channel", "conda-forge", *_PACKAGES]
    status = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log).returncode
    if status == 0 and _cached_harmonic().works():
        shutil.rmtree(downloads, ignore_errors=True)
        _completion_mark().touch()


def _cached_harmonic() -> Harmonic:
    """Return the cache's Harmonic. It inherits no variables, since those of ROS would lead it to other libraries."""
    return Harmonic(_prefix() / "bin/python", {"OGRE2_RESOURCE_PATH": str(_prefix() / "lib/OGRE-Next")})


def _prefix() -> Path:
    return cache_folder().absolute() / "harmonic"


def _completion_mark() -> Path:
    return _prefix() / "installed"


if __name__ == "__main__":
    try:
        install_harmonic(print)
    except SetupError as error:
        sys.exit(f"error: {error}")
