"""The shelf demo: three nodes over DDS, and a client that sends the tasks and records what happens."""

import dataclasses
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from std_srvs.srv import SetBool

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.demo.client import Client
from sgrrt_ros.demo.scenario import INTRUDER_GOAL, INTRUDER_TASK, TASKS, shelf_parameters
from sgrrt_ros.msg import ObstacleCloud
from sgrrt_ros.report.recording import Recording, TaskRecord
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.conversions import cloud_of
from sgrrt_ros.ros.common.sandbox import NodeProcesses, confine_this_process
from sgrrt_ros.ros.messages.standard import seconds_of, trajectory_of
from sgrrt_ros.srv import PlanMotion

_REACHED = 0.01  # radians, on every joint
_READY_SECONDS = 120.0
_MAX_REPLANS, _INTRUDER_SCALING, _UNDER_WAY = 3, 0.25, 0.2


def run_shelf_demo(
    robot: Robot, log_folder: Path, backend: str, seed: int, announce: Callable[[str], None]
) -> Recording:
    """Run all tasks in order. One that fails is recorded as such, and the next is tried."""
    confine_this_process()
    with NodeProcesses(log_folder) as nodes, Client(nodes) as client:
        announce("Starting the simulator, perception and planner nodes")
        for name, parameters in shelf_parameters(backend).items():
            nodes.start(name, parameters)
        clouds = client.record(ObstacleCloud, names.OBSTACLES)
        client.wait_for(lambda: client.contacts, "the simulator")
        client.wait_for(lambda: clouds and not clouds[-1].error, f"an obstacle cloud; see the logs in {log_folder}")
        cloud = cloud_of(clouds[-1])
        if cloud is None:
            raise SetupError("the simulated camera sees nothing")
        _wait_for_planner(client, robot)
        tasks = []
        for number, (name, goal) in enumerate([*TASKS.items(), (INTRUDER_TASK, INTRUDER_GOAL)], 1):
            announce(f"Task {number} of {len(TASKS) + 1}: {name}")
            task = _run_task(client, robot, name, dict(zip(robot.joint_names, goal, strict=True)), seed)
            seen = task.replans and not clouds[-1].error
            tasks.append(dataclasses.replace(task, cloud=cloud_of(clouds[-1])) if seen else task)
    return Recording(robot, cloud, tasks)


def _wait_for_planner(client: Client, robot: Robot) -> None:
    """Ask for a plan to where the arm is, until the planner too has heard from the other two nodes."""
    deadline = time.monotonic() + _READY_SECONDS
    while True:
        here = client.positions()
        response = client.plan({name: here[name] for name in robot.joint_names})
        if response.code == PlanMotion.Response.SUCCESS:
            return
        if time.monotonic() > deadline:
            raise SetupError(f"the planner did not become ready: {response.message}")
        time.sleep(0.2)


def _let_the_intruder_in(client: Client, joint: str, motion: Any) -> None:
    """Let the board appear once the arm is moving, along a trajectory that was planned without it."""
    service, start = client.service(SetBool, names.INTRUDER), client.positions()[joint]
    client.wait_for(lambda: motion.done() or abs(client.positions()[joint] - start) > _UNDER_WAY, "the arm to set off")
    client.answer(service.call_async(SetBool.Request(data=True)))


def _run_task(client: Client, robot: Robot, name: str, goal: dict[str, float], seed: int) -> TaskRecord:
    contacts_before = client.contacts[-1].data
    client.joint_states.clear()
    scaling = _INTRUDER_SCALING if name == INTRUDER_TASK else 0.0
    future = client.send(goal, execute=True, seed=seed, max_replans=_MAX_REPLANS, velocity_scaling=scaling)
    if name == INTRUDER_TASK:
        _let_the_intruder_in(client, robot.joint_names[0], future)
    response = client.answer(future)
    seen = len(client.joint_states)
    client.wait_for(lambda: len(client.joint_states) > seen + 5, "joint states")  # a last contact arrives by then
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
        replans=response.replans,
        message=response.message,
        search_seconds=response.search_seconds,
        planning_seconds=response.planning_seconds,
        trajectory=trajectory_of(response.trajectory) if response.trajectory.points else None,
        times=times - times[0],
        states=states,
    )
