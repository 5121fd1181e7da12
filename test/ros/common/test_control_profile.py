"""The Fast DDS profile that keeps a process away from the locks in shared memory, which a killed peer may hold."""

import re
from pathlib import Path

import pytest
from support.ros import PLANAR, Response, plan_until, running

# isort: split
from support.mock_hardware import MockHardware

from sgrrt_ros.core.files import config_file

pytestmark = pytest.mark.ros


def shared_memory_ports(pid):
    return re.findall(r"/dev/shm/fast\w+_port\d+", Path(f"/proc/{pid}/maps").read_text())


def test_a_planner_with_the_control_profile_moves_the_arm_without_shared_memory(tmp_path):
    profile = config_file("fastdds_control_loopback.xml")
    wrapper = ["env", *(f"{name}_DEFAULT_PROFILES_FILE={profile}" for name in ("FASTDDS", "FASTRTPS"))]
    with running(tmp_path) as (nodes, client):
        nodes.start("planner", PLANAR | {"use_perception": False, "joint_state_timeout": 3.0}, wrapper)
        hardware = MockHardware(client)
        plan_until(client, Response.SUCCESS, {"shoulder": 0.02, "elbow": 0.0}, execute=True)
        assert hardware.positions[0] == pytest.approx(0.02, abs=1e-3)
        assert shared_memory_ports("self")
        assert not shared_memory_ports(nodes.processes["planner"].pid)
