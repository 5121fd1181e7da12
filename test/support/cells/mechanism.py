"""A robot as the generator drew it, with its kinematics and the limits that the manual derives from it."""

from dataclasses import dataclass, field

import numpy as np


@dataclass
class Joint:
    """A joint. None stands for a limit that is not given; `mimic` is a leader's name, a multiplier and an offset."""

    name: str
    kind: str
    origin: np.ndarray
    axis: np.ndarray
    limits: tuple | None = None
    velocity: float | None = 2.0
    acceleration: float | None = None
    mimic: tuple | None = None


@dataclass
class Link:
    """A link, the index of its parent and the joint between them. Its shapes are pairs of a solid and a pose."""

    name: str
    parent: int | None = None
    joint: Joint | None = None
    shapes: list = field(default_factory=list)


@dataclass
class Srdf:
    disabled: list = field(default_factory=list)
    enabled: list = field(default_factory=list)
    disabled_by_default: list = field(default_factory=list)


class Mechanism:
    """A tree of links, parents first. A state holds a position for each of `leaders`, the joints that follow none.

    Attributes:
        group: The names of the leaders that are planned for. The others are held.
        scale: About the length of an arm's reach, in metres.
        joints: The movable joints. Their positions are `state @ gearing + offsets`.
        lower, upper: The leaders' ranges, narrowed by their followers.
        jammed: Which leaders are left no travel by their followers. They keep their `own_ranges`.
        chains: For each link, the indices in `joints` of those between it and the root.
    """

    def __init__(self, links, group=None, srdf=None, scale=1.0):
        self.links, self.srdf, self.scale = links, srdf, scale
        self.index = {link.name: index for index, link in enumerate(links)}
        self.joints = [link.joint for link in links[1:] if link.joint.kind != "fixed"]
        self.column = {joint.name: column for column, joint in enumerate(self.joints)}
        self.leaders = [joint.name for joint in self.joints if not joint.mimic]
        self.group = list(group or self.leaders)
        self.planned = np.isin(self.leaders, self.group)
        self.angular = np.array([joint.kind != "prismatic" for joint in self.joints])
        self.chains = [frozenset()]
        for link in links[1:]:
            own = {self.column[link.joint.name]} if link.joint.kind != "fixed" else set()
            self.chains.append(self.chains[link.parent] | own)
        self._resolve_mimics()
        self._narrow_ranges()
        self._terms = np.array([_motion_terms(link.joint) for link in links[1:]]).reshape(-1, 4, 16)
        self._rows = [index for index, link in enumerate(links[1:]) if link.joint.kind != "fixed"]

    def _resolve_mimics(self):
        self.gearing, self.offsets = np.zeros((len(self.leaders), len(self.joints))), np.zeros(len(self.joints))
        for column, joint in enumerate(self.joints):
            multiplier, offset = 1.0, 0.0
            while joint.mimic:
                leader, factor, shift = joint.mimic
                multiplier, offset = multiplier * factor, offset + multiplier * shift
                joint = self.joints[self.column[leader]]
            self.gearing[self.leaders.index(joint.name), column], self.offsets[column] = multiplier, offset
        self.leader_of, self.multipliers = np.abs(self.gearing).argmax(0), self.gearing.sum(0)

    def _narrow_ranges(self):
        self.joint_ranges = np.array([_range(joint) for joint in self.joints])
        ends = np.sort((self.joint_ranges - self.offsets[:, None]) / self.multipliers[:, None], 1)
        self.lower = np.where(self.gearing != 0, ends[:, 0], -np.inf).max(1)
        self.upper = np.where(self.gearing != 0, ends[:, 1], np.inf).min(1)
        self.own_ranges = self.joint_ranges[[self.column[name] for name in self.leaders]]
        self.jammed = self.lower > self.upper
        self.lower, self.upper = np.where(self.jammed, self.own_ranges.T, (self.lower, self.upper))
        self.endless = np.isinf(self.lower)
        self.low, self.high = np.where(self.endless, -np.pi, self.lower), np.where(self.endless, np.pi, self.upper)
        self.default = np.where((self.low <= 0) & (self.high >= 0), 0.0, (self.low + self.high) / 2)

    def joint_positions(self, states):
        return states @ self.gearing + self.offsets

    def link_poses(self, states):
        """Return the poses (states, links, 4, 4) in the root link's frame."""
        values = np.zeros((len(self.links) - 1, len(states)))
        values[self._rows] = self.joint_positions(states).T
        weights = np.stack([np.ones_like(values), values, np.sin(values), 1 - np.cos(values)], 2)
        steps = (weights @ self._terms).reshape(-1, len(states), 4, 4)
        poses = np.empty((len(self.links), len(states), 4, 4))
        poses[0] = np.eye(4)
        for index, link in enumerate(self.links[1:], 1):
            np.matmul(poses[link.parent], steps[index - 1], out=poses[index])
        return poses.swapaxes(0, 1)

    def between(self, a, b):
        """Return the movable joints between two links."""
        return self.chains[a] ^ self.chains[b]

    def group_moves(self, a, b=0):
        """Say whether a joint of the group, or a follower of one, lies between two links."""
        return any(self.planned[self.leader_of[column]] for column in self.between(a, b))

    def random_states(self, random, count, held=None):
        """Draw states within the limits. With `held`, the joints outside the group stand as they do there."""
        states = random.uniform(self.low, self.high, (count, len(self.leaders)))
        return states if held is None else np.where(self.planned, states, held)

    def rate_limits(self):
        """Return each joint's velocity and acceleration limits. One that is not given is 1, or none for a follower."""
        limits = [(joint.velocity, joint.acceleration, np.inf if joint.mimic else 1) for joint in self.joints]
        return np.array(
            [(velocity or default, acceleration or default) for velocity, acceleration, default in limits]
        ).T

    def by_name(self, state):
        return dict(zip(self.leaders, state.tolist(), strict=True))


def _range(joint):
    if joint.kind == "continuous" or (joint.mimic and joint.limits[0] == joint.limits[1]):
        return -np.inf, np.inf
    return tuple(np.clip(joint.limits, -100, 100))


def _motion_terms(joint):
    """Return the matrices that 1, q, sin q and 1 - cos q weigh in the child's pose, by Rodrigues' formula."""
    slide, cross = np.zeros((2, 4, 4))
    if joint.kind == "prismatic":
        slide[:3, 3] = joint.axis
    elif joint.kind != "fixed":
        cross[:3, :3] = np.cross(np.eye(3), joint.axis)
    return joint.origin @ np.array([np.eye(4), slide, cross, cross @ cross])
