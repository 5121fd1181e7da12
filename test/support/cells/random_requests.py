"""Draws requests. Each goal is built around a state that meets it, so the judge knows one solution."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

import sgrrt_ros as sg
from support.cells import solids
from support.cells.constraints import Attitude, JointRange, Region
from support.cells.layout import seven
from support.cells.random_robots import chance, direction, pick, pose_at


@dataclass
class Target:
    """One goal: `given` is the planner's form. Without `constraints` it is `state` itself, else that meets them."""

    state: np.ndarray
    given: object
    constraints: list = field(default_factory=list)


@dataclass
class Request:
    """A call to `plan`, or to `plan_cartesian` if there is a `line`: a link, and the pose to move it to.

    Attributes:
        malformed: Why the manual says that it is refused, if it is.
    """

    start: np.ndarray
    given_start: dict
    targets: list = field(default_factory=list)
    path_constraints: list = field(default_factory=list)
    scalings: tuple = (1.0, 1.0)
    seed: int = 0
    planner_id: str = "arm-corridor"
    line: tuple | None = None
    malformed: str = ""

    def send(self, planner, scene, timeout):
        shared = {
            "path_constraints": [constraint.public() for constraint in self.path_constraints],
            "velocity_scaling": self.scalings[0],
            "acceleration_scaling": self.scalings[1],
            "timeout": timeout,
        }
        if self.line:
            return planner.plan_cartesian(scene, self.given_start, [self.line[1]], link=self.line[0], **shared)
        goals = [target.given for target in self.targets]
        return planner.plan(scene, self.given_start, goals, seed=self.seed, planner_id=self.planner_id, **shared)


def random_request(random, mechanism, free, others):
    """Draw a request whose ends are mostly among the `free` states, and now and then among the `others`."""

    def end():
        state = pick(random, others if chance(random, 0.02) else free)
        return _beyond_a_limit(random, mechanism, state) if chance(random, 0.02) else state

    start = end()
    request = Request(start, mechanism.by_name(start), seed=int(random.integers(1000)))
    followers = [joint.name for joint in mechanism.joints if joint.mimic]
    if followers and chance(random, 0.2):
        request.given_start[pick(random, followers)] = random.uniform(5, 6)
    if chance(random, 0.1):
        request.planner_id = pick(random, ("rrt", "prm"))  # The paper's other planners first learn, which takes long.
    if chance(random, 0.3):
        request.scalings = tuple(random.uniform(0.1, 1, 2).tolist())
    for _ in range(2 if chance(random, 0.1) else 1):
        state = end()
        request.targets.append(_target(random, mechanism, pick(random, free) if state is start else state, request))
    ends = np.array([start, request.targets[0].state])
    if chance(random, 0.2):
        kinds = (_joint_range, _joint_range, _region, _attitude)
        request.path_constraints = [
            pick(random, kinds)(random, mechanism, ends) for _ in range(pick(random, (1, 1, 2)))
        ]
        if chance(random, 0.1):
            request.path_constraints = [_joint_range(random, mechanism, pick(random, free)[None])]
    if chance(random, 0.04):
        link = _moving_link(random, mechanism)
        request.line = mechanism.links[link].name, seven(mechanism.link_poses(ends)[1, link])
        request.targets, request.malformed = [], ""
    elif chance(random, 0.02):
        _ask_for_the_impossible(random, mechanism, request)
    return request


def _beyond_a_limit(random, mechanism, state):
    """Move a joint out of its range. Where a follower narrows that, the joint's own limit is often still kept."""
    index, state = pick(random, np.flatnonzero(mechanism.planned)), state.copy()
    excess = pick(random, (0.003, 0.03))
    state[index] = mechanism.low[index] - excess if chance(random, 0.5) else mechanism.high[index] + excess
    return state


