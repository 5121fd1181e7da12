"""Draws robots: a tree of joints, often with a mobile base, a gantry, a wrist or a gripper in it."""

from itertools import combinations

import numpy as np
from scipy.spatial.transform import Rotation

from support.cells import meshes, solids
from support.cells.contacts import Contacts
from support.cells.layout import Layout
from support.cells.mechanism import Joint, Link, Mechanism, Srdf

ODD_NAMES = ("left arm {}", "arm/{}", "Glied_ü{}", "关节{}", "{}", "a&b<{}>", "it's {}", "table{}", "x" * 80 + "{}")
PROPORTIONS = ((0.45, 0.2, 0.3), (0.12, 0.5, 0.15), (0.35, 0.3, 0.005))
X, Y, Z = np.eye(3)


def pick(random, choices):
    return choices[random.integers(len(choices))]


def chance(random, probability):
    return random.random() < probability


def direction(random):
    vector = random.normal(size=3)
    return vector / np.linalg.norm(vector)


def pose_at(position, random=None):
    """Return a pose. With `random` it is turned: not at all, by right angles, or anyhow."""
    pose = np.eye(4)
    pose[:3, 3] = position
    if random is not None and chance(random, 0.7):
        turn = pick(random, (X, Y, Z)) * np.pi / 2 if chance(random, 0.4) else direction(random) * random.uniform(0, 3)
        pose[:3, :3] = Rotation.from_rotvec(turn).as_matrix()
    return pose


def random_solid(random, size, kinds, carried=False):
    """Return a solid that is about `size` wide.

    Meshes, and all that the robot carries but spheres, come in few sizes, since fitting a new one is slow.
    """
    kind, stock_size = pick(random, kinds), 2.0 ** round(np.log2(size))
    if kind == "mesh":
        return solids.mesh(pick(random, meshes.NAMES), stock_size)
    a, b, c = (size / 2 * random.uniform(0.25, 1, 3) * (1, 1, 0.02 if chance(random, 0.15) else 1)).tolist()
    if carried and kind != "sphere":
        a, b, c = (stock_size * share for share in pick(random, PROPORTIONS))
    if kind == "box":
        return solids.box(a, b, c)
    return solids.sphere(a) if kind == "sphere" else getattr(solids, kind)(a, 2 * b)


