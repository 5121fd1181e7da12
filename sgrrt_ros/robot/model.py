"""The robot model: kinematics, limits and collision geometry, with one planning group."""

import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import LARGEST, Array, known, number, read_only
from sgrrt_ros.robot.description import Description, Joint, Mimic
from sgrrt_ros.robot.formats.srdf import Semantics
from sgrrt_ros.robot.mimic import followers_of, leader_range

DEFAULT_VELOCITY = 1.0
DEFAULT_ACCELERATION = 1.0
"""The limits, in SI units, of a joint that was given none. A URDF has no acceleration limits."""

LIMIT_TOLERANCE = 1e-3
"""How far a measured position in the group may lie beyond its limit."""

HELD_TOLERANCE = 0.02
"""How far a joint outside the group may lie beyond its limit. Grippers often report more than their stroke."""

_FARTHEST = 100.0  # finite position limits are cut here, where float32 still resolves 1e-5

Positions = Sequence[float] | Array | Mapping[str, float]
"""Joint positions: in the order of `Robot.joint_names`, or by name."""


class Robot:
    """A robot's kinematic tree, limits and collision geometry, and the group of joints to plan for.

    Create it with `load_robot`. The arrays are read-only and follow the order of `joint_names`.

    Attributes:
        name: The name in the URDF.
        group: The SRDF group, or "" when every movable joint is planned.
        root_link: The link in whose frame scenes are given.
        joint_names: The group's independent joints. Fixed and mimic joints are left out.
        dof: The number of those joints.
        lower: The lower position limits in radians or metres, narrowed by those of mimic joints. A continuous joint's
            is minus infinity.
        upper: The upper position limits, narrowed in the same way.
        max_velocity: The velocity limits that trajectories keep, in rad/s or m/s.
        max_acceleration: The acceleration limits that trajectories keep, in rad/s² or m/s².
        end_link: The link that a pose goal places, unless it names another.
        named_states: The SRDF's states of the group, as positions by joint.
    """

    def __init__(
        self, description: Description, group: str, joint_names: Sequence[str], semantics: Semantics | None
    ) -> None:
        self.description, self.semantics = description, semantics
        self.ignored_pairs = semantics.ignored_pairs() if semantics else None
        self.pair_rules = semantics.pair_rules() if semantics else {}
        self.exempt_links = semantics.exempt_links() if semantics else frozenset()
        self.virtual_joint, self.world_frame = semantics.virtual_joint() if semantics else (None, None)
        self.name, self.group, self.root_link = description.name, group, description.root
        self.joint_names, self.dof = tuple(joint_names), len(joint_names)
        independent = [name for name, joint in description.joints.items() if joint.movable and not joint.mimic]
        self.held_names = tuple(name for name in independent if name not in self.joint_names)
        # A state lists the group's positions, then those of the joints that are held still.
        self.state_names = self.joint_names + self.held_names
        self._state_index = {name: index for index, name in enumerate(self.state_names)}
        ranges = np.array([self._position_range(name) for name in self.state_names])
        self.state_lower, self.state_upper = read_only(ranges[:, 0].copy()), read_only(ranges[:, 1].copy())
        # Python reads lists faster than arrays.
        self.state_ranges: list[list[float]] = np.clip(ranges, -LARGEST, LARGEST).tolist()
        self.lower, self.upper = self.state_lower[: self.dof], self.state_upper[: self.dof]
        self.max_velocity = self._rate_limits("max_velocity", DEFAULT_VELOCITY)
        self.max_acceleration = self._rate_limits("max_acceleration", DEFAULT_ACCELERATION)
        self.default_state = tuple(0.0 if low <= 0 <= high else (low + high) / 2 for low, high in ranges.tolist())

    def __repr__(self) -> str:
        return f"Robot({self.name!r}, group={self.group!r}, joints={self.dof})"

    @functools.cached_property
    def tip_link(self) -> str:
        """The link that is furthest down the tree from the group's last joint."""
        last = self.description.joints[self.joint_names[-1]]
        chains = {link: self.description.joints_to(link) for link in self.description.links}
        return max((link for link, chain in chains.items() if last in chain), key=lambda link: len(chains[link]))

    @functools.cached_property
    def end_link(self) -> str:
        """The last link of the group, as the SRDF defines it."""
        return (self.semantics and self.group and self.semantics.end_link(self.group)) or self.tip_link

    @functools.cached_property
    def named_states(self) -> dict[str, dict[str, float]]:
        """The SRDF's group states that name a joint of the group. If two share a name, the group's own is used."""
        return self.semantics.states(self.group, self.joint_names) if self.semantics else {}

    def link_pose(self, link: str, positions: Positions) -> Array:
        """Return one link's pose as a 4x4 matrix. Positions by name may omit the joints that do not move it."""
        chain = self.description.joints_to(link)
        if isinstance(positions, Mapping):
            needed = {self.drive(joint)[0] for joint in chain if joint.movable}
            idle = {name: 0.0 for index, name in enumerate(self.joint_names) if index not in needed}
            positions = {**idle, **positions}
        state, pose = self.state(positions, f"the state that places link '{link}'"), np.eye(4)
        for joint in chain:
            index, multiplier, offset = self.drive(joint) if joint.movable else (0, 0.0, 0.0)
            pose = pose @ joint.parent_from_child(multiplier * state[index] + offset)
        return pose

    def link_poses(self, positions: Positions) -> dict[str, Array]:
        """Return each link's pose in the root link's frame, as a 4x4 matrix.

        Args:
            positions: Joint positions in the order of `joint_names`, or by name.
        """
        return self.poses_in_states(np.array(self.state(positions, "the positions")))

    def poses_in_states(self, states: Array) -> dict[str, Array]:
        """Return each link's poses (..., 4, 4) for states (..., len(state_names))."""
        poses = {self.root_link: np.zeros((*states.shape[:-1], 4, 4)) + np.eye(4)}
        for joint in self.description.joints.values():
            index, multiplier, offset = self.drive(joint) if joint.movable else (0, 0.0, 0.0)
            poses[joint.child] = poses[joint.parent] @ joint.parent_from_child(multiplier * states[..., index] + offset)
        return poses

    def drive(self, joint: Joint) -> tuple[int, float, float]:
        """Return index, multiplier and offset such that a joint's position is multiplier * state[index] + offset."""
        mimic = joint.mimic or Mimic(joint.name, 1.0, 0.0)
        return self._state_index[mimic.leader], mimic.multiplier, mimic.offset

    def state(self, positions: Positions, what: str, held: Sequence[float] | None = None) -> list[float]:
        """Validate positions, and return those of all independent joints in the order of `state_names`.

        Joints outside the group that `positions` does not name take their values from `held`, or else their defaults.
        Values for fixed and mimic joints are accepted and not used. `what` names the positions in error messages.
        """
        rest = self.default_state[self.dof :] if held is None else held
        values = positions.tolist() if isinstance(positions, np.ndarray) else positions
        if type(values) is list and len(values) == self.dof:  # the common case, which is worth microseconds
            for value in values:
                if type(value) is not float or not -LARGEST <= value <= LARGEST:
                    break
            else:
                return [*values, *rest]
        if not isinstance(positions, Mapping):
            if not isinstance(values, Sequence) or len(values) != self.dof:
                raise InputError(
                    f"{what} must be {self.dof} numbers, for {', '.join(self.joint_names)}; not {values!r}"
                )
            positions = dict(zip(self.joint_names, values, strict=True))
        state = [math.nan] * self.dof + [*rest]
        for name, value in positions.items():
            known(name, self.description.joints, f"joint in {what}:")
            if name in self._state_index:
                state[self._state_index[name]] = number(value, f"joint '{name}' in {what}")
        if missing := [name for name in self.joint_names if name not in positions]:
            raise InputError(f"{what} lacks a position for: {', '.join(missing)}")
        return state

    def _position_range(self, name: str) -> tuple[float, float]:
        joint = self.description.joints[name]
        if joint.lower > joint.upper:
            raise InputError(f"joint '{name}' has the lower limit {joint.lower} above its upper limit {joint.upper}")
        lower, upper = leader_range(self.description, joint, planned=name in self.joint_names)
        if math.isinf(lower):
            followers = followers_of(self.description, name)
            repeats = all(other.kind != "prismatic" and mimic.multiplier.is_integer() for other, mimic in followers)
            return (lower, upper) if repeats else (-math.tau, math.tau)  # it must not wrap if that changes the shape
        return min(max(lower, -_FARTHEST), _FARTHEST), min(max(upper, -_FARTHEST), _FARTHEST)

    def _rate_limits(self, field: str, default: float) -> Array:
        """Return each joint's limit, lowered where a follower would otherwise exceed its own."""
        limits = []
        for name in self.joint_names:
            limit = getattr(self.description.joints[name], field) or default
            for follower, mimic in followers_of(self.description, name):
                if getattr(follower, field) and mimic.multiplier:
                    limit = min(limit, getattr(follower, field) / abs(mimic.multiplier))
            limits.append(limit)
        return read_only(np.array(limits))
