"""The record of a run of the demo, from which its summary and its report are made."""

from dataclasses import dataclass
from typing import Any

from sgrrt_ros.core.validation import Array
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.snapshot import Cloud
from sgrrt_ros.trajectory.spline import Trajectory

SUMMARY_FORMAT, SUMMARY_VERSION = "sgrrt_ros.demo_summary", 1
COLUMNS = ("task", "reached", "contacts", "replans", "search ms", "planning ms", "motion s")


@dataclass(frozen=True, eq=False)
class TaskRecord:
    """The outcome of one task. If it was replanned, the trajectory and the timings are those of the last plan.

    Attributes:
        reached: Whether the request succeeded and the arm ended at the goal.
        contacts: How many contacts the simulator counted during the task.
        times, states: The joint states that the simulator reported, as seconds (n,) and positions (n, joints).
        cloud: After a replan, the obstacle cloud at the end of the task.
    """

    name: str
    reached: bool
    contacts: int
    replans: int
    message: str
    search_seconds: float
    planning_seconds: float
    trajectory: Trajectory | None
    times: Array
    states: Array
    cloud: Cloud | None = None

    def cells(self) -> list[str]:
        """Return the task's row of a table with the headings `COLUMNS`."""
        times = f"{1e3 * self.search_seconds:.2f}", f"{1e3 * self.planning_seconds:.1f}"
        motion = f"{self.trajectory.duration:.2f}" if self.trajectory else "-"
        return [self.name, "yes" if self.reached else "NO", str(self.contacts), str(self.replans), *times, motion]


@dataclass(frozen=True, eq=False)
class Recording:
    """A run of the demo: its tasks in order, and the obstacle cloud from before the first."""

    robot: Robot
    cloud: Cloud
    tasks: list[TaskRecord]

    def summary(self) -> dict[str, Any]:
        """Return the content of summary.json."""
        keys = ("name", "reached", "contacts", "replans", "message", "search_seconds", "planning_seconds")
        tasks = [{key: getattr(task, key) for key in keys} for task in self.tasks]
        return {"format": SUMMARY_FORMAT, "version": SUMMARY_VERSION, "tasks": tasks}
