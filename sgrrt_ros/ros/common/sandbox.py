"""Running nodes where they cannot reach a real robot: on loopback, in a domain and a namespace of their own."""

import importlib.metadata
import os
import random
import signal
import socket
import subprocess
import sys
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import yaml

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.core.files import config_file, write_atomically

_DOMAINS = range(40, 100)
_WIDENING_VARIABLES = (
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
    "ROS_LOCALHOST_ONLY",
    "ROS_SUPER_CLIENT",
    "ROS2_EASY_MODE",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
)
_KILTED_RCLPY = 9
# Starts a node that ends with its parent, even one that is killed. prctl 1 is PR_SET_PDEATHSIG.
_STARTER = (
    "import ctypes, runpy, sys; ctypes.CDLL(None).prctl(1, 15); runpy.run_module(sys.argv.pop(1), run_name='__main__')"
)


def _is_unused(domain: int) -> bool:
    """Return whether a domain is not this process's own, and the discovery ports of its first participants are free."""
    try:
        for port in range(7410 + 250 * domain, 7420 + 250 * domain, 2):
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", port))
    except OSError:
        return False
    return str(domain) != os.environ.get("ROS_DOMAIN_ID")


def confine_this_process() -> dict[str, str]:
    """Keep this process and its children on loopback, in a domain that nobody here uses. Return the variables set.

    Call it before rclpy starts.
    """
    domain = next(filter(_is_unused, random.sample(_DOMAINS, len(_DOMAINS))), None)
    if domain is None:
        raise SetupError(f"every ROS domain from {_DOMAINS[0]} to {_DOMAINS[-1]} is in use on this computer")
    profile = str(config_file("fastdds_loopback.xml"))
    variables = {
        "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
        "ROS_DOMAIN_ID": str(domain),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "FASTDDS_DEFAULT_PROFILES_FILE": profile,
    }
    if int(importlib.metadata.version("rclpy").split(".")[0]) < _KILTED_RCLPY:  # later releases warn about this name
        variables["FASTRTPS_DEFAULT_PROFILES_FILE"] = profile
    for name in _WIDENING_VARIABLES:
        os.environ.pop(name, None)
    os.environ.update(variables)
    return variables


class NodeProcesses:
    """Runs nodes as child processes in a fresh namespace, with their parameter files and logs in `folder`."""

    def __init__(self, folder: Path) -> None:
        self.namespace, self._folder = f"/sandbox_{uuid.uuid4().hex[:8]}", folder
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes.values():
            process.send_signal(signal.SIGTERM)
        for process in self.processes.values():
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def start(self, name: str, parameters: Mapping[str, Any], wrapper: Sequence[str] = ()) -> None:
        """Start "simulator", "perception" or "planner". A `wrapper` is a command that executes its arguments."""
        settings = self._folder / f"{name}.yaml"
        write_atomically(settings, yaml.safe_dump({"/**": {"ros__parameters": dict(parameters)}}))
        arguments = [
            "--ros-args",
            "--params-file",
            str(settings),
            "-r",
            f"__ns:={self.namespace}",
            "--disable-external-lib-logs",
        ]
        with (self._folder / f"{name}.log").open("wb") as log:
            self.processes[name] = subprocess.Popen(
                [*wrapper, sys.executable, "-P", "-c", _STARTER, f"sgrrt_ros.ros.{name}.node", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
            )

    def log(self, name: str) -> str:
        """Return what a node has printed."""
        return (self._folder / f"{name}.log").read_text(errors="replace")

    def check(self) -> None:
        """Raise a SetupError with the end of its log if a node has exited."""
        for name, process in self.processes.items():
            if process.poll() is not None:
                raise SetupError(f"the {name} node ended with status {process.returncode}:\n{self.log(name)[-2000:]}")
