"""Which Gazebo is chosen, and how Harmonic is installed. Shell scripts stand in for micromamba and Gazebo's Python."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.simulation.gazebo import backend, installation

MICROMAMBA = """
echo "$@" >>"$SGRRT_CACHE/calls"
while [ "$1" != --prefix ]; do shift; done
/bin/mkdir -p "$2/bin"
/bin/ln -s /bin/{python} "$2/bin/python"
echo "the last words of micromamba"
exit {status}
"""


@pytest.fixture
def add_program(tmp_path, monkeypatch):
    """Empty the cache and PATH, and return a function that puts a script on PATH."""
    monkeypatch.setenv("SGRRT_CACHE", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))

    def add_program(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}")
        (tmp_path / name).chmod(0o755)

    return add_program


def test_harmonic_is_installed_once_and_from_conda_forge_alone(add_program, tmp_path):
    add_program("python3", "exit 1")
    add_program("micromamba", MICROMAMBA.format(python="true", status=0))
    announced = []
    for _ in range(2):
        assert installation.install_harmonic(announced.append).python == tmp_path / "harmonic/bin/python"
    (call,) = (tmp_path / "calls").read_text().splitlines()
    assert "--override-channels --channel conda-forge " in call
    assert (call.count("--channel"), len(announced)) == (1, 1)


def test_the_systems_harmonic_is_used_without_installing(add_program, tmp_path):
    add_program("python3", "exit 0")
    add_program("micromamba", MICROMAMBA.format(python="true", status=0))
    assert installation.install_harmonic(print).python == tmp_path / "python3"
    assert not (tmp_path / "calls").exists()


@pytest.mark.parametrize(("python", "status"), [("true", 1), ("false", 0)])
def test_a_failed_installation_is_reported_and_can_be_repeated(add_program, python, status):
    add_program("micromamba", MICROMAMBA.format(python=python, status=status))
    with pytest.raises(SetupError, match="the last words of micromamba"):
        installation.ensure_gazebo(print)
    assert installation.find_harmonic() is None
    add_program("micromamba", MICROMAMBA.format(python="true", status=0))
    assert installation.install_harmonic(print).works()


@pytest.mark.usefixtures("add_program")
def test_without_micromamba_the_installer_fails_and_says_how_to_get_it():
    run = subprocess.run([sys.executable, "-m", installation.__name__], capture_output=True, text=True)
    assert (run.returncode, "'Micromamba Installation'" in run.stderr) == (1, True)


def test_classic_serves_only_where_it_is_installed_and_harmonic_is_not(add_program, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    monkeypatch.setattr(backend, "ClassicBackend", lambda *_: "Classic")
    monkeypatch.setattr(backend, "HarmonicBackend", lambda *_: "Harmonic")
    with pytest.raises(SetupError, match="needs Gazebo Harmonic"):
        backend.start_gazebo(None)

    plugin = Path(f"{tmp_path}/gazebo{installation.CLASSIC_PLUGIN}")
    plugin.parent.mkdir(parents=True)
    plugin.touch()
    announced = []
    installation.ensure_gazebo(announced.append)
    assert announced[0].startswith("Falling back on Gazebo Classic")
    assert backend.start_gazebo(None) == "Classic"

    add_program("python3", "exit 0")
    assert backend.start_gazebo(None) == "Harmonic"
