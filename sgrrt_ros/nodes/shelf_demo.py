"""The shelf demo: three nodes over DDS, and a client that sends seven tasks and records what happens."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sgrrt_ros.errors import SetupError
from sgrrt_ros.msg import ObstacleCloud
from sgrrt_ros.nodes import names
from sgrrt_ros.nodes.client import Client
from sgrrt_ros.nodes.conversions import cloud_of
from sgrrt_ros.nodes.sandbox import NodeProcesses, confine_this_process, shelf_parameters
from sgrrt_ros.report.recording import Recording, TaskRecord
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.serving.messages import seconds_of, trajectory_of
from sgrrt_ros.sim.shelf import TASKS
from sgrrt_ros.srv import PlanMotion

_REACHED = 0.01  # radians, on every joint
_READY_SECONDS = 120.0


def run_shelf_demo(robot: Robot, log_folder: Path, seed: int, announce: Callable[[str], None]) -> Recording:
    """Run all tasks in order. One that fails is recorded as such, and the next is tried."""
    confine_this_process()
    with NodeProcesses(log_folder) as nodes, Client(nodes) as client:
        announce("Starting the simulator, perception and planner nodes")
        for name, parameters in shelf_parameters().items():
            nodes.start(name, parameters)
        clouds = client.record(ObstacleCloud, names.OBSTACLES)
        client.wait_for(lambda: client.contacts, "the simulator")
        client.wait_for(lambda: clouds and not clouds[-1].error, f"an obstacle cloud; see the logs in {log_folder}")
        cloud = cloud_of(clouds[-1])
        if cloud is None:
            raise SetupError("the simulated camera sees nothing")
        _wait_for_planner(client, robot)
        tasks = []
        for number, (name, goal) in enumerate(TASKS.items(), 1):
            announce(f"Task {number} of {len(TASKS)}: {name}")
            tasks.append(_run_task(client, robot, name, dict(zip(robot.joint_names, goal, strict=True)), seed))
    return Recording(robot, cloud, tasks)


def _wait_for_planner(client: Client, robot: Robot) -> None:
    """Ask for a plan to where the arm is, until the planner too has heard from the other two nodes."""
    deadline = time.monotonic() + _READY_SECONDS
    while (
        response := client.plan({name: client.positions()[name] for name in robot.joint_names})
    ).code != PlanMotion.Response.SUCCESS:
        if time.monotonic() > deadline:
            raise SetupError(f"the planner did not become ready: {response.message}")
        time.sleep(0.2)


def _run_task(client: Client, robot: Robot, name: str, goal: dict[str, float], seed: int) -> TaskRecord:
    contacts_before = client.contacts[-1].data
    client.joint_states.clear()
    response = client.plan(goal, execute=True, seed=seed)
    seen = len(client.joint_states)
    client.wait_for(lambda: len(client.joint_states) > seen + 5, "joint states")  # and any last contact with them
    times = np.array([seconds_of(message.header.stamp) for message in client.joint_states])
    states = np.array(
        [
            robot.state(dict(zip(message.name, message.position, strict=True)), "a joint state")
            for message in client.joint_states
        ]
    )
    miss = float(np.abs(states[-1, : robot.dof] - list(goal.values())).max())
    return TaskRecord(
        name=name,
        reached=response.code == PlanMotion.Response.SUCCESS and miss <= _REACHED,
        contacts=client.contacts[-1].data - contacts_before,
        message=response.message,
        search_seconds=response.search_seconds,
        planning_seconds=response.planning_seconds,
        trajectory=trajectory_of(response.trajectory) if response.trajectory.points else None,
        times=times - times[0],
        states=states,
    )