def _target(random, mechanism, state, request):
    form, positions = random.random(), mechanism.joint_positions(state).tolist()
    columns = [pick(random, np.flatnonzero(row)) for row in mechanism.gearing[mechanism.planned]]
    by_any_joint = {mechanism.joints[column].name: positions[column] for column in columns}
    if form < 0.55:
        return Target(state, mechanism.by_name(state))
    if form < 0.7:
        return Target(state, by_any_joint)
    if form < 0.75:
        return Target(state, mechanism.by_name(state) | by_any_joint)
    if form < 0.88:
        constraints = [JointRange(*item, *random.uniform(0, 0.02, 2)) for item in by_any_joint.items()]
        for constraint, column in zip(constraints, columns, strict=True):
            if mechanism.joints[column].kind == "continuous":
                constraint.position += 2 * np.pi * pick(random, (0, 0, 1, -2))
    else:
        link = _moving_link(random, mechanism)
        name, pose = mechanism.links[link].name, mechanism.link_poses(state[None])[0, link]
        constraints = [Region(name, [(solids.sphere(1e-3), pose)], np.zeros(3))]
        if chance(random, 0.6):
            constraints.append(Attitude(name, pose[:3, :3], np.full(3, 0.01)))
    return Target(state, sg.Goal(*(constraint.public() for constraint in constraints)), constraints)


def _ask_for_the_impossible(random, mechanism, request):
    """Ask something of a fixed joint, a held one or a follower that contradicts where it must be."""
    joint, target = pick(random, mechanism.links[1:]).joint, request.targets[0]
    column = mechanism.column.get(joint.name)
    if column is None or not mechanism.planned[mechanism.leader_of[column]]:
        position = 0 if column is None else mechanism.joint_positions(request.start)[column]
        request.path_constraints.append(JointRange(joint.name, position + 0.012, 0.01, 0.01))
        request.malformed = f"a path constraint on '{joint.name}', which the group cannot move, fails"
    elif joint.mimic:
        wrong = mechanism.joint_positions(target.state)[column] + (0.002 if joint.kind == "prismatic" else 0.03)
        request.targets[0] = Target(target.state, mechanism.by_name(target.state) | {joint.name: wrong})
        request.malformed = f"the goal for the follower '{joint.name}' disagrees with that for its leader"


def _moving_link(random, mechanism):
    return pick(random, [index for index in range(len(mechanism.links)) if mechanism.group_moves(index)])


def _joint_range(random, mechanism, ends):
    moved = np.flatnonzero(mechanism.planned[mechanism.leader_of])
    joint = pick(random, mechanism.links[1:]).joint if len(ends) > 1 else mechanism.joints[pick(random, moved)]
    if joint.kind == "fixed":
        return JointRange(joint.name, 0.0)
    values = mechanism.joint_positions(ends)[:, mechanism.column[joint.name]]
    below, above = random.uniform(0.002, 0.1, 2)
    return JointRange(joint.name, values[0], values[0] - values.min() + below, values.max() - values[0] + above)


def _region(random, mechanism, ends):
    """Return a region that just holds a point of a link at both ends."""
    link, offset = _moving_link(random, mechanism), direction(random) * 0.1 * mechanism.scale
    points = mechanism.link_poses(ends)[:, link, :3] @ np.r_[offset, 1]
    pose = pose_at(points.mean(0), random)
    half = np.abs(solids.moved(solids.inverse(pose), points)[0]) + random.uniform(0.02, 0.3) * mechanism.scale
    shapes = solids.box(*half), solids.sphere(np.linalg.norm(half)), solids.cylinder(np.hypot(*half[:2]), 2 * half[2])
    regions = [(pick(random, shapes), pose)]
    if chance(random, 0.3):
        regions.append((solids.sphere(0.3 * mechanism.scale), pose_at(points[0])))
    return Region(mechanism.links[link].name, regions, offset)


def _attitude(random, mechanism, ends):
    """Return tolerances that just hold a link's orientation at both ends."""
    link, euler = _moving_link(random, mechanism), chance(random, 0.5)
    middle = Rotation.from_matrix(mechanism.link_poses(ends)[:, link, :3, :3]).mean().as_matrix()
    attitude = Attitude(mechanism.links[link].name, middle, np.zeros(3), euler)
    attitude.tolerances = np.abs(attitude.errors(mechanism, ends)).max(0) + random.uniform(0.05, 0.5, 3)
    attitude.tolerances[random.random(3) < 0.2] = np.pi
    return attitude
