"""Finds what touches in a state: bounding volumes for all pairs at once, and exact distances for the near ones."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from support.cells import rules, solids
from support.cells.layout import Part
from support.cells.solids import EITHER, NO, YES

PRECISION = 1e-7
"""How far, in metres, the judge trusts its own distances."""


@dataclass
class Touch:
    """Two parts that the planner must (`sure`), or may, report.

    `gap` is what is left beyond the padding, and `close` says that it is positive but within the rounding band.
    """

    a: Part
    b: Part
    gap: float
    sure: bool
    inside: bool = False
    close: bool = False

    def __str__(self):
        how = "one inside the other" if self.inside else f"gap {self.gap:.3g} m beyond the padding"
        return f"{self.a} and {self.b}, {how}"


class Contacts:
    """The pairs of parts that may not touch, in one layout. A pair is an index into `first` and `second`."""

    def __init__(self, mechanism, layout, exemptions=None):
        self.mechanism, self.layout, self.exemptions = mechanism, layout, exemptions or rules.Exemptions(mechanism)
        self.parts = [
            Part(link.name, "link", solid, pose, index)
            for index, link in enumerate(mechanism.links)
            for solid, pose in link.shapes
        ] + layout.parts
        contact_rules, pairs, self.unruled = rules.ContactRules(mechanism, layout), [], set()
        for (i, a), (j, b) in combinations(enumerate(self.parts), 2):
            allowed = contact_rules.allows(a, b)
            unruled = allowed is None and not mechanism.srdf and a.role == b.role == "link"
            if not allowed and not (unruled and self.exemptions.neighbours(a.link, b.link)):
                if unruled:
                    self.unruled.add(len(pairs))
                pairs.append((i, j) if a.solid.radius >= b.solid.radius else (j, i))
        self.first, self.second = np.array(pairs, int).reshape(-1, 2).T
        self.pairs = [(self.parts[i], self.parts[j]) for i, j in pairs]
        self.padding = np.array([self._padding(*pair) for pair in self.pairs])
        self.moving = np.array([mechanism.group_moves(a.link, b.link) for a, b in self.pairs], bool)
        self.carriers, self.placements = (
            [part.link for part in self.parts],
            np.array([part.pose for part in self.parts]),
        )
        self.half = np.array([part.solid.half for part in self.parts])
        self.rounding, self.radius = np.array([(part.solid.rounding, part.solid.radius) for part in self.parts]).T
        allowances = rules.allowances(mechanism, self.parts)
        self.allowance = allowances[self.first] + allowances[self.second]

    def _padding(self, a, b):
        if a.on_robot and b.on_robot:
            return 0.0
        own, other = (a, b) if a.on_robot else (b, a)
        return self.layout.clearance(self.mechanism.links[own.link].name, self.mechanism.group_moves(own.link), other)

    def exempt(self, pair):
        """Say whether a pair goes unchecked for want of an SRDF. That is costly, so it is asked only on contact."""
        return self.exemptions.exempt(*sorted(part.link for part in self.pairs[pair])) if pair in self.unruled else NO

    def poses(self, states):
        return self.mechanism.link_poses(states)[:, self.carriers] @ self.placements

    def sphere_gaps(self, poses, pairs):
        """Return lower bounds (states, pairs) on the gaps, from bounding spheres."""
        first, second, centres = self.first[pairs], self.second[pairs], poses[:, :, :3, 3]
        apart = lengths(centres[:, first] - centres[:, second])
        return apart - (self.radius[first] + self.radius[second] + self.padding[pairs])

    def box_gaps(self, poses, states, pairs):
        """Return lower bounds on the gaps from bounding boxes, and each second part's pose in the first's frame."""
        first, second = self.first[pairs], self.second[pairs]
        a, relative = poses[states, first], poses[states, second]
        relative[:, :3, 3] -= a[:, :3, 3]
        relative[:, :3] = a[:, :3, :3].swapaxes(1, 2) @ relative[:, :3]
        rotation, shift, half_a, half_b = relative[:, :3, :3], relative[:, :3, 3], self.half[first], self.half[second]
        spread = np.abs(rotation)
        in_a = np.abs(shift) - half_a - np.einsum("nij,nj->ni", spread, half_b)
        in_b = np.abs(np.einsum("nij,ni->nj", rotation, shift)) - half_b - np.einsum("nij,ni->nj", spread, half_a)
        apart = np.maximum(lengths(np.maximum(in_a, 0)), lengths(np.maximum(in_b, 0)))
        return apart - (self.rounding[first] + self.rounding[second] + self.padding[pairs]), relative

    def gap(self, pair, relative):
        a, b = self.pairs[pair]
        return solids.distance(a.solid, b.solid, relative) - self.padding[pair]

    def violated(self, pair, gap):
        return gap <= (-PRECISION if self.padding[pair] else 0)

    def touches(self, states):
        """Return for each state a list of all that the planner must, or may, report there."""
        found, poses = [[] for _ in states], self.poses(states)
        bands = rules.bands(self.mechanism, self.parts, states)[:, None] + self.allowance
        rows, pairs = np.nonzero(self.sphere_gaps(poses, slice(None)) <= bands)
        bounds, relative = self.box_gaps(poses, rows, pairs)
        for at in np.flatnonzero(bounds <= bands[rows, pairs]):
            row, pair = rows[at], pairs[at]
            gap, inside = self.gap(pair, relative[at]), NO
            if not self.violated(pair, gap) and bounds[at] <= 0:
                inside = self._inside(pair, relative[at])
            answer = YES if self.violated(pair, gap) else max(inside, EITHER if gap <= bands[row, pair] else NO)
            if answer and (exempt := self.exempt(pair)) != YES:
                sure, close = answer == YES and exempt == NO, answer == EITHER and not inside
                found[row].append(Touch(*self.pairs[pair], gap, sure, bool(inside), close))
        return found

    def explain(self, state, name, other):
        """Yield how far apart the shapes of two named things are."""
        [poses], [band] = self.poses(state[None]), rules.bands(self.mechanism, self.parts, state[None])
        for pair, (a, b) in enumerate(self.pairs):
            if {a.name, b.name} == {name, other}:
                gap = self.gap(pair, solids.inverse(poses[self.first[pair]]) @ poses[self.second[pair]])
                note = "exempt" if self.exempt(pair) == YES else f"band {band + self.allowance[pair]:.3g} m"
                yield f"{Touch(a, b, gap, False)} ({note})"

    def _inside(self, pair, relative):
        a, b = self.pairs[pair]
        in_a = solids.holds(a.solid, b.solid, relative) if a.on_robot else NO
        return max(in_a, solids.holds(b.solid, a.solid, solids.inverse(relative)) if b.on_robot else NO)


def lengths(vectors):
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))
