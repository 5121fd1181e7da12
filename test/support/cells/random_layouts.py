"""Draws what surrounds a robot. Things are put where its links pass, and some inside them."""

import numpy as np

from support.cells import meshes, solids
from support.cells.layout import CLOUD, Layout, Part
from support.cells.random_robots import ODD_NAMES, chance, direction, pick, pose_at, random_solid

KINDS = ("box", "box", "sphere", "cylinder", "cone", "mesh")


def workplace_states(random, mechanism, count, centre):
    """Draw states in which the held joints stand as in `centre`, and a mobile base stays near there."""
    wide = mechanism.high - mechanism.low > 30
    near = np.clip(
        centre + mechanism.scale * random.uniform(-0.7, 0.7, (count, len(centre))), mechanism.low, mechanism.high
    )
    return np.where(wide & mechanism.planned, near, mechanism.random_states(random, count, centre))


def random_layout(random, mechanism):
    """Return a layout, and states in which something small lies within the bounds of a link or payload."""
    state = mechanism.random_states(random, 1)[0]
    state[mechanism.high - mechanism.low > 30] *= pick(random, (0, 0, 0.6))  # A cloud beyond 100 m is refused.
    layout, scale = Layout(state), mechanism.scale
    plain = chance(random, 0.3)
    if not plain:
        _add_payloads(random, mechanism, layout)
    own = [(index, *shape) for index, link in enumerate(mechanism.links) for shape in link.shapes]
    own += [(part.link, part.solid, part.pose) for part in layout.parts]
    states = workplace_states(random, mechanism, 12, state)
    poses = mechanism.link_poses(states)

    def add(solid, pose):
        cloud = solid.kind == "points"
        name = CLOUD if cloud else pick(random, ("object{}", *ODD_NAMES)).format(f"o{len(layout.parts)}")
        loose = not cloud and (plain or chance(random, 0.15))
        layout.parts.append(Part(name, "cloud" if cloud else "obstacle", solid, pose, loose=loose))

    def near_the_arm(row):
        link, _, pose = own[max(random.integers(len(own), size=2))]
        return (poses[row, link] @ pose)[:3, 3] + direction(random) * 0.15 * scale

    for row in range(random.integers(1, 6)):
        add(random_solid(random, random.uniform(0.05, 0.3) * scale, KINDS), pose_at(near_the_arm(row), random))
    for row in range(6, 6 + pick(random, (0, 0, 1, 2))):
        points = random.uniform(-1, 1, (pick(random, (1, 10, 40)), 3)) * random.uniform(0.01, 0.08, 3) * scale
        add(solids.Points(points), pose_at(near_the_arm(row), random))
    if chance(random, 0.15):
        add(solids.plane(), pose_at((0, 0, -random.uniform(0.3, 0.7) * scale)))
    if chance(random, 0.1):
        add(solids.mesh(pick(random, meshes.NAMES), 4.0 * scale), pose_at(poses[0, -1, :3, 3], random))
    hosts = [shape for shape in own if shape[1].kind == "mesh" and mechanism.group_moves(shape[0])] or own[-1:]
    for row in range(12 - pick(random, (0, 1, 2)), 12):
        link, host, pose = pick(random, hosts)
        add(_speck(random, host), poses[row, link] @ pose @ pose_at(host.half * random.uniform(-0.7, 0.7, 3), random))
    _vary_objects(random, mechanism, layout)
    _add_padding(random, mechanism, layout, plain)
    if not plain:
        _add_rules(random, mechanism, layout)
    return layout, states[-2:]


def _speck(random, host):
    """Return something that fits into a solid, or a mesh of which one piece may."""
    if chance(random, 0.3):
        return solids.Points(np.zeros((1, 3)))
    if chance(random, 0.2):
        return solids.mesh("specks", 2.0 ** round(np.log2(host.radius)))
    return random_solid(random, host.radius / 8, KINDS)


def _add_payloads(random, mechanism, layout):
    names = [link.name for link in mechanism.links]
    for number in range(pick(random, (0, 0, 1, 1, 2))):
        link = len(names) - 1 if chance(random, 0.6) else int(random.integers(1, len(names)))
        solid = random_solid(random, random.uniform(0.05, 0.25) * mechanism.scale, (*KINDS, "mesh"), carried=True)
        pose = pose_at(((0.25, 0, 0) + 0.08 * direction(random)) * mechanism.scale, random)
        touch_links = tuple(name for name in names if chance(random, 0.3))
        layout.parts.append(Part(f"payload {number}", "attached object", solid, pose, link, touch_links))


def _vary_objects(random, mechanism, layout):
    """Give some shapes a user's class or a link's name, and join some into one object."""
    names, previous = [link.name for link in mechanism.links if link.shapes], None
    for part in (part for part in layout.parts if part.role != "cloud"):
        part.subclassed = chance(random, 0.03)
        if chance(random, 0.25 if part.loose else 0.02):
            part.name = pick(random, names)
        elif part.role == "obstacle" and not part.loose:
            part.name, previous = previous if previous and chance(random, 0.2) else part.name, part.name


def _add_padding(random, mechanism, layout, plain):
    def length(probability):
        return random.uniform(0, 0.02) * mechanism.scale * chance(random, probability)

    layout.padding, layout.point_radius = length(0.4), length(0.4)
    layout.cloud_padding = length(0.7) if chance(random, 0.3) else None
    if not plain and chance(random, 0.3):
        layout.link_padding = {link.name: length(1) for link in mechanism.links if chance(random, 0.4)}


def _add_rules(random, mechanism, layout):
    links = [link.name for link in mechanism.links if link.shapes]
    own = links + [part.name for part in layout.parts if part.on_robot]
    names = own + [part.name for part in layout.parts if not (part.on_robot or part.loose)]
    for _ in range(pick(random, (0, 0, 1, 2, 4))):
        name, other = pick(random, own), pick(random, names)
        if chance(random, 0.3):
            layout.rules.append((other, None, chance(random, 0.65)))
        elif name != other:
            layout.rules.append((name, other, chance(random, 0.6)))
