"""Packing a robot's skeleton into the tables that kernels read."""

import itertools
import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sgrrt_ros.collision.body_pairs import BodyPair
from sgrrt_ros.collision.fitting.hull_tree import concatenate
from sgrrt_ros.collision.kernels.robot_table import (
    MAP_CELLS,
    Body,
    FarAxis,
    Frame,
    LeverArm,
    Link,
    LinkSphere,
    Pair,
    RobotTable,
)
from sgrrt_ros.collision.rounding import rounding_error
from sgrrt_ros.collision.self_pairs import ContactGrids, PairFinder
from sgrrt_ros.collision.skeleton import Axis, LinkGeometry, RigidBody
from sgrrt_ros.core.validation import Array
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.contact_rules import NO_OVERRIDES, RobotOverrides
from sgrrt_ros.simd.layout import Struct, allocate, as_config

_log = logging.getLogger(__name__)
_GUIDE_SHARE = 0.4  # where a sphere's radius for corridors lies, from the inner (0) to the outer radius (1)


def pack_robot(
    robot: Robot,
    axes: Sequence[Axis],
    bodies: Sequence[RigidBody],
    overrides: RobotOverrides,
    contact_grids: ContactGrids,
) -> RobotTable:
    """Return the table of a robot. `bodies` already include the attached objects of `overrides`.

    It warns of links that touch in most configurations, since an SRDF probably should exempt them.
    """
    geometries = [geometry for body in bodies for geometry in body.geometries]
    forest, root_indices = concatenate([geometry.tree for geometry in geometries])
    shapes, roots = forest.packed(), dict(zip(geometries, root_indices, strict=True))
    finder = PairFinder(robot, shapes, roots, overrides, contact_grids)
    pairs = sorted(finder.pairs(bodies), key=lambda pair: not pair.driven)
    for first, second, share in finder.mostly_touching(pairs) if overrides is NO_OVERRIDES else ():
        _log.warning(
            f"the links '{first}' and '{second}' touch in {share:.0%} of the positions tried; if they may, "
            f'add <disable_collisions link1="{first}" link2="{second}"/> to an SRDF'
        )
    link_pairs = [[geometries.index(geometry) for geometry in links] for pair in pairs for links in pair.links]
    body_records, levers = _pack_bodies(bodies)
    links = _pack_links(robot, bodies, roots, overrides)
    np.maximum.at(body_records["padding"], links["body"], links["padding"])
    float_error, far_axes = rounding_error(bodies)
    wraps = np.isinf(robot.lower)
    return RobotTable(
        frames=_pack_frames(axes),
        bodies=body_records,
        links=links,
        spheres=_pack_spheres(np.vstack([geometry.spheres for geometry in geometries])),
        levers=levers,
        pairs=_pack_pairs(pairs, bodies, body_records),
        far_axes=_records(FarAxis, [{"frame": axis.index, "error": error} for axis, error in far_axes.items()]),
        link_pairs=np.array(link_pairs, np.int32).reshape(-1, 2),
        maps=np.array([pair.safety for pair in pairs if pair.safety is not None], np.uint8).ravel(),
        shapes=shapes,
        period=as_config(wraps * math.tau),
        per_period=as_config(wraps / math.tau),
        dof=robot.dof,
        moving_bodies=sum(body.moves for body in bodies),
        moving_pairs=sum(bool(pair.driven) for pair in pairs),
        float_error=float_error,
    )


def _records(kind: type[Struct], rows: Sequence[dict[str, Any]]) -> Array:
    """Return an array of structs with the given fields, and zero in all others."""
    records = allocate(kind, len(rows))
    for record, row in zip(records, rows, strict=True):
        for name, value in row.items():
            record[name] = value
    return records


def _set_runs(records: Array, item: str, counts: Sequence[int], first: int = 0) -> None:
    """Set `first_<item>` and `end_<item>` of each record, so that it owns the next `counts[k]` items."""
    records[f"end_{item}"] = first + np.cumsum(counts)
    records[f"first_{item}"] = records[f"end_{item}"] - counts


