"""One planner for each of a robot's planning groups."""

import threading
from collections.abc import Collection

from sgrrt_ros.core.validation import known
from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.robot.model import Robot


class GroupPlanners:
    """Makes the `default` planner at once, and each of the others on its first use. It is thread-safe."""

    def __init__(self, robot: Robot, padding: float, cloud_padding: float) -> None:
        self._paddings, self._lock = {"padding": padding, "cloud_padding": cloud_padding}, threading.Lock()
        self.default, self.cloud_padding = Planner(robot, **self._paddings), cloud_padding
        self._joints = robot.semantics.usable_groups() if robot.semantics else {}
        self._planners = {(robot.group, frozenset(robot.joint_names)): self.default}

    def named(self, group: str) -> Planner:
        """Return the planner for an SRDF group. An empty name gives the default."""
        return self._planner(group, self._joints[known(group, self._joints, "group")]) if group else self.default

    def of_joints(self, joints: Collection[str]) -> Planner:
        """Return a planner for exactly these joints."""
        robot, wanted = self.default.robot, {*joints}
        groups = {robot.group: robot.joint_names, **self._joints}
        return self._planner(next((name for name, members in groups.items() if {*members} == wanted), ""), joints)

    def _planner(self, group: str, joints: Collection[str]) -> Planner:
        key, robot = (group, frozenset(joints)), self.default.robot
        if key not in self._planners:
            with self._lock:
                if key not in self._planners:
                    names = [name for name in robot.description.joints if name in joints]
                    self._planners[key] = Planner(
                        Robot(robot.description, group, names, robot.semantics), **self._paddings
                    )
        return self._planners[key]
