"""Reading and writing MoveIt's AllowedCollisionMatrix, so that one which is fetched and sent back changes nothing."""

import functools
import itertools
from dataclasses import replace
from typing import Any

from sgrrt_ros.collision.fitting.hull_tree import concatenate
from sgrrt_ros.collision.self_pairs import PairFinder
from sgrrt_ros.collision.skeleton import build_skeleton
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import distinct
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.ros.messages.standard import Fields, paired
from sgrrt_ros.scene.contact_rules import NO_OVERRIDES, ContactRules, Pair
from sgrrt_ros.scene.world import World


@functools.lru_cache(maxsize=4)
def derived_exemptions(robot: Robot) -> frozenset[Pair]:
    """Return the pairs of links whose contact is allowed from geometry alone. A robot with an SRDF has none."""
    if robot.semantics:
        return frozenset()
    bodies = build_skeleton(robot).bodies([])
    geometries = [geometry for body in bodies for geometry in body.geometries]
    forest, roots = concatenate([geometry.tree for geometry in geometries])
    return PairFinder(robot, forest.packed(), dict(zip(geometries, roots, strict=True)), NO_OVERRIDES, {}).exempt_pairs(
        bodies
    )


def matrix_fields(world: World) -> Fields:
    """Return a matrix in which each entry says whether that contact is allowed, for whichever reason."""
    rules, derived = world.rules, derived_exemptions(world.robot)
    names = sorted(rules.names.union(world.robot.description.links))
    return {
        "entry_names": names,
        "entry_values": [{"enabled": [_allows(rules, derived, name, other) for other in names]} for name in names],
        "default_entry_names": list(rules.defaults),
        "default_entry_values": list(rules.defaults.values()),
    }


def with_matrix(world: World, matrix: Any) -> World:
    """Return a world with a matrix's rules.

    A matrix with entries replaces all rules. One that has only defaults adds those to the world's rules.
    """
    given = paired(matrix.default_entry_names, matrix.default_entry_values, "the matrix", "defaults")
    defaults = {name: bool(value) for name, value in given.items()}
    if len(matrix.entry_names) or len(matrix.entry_values):
        return replace(world, edited_rules=_rules_of(matrix, ContactRules(defaults=defaults), world))
    if defaults:
        return replace(world, edited_rules=replace(world.rules, defaults={**world.rules.defaults, **defaults}))
    return world


def _allows(rules: ContactRules, derived: frozenset[Pair], name: str, other: str) -> bool:
    verdict = rules.verdict(name, other)
    return frozenset((name, other)) in derived if verdict is None else verdict


def _rules_of(matrix: Any, implied: ContactRules, world: World) -> ContactRules:
    """Return the contact rules that a matrix amounts to.

    An entry becomes a rule if neither the defaults nor the robot imply it, or if the world already has that rule. The
    diagonal is always kept, so that every name is still there when the matrix is fetched again.
    """
    names, rows = list(matrix.entry_names), [list(row.enabled) for row in matrix.entry_values]
    distinct(names, "in the allowed-collision matrix, the name")
    if len(rows) != len(names) or any(len(row) != len(names) for row in rows):
        sizes = sorted({len(row) for row in rows})
        raise InputError(
            f"the allowed-collision matrix has {len(names)} names, but {len(rows)} rows of {sizes} entries"
        )
    derived, pairs = derived_exemptions(world.robot), {}
    for (i, first), (j, second) in itertools.combinations_with_replacement(enumerate(names), 2):
        pair, allowed = frozenset((first, second)), bool(rows[i][j] and rows[j][i])
        if i == j or allowed != _allows(implied, derived, first, second) or world.rules.pairs.get(pair) == allowed:
            pairs[pair] = allowed
    return ContactRules(pairs, implied.defaults)
