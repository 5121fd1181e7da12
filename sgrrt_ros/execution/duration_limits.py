"""How much longer than planned a motion may take, in the terms of MoveIt's trajectory execution manager."""

import math
from dataclasses import dataclass

MOVEIT_SCALING, MOVEIT_MARGIN = 1.1, 0.5
"""move_group's defaults, which apply where a configuration sets only one of the two."""

_OWN_SCALING, _OWN_MARGIN = 1.2, 2.0


@dataclass(frozen=True)
class DurationLimits:
    """How slow a controller may be. By default it must keep the trajectory's speed.

    Attributes:
        monitored: MoveIt's execution_duration_monitoring. If it is false, the arm may be as slow as it likes, and
            pause.
        scaling: MoveIt's allowed_execution_duration_scaling, the factor by which the arm may be slower than planned.
        margin: MoveIt's allowed_goal_duration_margin, the seconds that the arm may need on top of that.
    """

    monitored: bool = True
    scaling: float | None = None
    margin: float | None = None

    @property
    def slowest_rate(self) -> float:
        """The least share of the planned speed at which the controller may run."""
        return 1 / max(self.scaling or 1.0, 1.0) if self.monitored else 0.0

    def earliest_phase(self, elapsed: float, max_lag: float) -> float:
        """Return the time in its trajectory that the arm must have reached, `elapsed` seconds after that was sent."""
        return (elapsed - max(max_lag, self.margin or 0.0)) * self.slowest_rate

    def deadline(self, duration: float, max_lag: float) -> float:
        """Return the seconds within which the arm must reach the goal of a trajectory that lasts `duration` seconds."""
        if not self.monitored:
            return math.inf
        if self.scaling is None or self.margin is None:
            return _OWN_SCALING * duration + _OWN_MARGIN + max_lag
        return self.scaling * duration + self.margin
