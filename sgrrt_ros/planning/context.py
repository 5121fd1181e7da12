"""One request's hold on a rig: its scene, its start, its settings and its working memory."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from sgrrt_ros.collision.contact import NEVER_CANCELLED, Contact, last_contact
from sgrrt_ros.collision.kernels.binding import begin_query
from sgrrt_ros.collision.kernels.state_validity import state_is_free
from sgrrt_ros.collision.kernels.tables import Flag
from sgrrt_ros.collision.model import NO_CLOUD
from sgrrt_ros.constraints.definitions import Constraint, JointConstraint
from sgrrt_ros.constraints.kernels.least_squares import ROUNDING
from sgrrt_ros.constraints.kernels.tables import ConstraintTable
from sgrrt_ros.constraints.packing import NO_CONSTRAINTS, JointRanges, pack_constraints
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.planning.collision_env import Rigs
from sgrrt_ros.planning.kernels.inverse_kinematics import margin_at
from sgrrt_ros.planning.result import PlanResult, Status
from sgrrt_ros.scene.scene import Scene


class Settings(NamedTuple):
    """The deadline is on the monotonic clock."""

    seed: int = 0
    velocity_scaling: float = 1.0
    acceleration_scaling: float = 1.0
    cancelled: Flag = NEVER_CANCELLED
    deadline: float = math.inf


UNHURRIED = Settings()


class Job:
    """Use it in a `with` block, which gives the memory back. `start` is a whole state."""

    __slots__ = ("cloud", "memory", "model", "packed", "rig", "robot", "scene", "settings", "start")

    def __init__(self, rigs: Rigs, scene: Scene, start: list[float], settings: Settings = UNHURRIED) -> None:
        self.rig = rig = rigs.rig_for(scene)
        self.scene = scene
        self.start = start
        self.settings = settings
        self.model = rig.model
        self.robot = rig.model.robot
        self.packed, self.cloud = rig.pack(scene), None if scene.cloud is None else rig.clouds[scene.cloud]
        self.memory = rig.borrow(len(self.packed.records))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.rig.idle.append(self.memory)

    @property
    def interrupted(self) -> bool:
        """Whether the request was cancelled or is out of time."""
        return bool(self.settings.cancelled.get("raised")) or time.monotonic() > self.settings.deadline

    def bind(self, state: Sequence[float], timed: bool = True) -> None:
        """Bind the memory's query to the scene, with the joints outside the group as in `state`."""
        settings, cloud = self.settings if timed else UNHURRIED, self.cloud.table if self.cloud else NO_CLOUD
        records, details, _ = self.packed
        values = np.array(state, float)
        begin_query(self.memory.query, records, details, cloud, values, self.rig.padding, *settings[3:])

    def contact(self, state: Sequence[float]) -> Contact | None:
        """Return one contact of the robot in a state, or None. The query stays bound to that state."""
        self.bind(state)
        return None if state_is_free(self.memory.query, np.array(state, float)) else self.last_contact()

    def last_contact(self) -> Contact:
        """Return the contact that the last check has found."""
        return last_contact(self.model, self.memory.query, self.packed.owners)

    def describe(self, contact: Contact | None) -> str:
        """Return a contact as text, with the padding that counted towards it."""
        if contact is None or contact.kind not in ("obstacle", "cloud"):
            return str(contact)
        padding = self.rig.cloud_padding if contact.kind == "cloud" else self.rig.padding
        padding += self.model.table.get("links")["padding"][self.model.links.index(contact.link)]
        return f"{contact}, counting the padding of {padding:g} m" if padding else str(contact)

    def touching(self, state: Sequence[float]) -> str:
        """Describe a contact in a state that has one."""
        return self.describe(self.contact(state))

    def start_in_collision(self) -> PlanResult:
        """Return the result for a start that is not free."""
        return PlanResult(Status.START_IN_COLLISION, f"the start is in collision: {self.touching(self.start)}")

    def constraint_table(self, path: Sequence[Constraint]) -> ConstraintTable:
        """Return the table of path constraints."""
        if not path:
            return NO_CONSTRAINTS
        joints = JointRanges(self.robot, self.start, (), path)
        if joints.fault:
            raise InputError(f"a path constraint cannot hold: {joints.fault}")
        return pack_constraints(self.model, joints, (), path)

    def margin(self, constraint: Constraint, state: Sequence[float]) -> float:
        """Return by how much a state meets a constraint; less than 0 if it does not. The job is bound."""
        joints = JointRanges(self.robot, state, (constraint,), ())
        if joints.fault:
            return -math.inf
        constraint_table = pack_constraints(self.model, joints, (constraint,), ())
        margin = margin_at(self.memory.solver, constraint_table, np.array(state, float)) + ROUNDING
        mimic = isinstance(constraint, JointConstraint) and self.robot.description.joints[constraint.joint].mimic
        return margin * abs(mimic.multiplier or 1) if mimic else margin

    def violation(self, constraints: Sequence[Constraint], state: Sequence[float]) -> str:
        """Describe the first constraint that a state fails, or return "". The job is bound."""
        for constraint in constraints:
            if (margin := self.margin(constraint, state)) < 0:
                return f"it misses {constraint} by {-margin:.3g}"
        return ""

    def start_failure(self, path: Sequence[Constraint]) -> PlanResult | None:
        """Return the result for a start that collides or fails a path constraint. It leaves the job bound."""
        if self.contact(self.start):
            return self.start_in_collision()
        if violation := self.violation(path, self.start):
            return PlanResult(Status.START_VIOLATES_CONSTRAINTS, f"the start fails a path constraint: {violation}")
        return None
