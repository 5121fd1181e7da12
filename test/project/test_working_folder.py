"""Entry points, called from a folder that is not the checkout."""

import shutil
import subprocess
import sys

import pytest
from support.folders import ROOT

# Stands in for Python during the set-up, so that nothing is installed. It notes each build.
PYTHON = """#!/bin/bash
case "$*" in
  "-m venv "*) mkdir "$3/bin" && cp "$0" "$3/bin/python" ;;
  *--force-reinstall*) echo built >>builds ;;
  -P*) exec "{}" "$@" ;;
esac
"""


@pytest.fixture
def run(tmp_path):
    """Return a function that calls `run` of a small checkout, through a link in the caller's folder."""
    if not (shutil.which("c++") and shutil.which("make")):
        pytest.skip("needs the packages g++ and make")
    checkout, caller = tmp_path / "check out", tmp_path / "caller"
    shutil.copytree(ROOT, checkout, ignore=shutil.ignore_patterns(".*", "__pycache__", "test", "build", "*-out"))
    (checkout / "test").mkdir()
    (checkout / "test/test_own.py").write_text("def test_of_the_checkout(): pass")
    (caller / "msg").mkdir(parents=True)
    (caller / "msg/Other.msg").touch()
    (caller / "test_mine.py").write_text("def test_of_the_caller(): pass")
    (caller / "run").symlink_to(checkout / "run")
    (caller / "python").write_text(PYTHON.format(sys.executable))
    (caller / "python").chmod(0o755)

    def call(*arguments):
        command = ["env", "PYTHON=./python", "PYTEST_DISABLE_PLUGIN_AUTOLOAD=1", "./run", *arguments]
        done = subprocess.run(command, cwd=caller, capture_output=True, text=True, timeout=300)
        return done.stdout + done.stderr

    return call


def test_run_builds_again_only_when_the_checkout_changes(run, tmp_path):
    assert "version" in run("--version")
    (tmp_path / "caller/msg/Other.msg").write_text("bool changed")
    run("--version")
    assert (tmp_path / "caller/builds").read_text().count("built") == 1
    (tmp_path / "check out/msg/New.msg").write_text("bool added")
    run("--version")
    assert (tmp_path / "caller/builds").read_text().count("built") == 2


def test_run_test_takes_the_callers_paths_and_by_default_the_checkouts_tests(run, tmp_path):
    assert "test_of_the_caller PASSED" in run("test", "-v", "test_mine.py", "--junitxml=out.xml")
    assert (tmp_path / "caller/out.xml").is_file()
    printed = run("test", "-v")
    assert ("test_of_the_checkout PASSED" in printed, "test_of_the_caller" in printed) == (True, False)