def _pack_frames(axes: Sequence[Axis]) -> Array:
    copied = ("parent", "source", "multiplier", "offset", "prismatic", "driven")
    rows = [{"origin": axis.origin[:3].T} | {name: getattr(axis, name) for name in copied} for axis in axes]
    frames = _records(Frame, [{}, *rows])
    frames["subtree_end"] = np.arange(len(frames)) + 1
    for axis in axes:
        frames["moves"][axis.index] = axis.driven or frames["moves"][axis.parent]
    for axis in reversed(axes):
        frames["subtree_end"][axis.parent] = frames["subtree_end"][[axis.parent, axis.index]].max()
    return frames


def _pack_spheres(spheres: Array) -> Array:
    records = allocate(LinkSphere, len(spheres))
    records["centre"], records["outer"], records["inner"] = spheres[:, :3], spheres[:, 3], spheres[:, 4]
    records["guide"] = _GUIDE_SHARE * spheres[:, 3] + (1 - _GUIDE_SHARE) * np.maximum(spheres[:, 4], 0)
    return records


def _pack_links(
    robot: Robot, bodies: Sequence[RigidBody], roots: Mapping[LinkGeometry, int], overrides: RobotOverrides
) -> Array:
    rows, padding = [], dict(overrides.padding)
    for index, body in enumerate(bodies):
        for geometry in body.geometries:
            centre, radius = geometry.bounds
            rows.append(
                {"centre": centre, "radius": radius, "body": index, "frame": body.frame, "exact": geometry.exact}
            )
    links = _records(Link, rows)
    cloud_exempt = robot.exempt_links if overrides.cloud_exempt is None else overrides.cloud_exempt
    links["root"], links["cloud_exempt"] = list(roots.values()), [geometry.link in cloud_exempt for geometry in roots]
    links["exempt"] = [geometry.link in robot.exempt_links for geometry in roots]
    links["padding"] = [padding.get(geometry.carrier or geometry.link, 0.0) for geometry in roots]
    _set_runs(links, "sphere", [len(geometry.spheres) for geometry in roots])
    return links


def _pack_bodies(bodies: Sequence[RigidBody]) -> tuple[Array, Array]:
    """Return the `Body` records, and the `LeverArm` records that they index."""
    records = allocate(Body, len(bodies))
    for record, body in zip(records, bodies, strict=True):
        record["centre"], record["radius"] = body.bounds
        record["range_centre"], record["range_radius"] = body.range_sphere
        record["frame"] = body.frame
    levers = [
        [{"frame": axis.index, "length": length} for axis, length in body.levers.items() if axis.driven]
        for body in bodies
    ]
    _set_runs(records, "link", [len(body.geometries) for body in bodies])
    _set_runs(records, "lever", [len(own) for own in levers], first=1)
    return records, _records(LeverArm, [{}, *(lever for own in levers for lever in own)])


def _pack_pairs(pairs: Sequence[BodyPair], bodies: Sequence[RigidBody], body_records: Array) -> Array:
    records, mapped = allocate(Pair, len(pairs)), itertools.count()
    for record, pair in zip(records, pairs, strict=True):
        record["first_cell"] = -1 if pair.safety is None else MAP_CELLS**2 * next(mapped)
        if pair.safety is not None:
            axes = pair.driven[0], pair.driven[-1]
            record["map_frames"], record["map_low"] = [axis.index for axis in axes], [axis.low for axis in axes]
            record["cells_per_unit"] = [MAP_CELLS / max(axis.span, 1e-6) for axis in axes]
            record["map_repeats"] = [axis.span == math.tau and not axis.prismatic for axis in axes]
        for side, body, other in ("first", pair.first, pair.second), ("second", pair.second, pair.first):
            record[side] = index = bodies.index(body)
            own_levers = sum(axis.driven for axis in body.chain_apart_from(other))
            record[f"{side}_sum"] = own_levers and body_records["first_lever"][index] + own_levers - 1
            record["radii"] += body_records["radius"][index]
    _set_runs(records, "link_pair", [len(pair.links) for pair in pairs])
    return records
