"""What is particular to Gazebo Harmonic: its contacts, its SDFormat, its failures and its process."""

import contextlib
import dataclasses
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import sgrrt_ros as sg
from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.demo import scenario
from sgrrt_ros.ros.launch import generated_files
from sgrrt_ros.simulation import shelf
from sgrrt_ros.simulation.backend import TIMESTEP
from sgrrt_ros.simulation.gazebo.harmonic import HarmonicBackend, write_world
from sgrrt_ros.simulation.urdf_variants import remove_all

pytestmark = pytest.mark.gazebo

LOAD_SDF = """
import sys, sdformat14
root = sdformat14.Root()
root.load(sys.argv[1])
world = root.world_by_index(0) if root.world_count() else None
models = [world.model_by_index(index) for index in range(world.model_count())] if world else [root.model()]
print(len(models), sum(model.joint_count() for model in models))
"""
HOLD_GAZEBO = """
import dataclasses, time
from sgrrt_ros.demo.scenario import shelf_workcell
from sgrrt_ros.simulation.gazebo.backend import start_gazebo
engine = start_gazebo(dataclasses.replace(shelf_workcell(), camera_rate=0))
print(engine._process.pid, flush=True)
time.sleep(120)
"""


@pytest.fixture(scope="module")
def cell(panda):
    return dataclasses.replace(scenario.shelf_workcell(), camera_rate=0)


def move(engine, cell, start, goal, seconds=0.5):
    """Command a straight line in joint space, and then hold its end for a moment."""
    shares = np.minimum(np.arange(0, seconds + 0.2, TIMESTEP) / seconds, 1)
    positions = start + shares[:, None] * (goal - start)
    velocities = np.gradient(positions, TIMESTEP, axis=0)
    engine.advance(cell.targets(np.stack([positions, velocities, 0 * positions], axis=1)), False)


def test_the_count_rises_each_time_that_the_arm_is_driven_into_the_shelf(harmonic, cell):
    inside = np.array(scenario.TASKS["out of the lower, into the upper"])
    through_the_wall = inside + 0.3 * np.eye(7)[0]
    cell = dataclasses.replace(cell, state=[*inside, 0.0])
    with contextlib.closing(HarmonicBackend(cell, harmonic)) as engine:
        move(engine, cell, inside, inside)
        assert (engine.contacts, engine.touching) == (0, "")
        for _ in range(2):
            before = engine.contacts
            move(engine, cell, inside, through_the_wall)
            assert engine.contacts > before
            assert "arm::panda_link7 and left_wall" in engine.touching
            assert engine.positions[0] < through_the_wall[0] - 0.05  # The wall holds the arm back.
            move(engine, cell, engine.positions[:7], inside)
            before = engine.contacts
            move(engine, cell, inside, inside)
            assert (engine.contacts, engine.touching) == (before, "")


def test_an_image_shows_the_moving_arm_where_it_was_at_the_images_time(harmonic, cell):
    """MuJoCo's rays give the answer. An error of 20 ms would change about 800 pixels."""
    mujoco_backend = pytest.importorskip("sgrrt_ros.simulation.mujoco_backend")
    home, velocity = np.array(shelf.HOME), -np.eye(7)[0]
    with contextlib.closing(HarmonicBackend(dataclasses.replace(cell, camera_rate=4), harmonic)) as engine:
        image, now = None, 0.0
        while now < 3 and not (image and image[0] > 0.1):
            times = now + TIMESTEP * np.arange(10)
            rows = [[home + velocity * moment, velocity, 0 * velocity] for moment in times]
            engine.advance(cell.targets(np.array(rows)), False)
            image, now = engine.capture(), times[-1] + TIMESTEP
            time.sleep(0.02)
    exposed, depths = image
    still = dataclasses.replace(cell, state=[*(home + velocity * exposed), 0.0])
    _, expected = mujoco_backend.MujocoBackend(still).capture()
    assert (~np.isclose(depths, expected, atol=0.05)).sum() < 100


def test_no_image_comes_from_between_two_joint_states_that_are_far_apart(harmonic, cell):
    with contextlib.closing(HarmonicBackend(dataclasses.replace(cell, camera_rate=4), harmonic)) as engine:
        engine.advance(cell.targets(np.zeros((round(1 / TIMESTEP), 3, 0))), False)
        give_up = time.monotonic() + 60
        while not (image := engine.capture()) and time.monotonic() < give_up:
            engine.advance(cell.targets(np.zeros((10, 3, 0))), False)
            time.sleep(0.02)
    assert image[0] > 1 - TIMESTEP


