"""What a planning request returns."""

import enum
from dataclasses import dataclass

from sgrrt_ros.core.validation import Array
from sgrrt_ros.trajectory.spline import Trajectory


class Status(enum.Enum):
    """How a request ended. Later releases may add members."""

    SOLVED = "solved"
    START_OUT_OF_RANGE = "start_out_of_range"
    START_IN_COLLISION = "start_in_collision"
    GOAL_OUT_OF_RANGE = "goal_out_of_range"
    GOAL_IN_COLLISION = "goal_in_collision"
    TIMED_OUT = "timed_out"
    CANCELLED = "cancelled"
    NO_IK_SOLUTION = "no_ik_solution"
    START_VIOLATES_CONSTRAINTS = "start_violates_constraints"
    GOAL_VIOLATES_CONSTRAINTS = "goal_violates_constraints"
    PARTIAL = "partial"


@dataclass(eq=False, slots=True)
class PlanResult:
    """The answer to a request. Not finding a motion is an ordinary outcome.

    Attributes:
        status: How it ended.
        message: Why it was not solved, naming the joint or the touching pair; otherwise empty.
        trajectory: The certified motion, or None.
        path: The waypoints (n, joints) whose corners the trajectory rounds, or None. Only the trajectory is certified.
        goal_index: Which of the goals was reached, or None.
        search_seconds: The time spent growing trees.
        total_seconds: The time of the whole call.
        iterations, corridors, collision_batches: Counts of the work done. A batch is one configuration per lane.
        collision_checks, colliding_checks: How many edges the search checked, and how many of them were not free.
        fraction: For a Cartesian path, the share of its length that the trajectory covers; otherwise None.
    """

    status: Status
    message: str = ""
    trajectory: Trajectory | None = None
    path: Array | None = None
    goal_index: int | None = None
    search_seconds: float = 0.0
    total_seconds: float = 0.0
    iterations: int = 0
    corridors: int = 0
    collision_batches: int = 0
    collision_checks: int = 0
    colliding_checks: int = 0
    fraction: float | None = None

    @property
    def solved(self) -> bool:
        """Whether there is a trajectory for the whole way."""
        return self.status is Status.SOLVED


def timed_out(timeout: float) -> str:
    """Return the message of a request that ran out of time."""
    return f"no motion was found within {timeout:g} s"
