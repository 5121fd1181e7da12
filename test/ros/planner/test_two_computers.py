"""Perception and the planner in two network namespaces, which are joined to each other and to nothing else."""

import json
import os
import shutil
import subprocess
import sys
import uuid

import pytest
from support import robots
from support.folders import TESTS
from support.two_computers import inside

pytestmark = pytest.mark.network


def ip(*arguments):
    return subprocess.run(["ip", *arguments], check=True, capture_output=True, text=True).stdout


@pytest.fixture
def computers():
    if not shutil.which("ip"):
        pytest.skip("needs the package iproute2")
    here, there = (f"sgrrt-{uuid.uuid4().hex[:8]}" for _ in range(2))
    try:
        for name in here, there:
            ip("netns", "add", name)
        ip("link", "add", "wire", "netns", here, "type", "veth", "peer", "name", "wire", "netns", there)
        for number, name in enumerate((here, there), 1):
            ip("-n", name, "address", "add", f"192.0.2.{number}/24", "dev", "wire")
            for device in "lo", "wire":
                ip("-n", name, "link", "set", device, "up")
        yield here, there
    finally:
        for name in here, there:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


def test_the_arm_finds_its_way_round_a_shelf_that_another_computer_sees(computers, tmp_path):
    pytest.importorskip("support.ros")
    robots.panda_files()
    here, there = computers
    variables = os.environ | {"PYTHONPATH": f"{TESTS}:{os.environ.get('PYTHONPATH', '')}"}
    command = [*inside(here, tmp_path), sys.executable, "-m", "support.two_computers", there, str(tmp_path)]
    run = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=400)
    assert run.returncode == 0, run.stderr[-3000:]
    waypoints, _, contacts, _ = run.stdout.splitlines()[-1].split()
    assert (int(waypoints) > 2, contacts) == (True, "0")
    assert json.loads(ip("-n", here, "-s", "-j", "link", "show", "wire"))[0]["stats64"]["rx"]["bytes"] > 5e6
