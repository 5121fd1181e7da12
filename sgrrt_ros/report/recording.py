"""What a run of the demo leaves behind."""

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
    """One task. `times` (n,) and `states` (n, joints) are what the simulator reported while it ran.

    After a replan, the trajectory and the timings are the last, and `cloud` is what the camera had seen by the end.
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
        """Return its entries for `COLUMNS`."""
        times = f"{1e3 * self.search_seconds:.2f}", f"{1e3 * self.planning_seconds:.1f}"
        motion = f"{self.trajectory.duration:.2f}" if self.trajectory else "-"
        return [self.name, "yes" if self.reached else "NO", str(self.contacts), str(self.replans), *times, motion]


@dataclass(frozen=True, eq=False)
class Recording:
    """The tasks in order, and the obstacle cloud from before the first."""

    robot: Robot
    cloud: Cloud
    tasks: list[TaskRecord]

    def summary(self) -> dict[str, Any]:
        """Return the content of summary.json."""
        keys = ("name", "reached", "contacts", "replans", "message", "search_seconds", "planning_seconds")
        tasks = [{key: getattr(task, key) for key in keys} for task in self.tasks]
        return {"format": SUMMARY_FORMAT, "version": SUMMARY_VERSION, "tasks": tasks}
