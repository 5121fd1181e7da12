"""A planning context: one request in one scene, with the working memory in which the kernels serve it."""

import math
import time
from collections.abc import Sequence
from typing import Self

import numpy as np

from sgrrt_ros.collision.contact import Contact, last_contact
from sgrrt_ros.collision.kernels.binding import NEVER, PackedScene, begin_query
from sgrrt_ros.collision.kernels.state_validity import state_is_free
from sgrrt_ros.collision.model import NO_CLOUD
from sgrrt_ros.constraints.definitions import Constraint, JointConstraint
from sgrrt_ros.constraints.joint_ranges import JointRanges
from sgrrt_ros.constraints.kernels.least_squares import MET_TOLERANCE
from sgrrt_ros.constraints.kernels.tables import ConstraintTable
from sgrrt_ros.constraints.packing import NO_CONSTRAINTS, pack_constraints
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.planning.collision_env import CollisionEnv
from sgrrt_ros.planning.kernels.inverse_kinematics import margin_at
from sgrrt_ros.planning.request import Request
from sgrrt_ros.planning.result import PlanResult, Status
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.simd.compiler import unchecked


class PlanningContext:
    """Answers questions about the validity of states for one request.

    Use it in a `with` block, which gives the memory back to the environment.

    Attributes:
        scene: The scene as the kernels take it.
        cloud: The index of its cloud, or None.
    """

    __slots__ = ("_owners", "cloud", "env", "memory", "model", "request", "robot", "scene")

    def __init__(self, env: CollisionEnv, scene: Scene, request: Request) -> None:
        self.env = env = env.for_scene(scene)
        self.request = request
        self.model = env.model
        self.robot = env.model.robot
        records, meshes, allowed, self._owners = env.obstacles(scene)
        self.cloud = cloud = None if scene.cloud is None else env.cloud_index(scene.cloud)
        self.scene = PackedScene(records, meshes, allowed, NO_CLOUD if cloud is None else cloud.table, env.padding)
        self.memory = env.borrow_memory(len(records))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.env.idle_memory.append(self.memory)

    @property
    def cancelled(self) -> bool:
        """Whether the request was cancelled."""
        return bool(self.request.termination.cancelled.get("raised"))

    @property
    def interrupted(self) -> bool:
        """Whether the request was cancelled or is out of time."""
        return self.cancelled or time.monotonic() > self.request.termination.deadline

    def whole_state(self, positions: Sequence[float]) -> list[float]:
        """Return the state with the group at `positions`, and the other joints as at the start."""
        return [*positions[: self.robot.dof], *self.request.start[self.robot.dof :]]

    def bind(self, state: Sequence[float], timed: bool = True) -> None:
        """Bind the memory's query to the scene, with the joints outside the group as in `state`.

        Kernels that take the query need this first. Unless `timed`, they then ignore the request's termination.
        """
        termination = self.request.termination if timed else NEVER
        unchecked(begin_query)(self.memory.query, self.scene, np.array(state, float), termination)

    def contact(self, state: Sequence[float]) -> Contact | None:
        """Return one contact of the robot in a state, or None. The query stays bound to that state."""
        self.bind(state)
        return None if state_is_free(self.memory.query, np.array(state, float)) else self.last_contact()

    def last_contact(self) -> Contact:
        """Return the contact that the last check has found."""
        return last_contact(self.model, self.memory.query, self._owners)

    def describe(self, contact: Contact | None) -> str:
        """Return a contact as text, with the padding that counted towards it."""
        if contact is None or contact.kind not in ("obstacle", "cloud"):
            return str(contact)
        padding = self.env.cloud_padding if contact.kind == "cloud" else self.env.padding
        padding += self.model.table.get("links")["padding"][self.model.links.index(contact.link)]
        return f"{contact}, counting the padding of {padding:g} m" if padding else str(contact)

    def describe_contact_in(self, state: Sequence[float]) -> str:
        """Describe a contact in a state that has one."""
        return self.describe(self.contact(state))

    def start_in_collision(self) -> PlanResult:
        """Return the result for a start that is not free."""
        return PlanResult(
            Status.START_IN_COLLISION, f"the start is in collision: {self.describe_contact_in(self.request.start)}"
        )

    def path_constraint_table(self) -> ConstraintTable:
        """Return the request's path constraints as the kernels take them."""
        path = self.request.path_constraints
        if not path:
            return NO_CONSTRAINTS
        joints = JointRanges(self.robot, self.request.start, (), path)
        if joints.fault:
            raise InputError(f"a path constraint cannot hold: {joints.fault}")
        return pack_constraints(self.model, joints, (), path)

    def margin(self, constraint: Constraint, state: Sequence[float]) -> float:
        """Return by how much a state meets a constraint; less than 0 if it does not. The query must be bound."""
        joints = JointRanges(self.robot, state, (constraint,), ())
        if joints.fault:
            return -math.inf
        table = pack_constraints(self.model, joints, (constraint,), ())
        margin = margin_at(self.memory.solver, table, np.array(state, float)) + MET_TOLERANCE
        mimic = isinstance(constraint, JointConstraint) and self.robot.description.joints[constraint.joint].mimic
        return margin * abs(mimic.multiplier or 1) if mimic else margin

    def violation(self, state: Sequence[float]) -> str:
        """Describe the first path constraint that a state fails, or return "". The query must be bound."""
        for constraint in self.request.path_constraints:
            if (margin := self.margin(constraint, state)) < 0:
                return f"it misses {constraint} by {-margin:.3g}"
        return ""

    def start_failure(self) -> PlanResult | None:
        """Return the result for a start that collides or fails a path constraint. It leaves the query bound."""
        if self.contact(self.request.start):
            return self.start_in_collision()
        if violation := self.violation(self.request.start):
            return PlanResult(Status.START_VIOLATES_CONSTRAINTS, f"the start fails a path constraint: {violation}")
        return None
