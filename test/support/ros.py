"""Starting nodes for a test. Importing this skips the test module where ROS is missing."""

import contextlib
import json
import time

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")
pytest.importorskip("sgrrt_ros.msg")

from sgrrt_ros.srv import PlanMotion

from sgrrt_ros.demo.client import Client
from sgrrt_ros.ros.common.sandbox import NodeProcesses, confine_this_process
from sgrrt_ros.ros.messages.standard import seconds_of
from support import robots

Response = PlanMotion.Response
PLANAR = {"robot_description": robots.planar()}


@contextlib.contextmanager
def running(folder, **parameters):
    """Start the named nodes, and yield them and a client."""
    confine_this_process()
    with NodeProcesses(folder) as nodes, Client(nodes) as client:
        for name, values in parameters.items():
            nodes.start(name, values)
        yield nodes, client
        nodes.check()


def start_stack(folder, **changes):
    """Start the planner, and a simulator with the planar arm at -0.6 and a post in front of it."""
    post = {"position": [1.8, 0, 0], "radius": 0.1, "length": 1}
    world = {
        "joint_names": ["shoulder", "elbow"],
        "problems": [{"start": [-0.6, 0], "goals": [[0, 0]], "cylinders": [post]}],
    }
    (folder / "world.json").write_text(json.dumps(world))
    return running(
        folder,
        simulator=PLANAR | {"world": str(folder / "world.json"), "camera_pose": [0.0] * 6 + [1.0], "camera_rate": 0},
        planner=PLANAR | {"use_perception": False, "joint_state_timeout": 3.0, "default_scaling": 1.0} | changes,
    )


def plan_until(client, code, *goals, **fields):
    """Repeat a request until it gets an answer with this code, as the nodes hear of each other only after a while."""
    deadline = time.monotonic() + 120
    while (response := client.plan(*goals, **fields)).code != code:
        assert time.monotonic() < deadline, f"the answer stayed {response.code}: {response.message}"
        time.sleep(0.05)
    return response


def call(client, kind, name, /, **fields):
    """Call any service."""
    return client.answer(client.service(kind, name).call_async(kind.Request(**fields)))


def settled_positions(client):
    """Wait until ten joint states in a row agree, and return them."""
    states, now = client.joint_states, time.time()
    client.wait_for(lambda: states and seconds_of(states[-1].header.stamp) > now, "a new joint state")
    states.clear()
    client.wait_for(
        lambda: (
            len(states) > 10
            and max(abs(a - b) for a, b in zip(states[-1].position, states[-10].position, strict=True)) < 1e-6
        ),
        "the arm to stand still",
    )
    return client.positions()