class Tree:
    """The links of a robot that is being drawn. Lengths in arguments are shares of `scale`."""

    def __init__(self, random):
        self.random, self.scale, self.odd = random, pick(random, (0.125, 0.5, 1, 1, 1, 1, 4)), chance(random, 0.3)
        self.links = [Link(self.name("link", 0))]

    def name(self, what, index):
        return pick(self.random, ODD_NAMES).format(index) if self.odd else f"{what}_{index}"

    def add(self, parent, kind, position=(0, 0, 0), axis=None, limits=None):
        """Add a bare link and return its index. A joint with a given axis is not turned."""
        random, index = self.random, len(self.links)
        origin = pose_at(np.multiply(position, self.scale), random if axis is None else None)
        if axis is None:
            axis = direction(random) if chance(random, 0.3) else pick(random, (X, Y, Z, -Y))
        if limits is None and kind in ("revolute", "prismatic"):
            reach = 0.4 * self.scale if kind == "prismatic" else pick(random, (1.5, 3, 3, 6))
            limits = (reach * random.uniform(-1, 0.15), reach * random.uniform(0.4, 1))
        velocity = None if kind == "continuous" and chance(random, 0.4) else random.uniform(0.3, 3)
        acceleration = random.uniform(0.5, 10) if kind != "fixed" and chance(random, 0.5) else None
        joint = Joint(self.name("joint", index), kind, origin, axis, limits, velocity, acceleration)
        self.links.append(Link(self.name("link", index), parent, joint))
        return index

    def clothe(self, index, size, position=(0, 0, 0), kinds=("box", "sphere", "cylinder", "mesh")):
        solid = random_solid(self.random, size * self.scale, kinds, carried=True)
        self.links[index].shapes.append((solid, pose_at(np.multiply(position, self.scale), self.random)))
        return index

    def mobile_base(self):
        travel = pick(self.random, (20, 100, 100, 1000))
        return self.add(
            self.add(0, "prismatic", axis=X, limits=(-travel, travel)), "prismatic", axis=Y, limits=(-100, 100)
        )

    def gantry(self):
        """A small tool on bare slides, which can reach into a large bed."""
        tip = self.clothe(0, 0.5, kinds=("box", "mesh", "mesh"))
        for axis in (X, Y, Z)[: self.random.integers(2, 4)]:
            tip = self.add(tip, "prismatic", axis=axis, limits=(-0.5 * self.scale, 0.5 * self.scale))
        return self.clothe(tip, 0.06)

    def limb(self, parent):
        random = self.random
        kind = pick(random, ("revolute",) * 4 + ("continuous", "prismatic", "fixed"))
        tip = self.add(parent, kind, (0.25, 0, 0) + 0.04 * random.normal(size=3))
        for _ in range(pick(random, (0, 1, 1, 1, 2))):
            self.clothe(tip, random.uniform(0.08, 0.25), (random.uniform(0.05, 0.2), 0, 0))
        return tip

    def wrist(self, parent):
        """Joints with bare links between them, whose axes meet or just miss."""
        tip = self.add(self.clothe(parent, 0.15, (0.22, 0, 0)), "revolute", (0.25, 0, 0), Z)
        tip = self.add(tip, "revolute", (pick(self.random, (0, 0, 0.03)), 0, 0), Y)
        return self.clothe(tip, 0.15, (pick(self.random, (0.04, 0.12)), 0, 0))

    def gripper(self, parent):
        """Two fingers that one joint closes. Some pass through each other before the end of their travel."""
        limits = (pick(self.random, (0.005, 0.005, -0.03)) * self.scale, 0.08 * self.scale)
        fingers = [self.links[self.add(parent, "prismatic", (0.3, 0, 0), axis, limits)] for axis in (Y, -Y)]
        fingers[1].joint.mimic = (fingers[0].joint.name, 1.0, 0.0)
        for finger in fingers:
            finger.shapes.append((solids.box(*np.multiply((0.04, 0.01, 0.01), self.scale).tolist()), np.eye(4)))

    def couple(self):
        """Let a joint follow another. Its limits are wider than that needs, narrower, absent, or impossible."""
        random, joints = self.random, [link.joint for link in self.links[1:] if link.joint.kind != "fixed"]
        joints = [joint for joint in joints if not joint.limits or joint.limits[1] < 10]
        led = {joint.mimic[0] for joint in joints if joint.mimic}
        pairs = [(a, b) for a, b in combinations(joints, 2) if not b.mimic and b.name not in led]
        if not pairs:
            return
        leader, follower = pick(random, pairs)
        units = [0.2 * self.scale if joint.kind == "prismatic" else 1 for joint in (leader, follower)]
        multiplier = pick(random, (1, -1, 2, -2, 0.5, -0.7)) * units[1] / units[0]
        offset = pick(random, (0, random.uniform(-0.5, 0.5))) * units[1]
        follower.mimic = (leader.name, multiplier, offset)
        if follower.limits:
            low, high = leader.limits or (-3, 3)
            shares = pick(random, ((-0.1, 1.1), (0.2, 1.1), (-0.1, 0.7), (0.15, 0.8)) * 4 + ((1.2, 1.5),))
            ends = sorted(multiplier * (low + (high - low) * share) + offset for share in shares)
            follower.limits = (0, 0) if chance(random, 0.1) else tuple(ends)


def random_mechanism(random):
    tree, base = Tree(random), random.random()
    if base < 0.15:
        tip = tree.clothe(tree.mobile_base(), 0.25)
    elif base < 0.35:
        tip = tree.gantry()
    else:
        tip = tree.clothe(
            tree.add(tree.clothe(0, 0.25) if base < 0.85 else 0, "revolute", (0, 0, 0.15)), 0.2, (0.12, 0, 0)
        )
    for _ in range(random.integers(0 if base < 0.35 else 1, 6)):
        tip = tree.limb(random.integers(1, len(tree.links)) if chance(random, 0.2) and base >= 0.35 else tip)
    if chance(random, 0.25):
        tip = tree.wrist(tip)
    if chance(random, 0.25):
        tree.gripper(tip)
    for _ in range(pick(random, (0, 0, 1, 1, 2))):
        tree.couple()
    first, *others = Mechanism(tree.links).leaders
    holds_some = chance(random, 0.4)
    group = [first, *(name for name in others if not (holds_some and chance(random, 0.35)))]
    mechanism = Mechanism(tree.links, group, Srdf() if chance(random, 0.5) else None, tree.scale)
    if mechanism.srdf:
        _fill_srdf(random, mechanism)
    return mechanism


def _fill_srdf(random, mechanism):
    """Disable the pairs that often touch, as the Setup Assistant would, and add rules at random."""
    srdf, names = mechanism.srdf, [link.name for link in mechanism.links if link.shapes]
    found = Contacts(mechanism, Layout(mechanism.default)).touches(mechanism.random_states(random, 12))
    touching = [{frozenset((touch.a.name, touch.b.name)) for touch in touches} for touches in found]
    for pair in combinations(names, 2):
        if sum(frozenset(pair) in pairs for pairs in touching) > 5 or chance(random, 0.1):
            srdf.disabled.append(pair)
        if chance(random, 0.15):
            srdf.enabled.append(pair[::-1])
    if chance(random, 0.3):
        srdf.disabled_by_default.append(pick(random, names))
