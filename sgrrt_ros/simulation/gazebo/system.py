"""Installing Gazebo and our plugin into a Debian chroot, and starting them there. Both need root."""

import hashlib
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.core.files import cache_folder

_HERE = Path(__file__).parent
_UNAVAILABLE = 69  # as in install.sh


class GazeboUnavailableError(SetupError):
    """Gazebo's packages cannot be installed on this computer."""


def plugin_path() -> str:
    """Return the plugin's path within the chroot. The name changes with its source, so that it is rebuilt."""
    return f"/usr/local/lib/bridge-{hashlib.sha256((_HERE / 'bridge.cc').read_bytes()).hexdigest()[:12]}.so"


def install(announce: Callable[[str], None]) -> None:
    """Install Gazebo and build the plugin, unless that has been done. `announce` is given a line for the user."""
    if os.geteuid() != 0:
        raise GazeboUnavailableError("Gazebo's packages are installed and run by chroot, which needs root")
    if _is_installed():
        return
    cache_folder().mkdir(parents=True, exist_ok=True)
    log = cache_folder() / "gazebo.log"
    announce(f"Installing Gazebo Classic into {_folder()} (2 GB and four minutes, once); the log is {log}")
    with log.open("ab") as output:
        command = ["bash", str(_HERE / "install.sh"), str(_folder()), plugin_path()]
        status = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output).returncode
    last_lines = "\n".join(log.read_text(errors="replace").splitlines()[-10:])
    if status == _UNAVAILABLE:
        raise GazeboUnavailableError(f"Debian 11's package gazebo cannot be installed here:\n{last_lines}")
    if status:
        raise SetupError(f"the plugin for Gazebo cannot be built:\n{last_lines}")


def start(job: Path, log: IO[bytes]) -> subprocess.Popen[bytes]:
    """Start Gazebo on the world in the folder `job`. Killing the returned process ends all that it has started."""
    if os.geteuid() != 0 or not _is_installed():
        raise SetupError("the back end gazebo needs root, and `sgrrt demo --simulator gazebo` to have installed it")
    isolated = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child"]
    command = [*isolated, "bash", str(_HERE / "serve.sh"), str(_folder()), str(job)]
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True)


def _folder() -> Path:
    return cache_folder().absolute() / "gazebo"


def _is_installed() -> bool:
    return Path(f"{_folder()}{plugin_path()}").exists()


if __name__ == "__main__":
    try:
        install(print)
    except GazeboUnavailableError as error:
        print(error, file=sys.stderr)
        sys.exit(_UNAVAILABLE)