def test_harmonics_sdformat_accepts_the_generated_worlds_and_robot(harmonic, cell, tmp_path):
    def load(path):
        command = [harmonic.python, "-c", LOAD_SDF, path]
        run = subprocess.run(command, env={**harmonic.variables, "HOME": str(tmp_path)}, capture_output=True, text=True)
        return run.stdout.split(), run.stderr

    boxes, joints = len(shelf.obstacles()), len(cell.joint_names) + 1  # One more joint holds the arm to the world.
    simulators_world = write_world(dataclasses.replace(cell, camera_rate=4), tmp_path)
    assert load(simulators_world) == ([str(boxes + 3), str(joints)], "")  # with the camera, the intruder and the arm

    (robot := tmp_path / "launched.urdf").write_text(generated_files.harmonic_urdf(cell, tmp_path / "controllers.yaml"))
    assert load(robot) == (["1", str(joints)], "")
    world = generated_files.write_harmonic_world(tmp_path, cell)
    assert load(world) == ([str(boxes + 1), "0"], "")

    world.write_text(world.read_text().replace('<link name="link"', "<link"))
    assert "Required attribute[name] in element[link]" in load(world)[1]


def test_a_robot_that_gazebo_cannot_load_is_refused_with_gazebos_reason(harmonic, cell):
    root = ElementTree.fromstring(ElementTree.tostring(cell.urdf.root))
    root.find("link[@name='panda_link3']/inertial/inertia").set("ixx", "-1")
    with pytest.raises(SetupError, match="panda_link3 has invalid inertia"):
        HarmonicBackend(dataclasses.replace(cell, urdf=dataclasses.replace(cell.urdf, root=root)), harmonic)


def test_an_arm_without_masses_and_with_limits_missing_or_zero_still_moves(harmonic, cell):
    root = ElementTree.fromstring(ElementTree.tostring(cell.urdf.root))
    remove_all(root, "inertial")
    first, second, *_ = root.findall("joint/limit")
    del first.attrib["effort"], first.attrib["velocity"]
    second.attrib |= {"effort": "0", "velocity": "0"}
    cell, home = dataclasses.replace(cell, urdf=dataclasses.replace(cell.urdf, root=root)), np.array(shelf.HOME)
    with contextlib.closing(HarmonicBackend(cell, harmonic)) as engine:
        move(engine, cell, home, home + 0.1)
        np.testing.assert_allclose(engine.positions[:7], home + 0.1, atol=1e-3)


def test_a_gazebo_that_has_died_is_reported(harmonic, cell):
    with contextlib.closing(HarmonicBackend(cell, harmonic)) as engine:
        engine._process.kill()
        with pytest.raises(sg.SgrrtError, match="Gazebo has ended"):
            engine.advance(cell.targets(np.zeros((1, 3, 0))), False)


def session_members(leader):
    """Return the living processes of a session."""
    members = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, _, _, session = path.read_text().rpartition(")")[2].split()[:4]
            if int(session) == leader and state != "Z":
                members.append(int(path.parent.name))
    return members


def tcp_addresses(pid):
    """Return the local addresses of a process's TCP sockets, in the kernel's hexadecimal."""
    own = {os.readlink(path) for path in Path(f"/proc/{pid}/fd").iterdir()}
    rows = [line.split() for path in Path("/proc/net").glob("tcp*") for line in path.read_text().splitlines()[1:]]
    return {row[1].partition(":")[0] for row in rows if f"socket:[{row[9]}]" in own}


def test_gazebo_keeps_to_loopback_and_a_partition_of_its_own_and_ends_when_closed(harmonic, cell):
    users = {"GZ_PARTITION": "mine", "GZ_RELAY": "127.0.0.1", "DISPLAY": ":987"}
    harmonic = dataclasses.replace(harmonic, variables={**harmonic.variables, **users})
    with contextlib.closing(HarmonicBackend(cell, harmonic)) as engine:
        pid = engine._process.pid
        variables = Path(f"/proc/{pid}/environ").read_text().split("\0")
        assert not {f"{name}={value}" for name, value in users.items()} & set(variables)
        assert any(variable.startswith("GZ_PARTITION=") for variable in variables)
        assert tcp_addresses(pid) == {"0100007F"}
        assert session_members(pid) == [pid]
    assert session_members(pid) == []


def test_gazebo_ends_when_its_parent_is_killed(harmonic, cell, tmp_path):
    variables = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", HOLD_GAZEBO], env=variables, stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline())
        assert session_members(pid) == [pid]
        parent.send_signal(signal.SIGKILL)
    give_up = time.monotonic() + 30
    while session_members(pid) and time.monotonic() < give_up:
        time.sleep(0.05)
    assert session_members(pid) == []
