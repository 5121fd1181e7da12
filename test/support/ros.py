"""Starting nodes for a test. Importing this skips the test module where ROS is missing."""

import contextlib
import time

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")
pytest.importorskip("sgrrt_ros.msg")

from sgrrt_ros.srv import PlanMotion

from sgrrt_ros.nodes.client import Client
from sgrrt_ros.nodes.sandbox import NodeProcesses, confine_this_process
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


def plan_until(client, code, *goals, **fields):
    """Repeat a request until it gets an answer with this code, as the nodes hear of each other only after a while."""
    deadline = time.monotonic() + 120
    while (response := client.plan(*goals, **fields)).code != code:
        assert time.monotonic() < deadline, f"the answer stayed {response.code}: {response.message}"
        time.sleep(0.05)
    return response


def call(client, kind, name, **fields):
    """Call any service."""
    service = client.node.create_client(kind, name)
    client.wait_for(service.service_is_ready, f"the service {name}")
    return client.answer(service.call_async(kind.Request(**fields)))


def settled_positions(client):
    """Wait until ten joint states in a row agree, and return them."""
    states = client.joint_states
    states.clear()
    client.wait_for(
        lambda: (
            len(states) > 10
            and max(abs(a - b) for a, b in zip(states[-1].position, states[-10].position, strict=True)) < 1e-6
        ),
        "the arm to stand still",
    )
    return client.positions()
