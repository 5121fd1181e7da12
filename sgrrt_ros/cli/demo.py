"""`sgrrt demo`, which runs the shelf demo and writes its report."""

import json
from pathlib import Path

import click

from sgrrt_ros.cli.console import print_table, progress, showing_slow_steps
from sgrrt_ros.core.extras import require, require_ros
from sgrrt_ros.core.files import check_writable, write_atomically


@click.command()
@click.option("--out", default="demo-out", metavar="DIR", help="The folder for report.html, summary.json and the logs.")
@click.option("--seed", type=click.IntRange(0, 2**63 - 1), default=0, help="For the planner.")
@click.option("--simulator", type=click.Choice(["mujoco", "gazebo"]), default="mujoco", help="The physics engine.")
def demo(out: str, seed: int, simulator: str) -> int:
    """Let a simulated arm work at a shelf that only a depth camera sees."""
    require("the demo", "demo", "mujoco", "plotly")
    require_ros("the demo", "demo")
    from sgrrt_ros.demo.scenario import load_panda
    from sgrrt_ros.demo.shelf_demo import run_shelf_demo
    from sgrrt_ros.planning.planner import Planner
    from sgrrt_ros.report.page import render_report
    from sgrrt_ros.report.recording import COLUMNS
    from sgrrt_ros.simulation.gazebo.installation import ensure_gazebo

    report, summary = Path(out, "report.html"), Path(out, "summary.json")
    check_writable(report)
    if simulator == "gazebo":
        ensure_gazebo(progress.print)
    with showing_slow_steps():  # fills the caches once, in view, rather than in two nodes at the same time
        robot = Planner(load_panda()).robot
    recording = run_shelf_demo(robot, Path(out, "logs"), simulator, seed, progress.print)
    write_atomically(summary, json.dumps(recording.summary(), indent=2) + "\n")
    write_atomically(report, render_report(recording))
    print_table(COLUMNS, [task.cells() for task in recording.tasks])
    for task in recording.tasks:
        if task.message:
            progress.print(f"{task.name}: {task.message}")
    click.echo(f"Open {report} in a browser.")
    return int(not all(task.reached and task.contacts == 0 for task in recording.tasks))
