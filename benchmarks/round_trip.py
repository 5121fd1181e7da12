"""Times joint-goal service calls to the planner node, from another process, beside the library's own time.

Each problem's obstacles are put into the node's scene first. MoveIt's service is timed where moveit_msgs is installed.
"""

import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import click
import numpy as np
from race.arguments import robot_and_problems
from sgrrt_ros.srv import EditScene, PlanMotion

import sgrrt_ros as sg
from sgrrt_ros.demo.client import Client
from sgrrt_ros.planning.problem_files import Problem, read_problems
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.common.sandbox import NodeProcesses, confine_this_process
from sgrrt_ros.ros.messages.shapes import shapes_fields
from sgrrt_ros.ros.messages.standard import state_fields
from sgrrt_ros.ros.planner.move_group_server import has_moveit_msgs


def call(client: Client, kind: Any, name: str, /, **fields: Any) -> tuple[Any, float]:
    """Return a response, and the seconds from sending the request until it was there."""
    service, request = client.service(kind, name), build_message(kind.Request, fields)
    began = time.perf_counter()
    return client.answer(service.call_async(request)), time.perf_counter() - began


def measure(client: Client, planner: sg.Planner, problem: Problem) -> dict[str, tuple[float, bool]]:
    """Return the seconds of each way to ask, and whether it was solved."""
    start, goal = state_fields(problem.start), problem.goals[0]
    call(
        client,
        EditScene,
        names.EDIT_SCENE,
        operation=EditScene.Request.ADD,
        name="all",
        **shapes_fields(problem.obstacles),
    )
    response, seconds = call(client, PlanMotion, names.PLAN, start=start, joint_goals=[state_fields(goal)])
    result = planner.plan(sg.Scene(problem.obstacles), problem.start, goal)
    rows = {"library": (result.total_seconds, result.solved), names.PLAN: (seconds, response.code == response.SUCCESS)}
    if has_moveit_msgs():
        from moveit_msgs.srv import GetMotionPlan

        constraints = [{"joint_name": name, "position": position} for name, position in goal.items()]
        request = {"group_name": planner.robot.group, "start_state": {"joint_state": start}}
        request["goal_constraints"] = [{"joint_constraints": constraints}]
        response, seconds = call(client, GetMotionPlan, names.PLAN_PATH, motion_plan_request=request)
        rows[names.PLAN_PATH] = seconds, response.motion_plan_response.error_code.val == 1
    return rows


@click.command()
@robot_and_problems
def main(urdf: str, srdf: str, files: tuple[str, ...]) -> None:
    """Print a line for each way to ask."""
    problems, figures = [problem for path in files for problem in read_problems(path)], defaultdict(list)
    planner = sg.Planner(sg.load_robot(urdf, srdf, group=list(problems[0].start)))
    parameters = {"robot_description": urdf, "robot_description_semantic": srdf, "group": planner.robot.group}
    confine_this_process()
    with tempfile.TemporaryDirectory() as folder, NodeProcesses(Path(folder)) as nodes, Client(nodes) as client:
        nodes.start("planner", parameters | {"use_perception": False})
        for problem in problems:
            for way, row in measure(client, planner, problem).items():
                figures[way].append(row)
    for way, rows in figures.items():
        seconds, solved = np.transpose(rows)
        median, p95 = 1e3 * np.percentile(seconds, (50, 95))
        print(f"{way}: {solved.sum():.0f} of {len(rows)} solved; median {median:.2f}, p95 {p95:.2f} ms")


if __name__ == "__main__":
    main()
