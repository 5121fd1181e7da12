"""Follows a trajectory as a controller would, and looks for contact by conservative advancement.

An interval is clear for a pair if the gaps at its two ends add up to more than the one part travels against the
other. Otherwise it is divided, until that travel is below `RESOLUTION`. The travel is the chord between the ends plus
a tenth, which covers the arc because no joint turns by more than about `STEP` in an interval.
"""

from dataclasses import dataclass

import numpy as np

from support.cells.contacts import Touch, lengths

STEP = 0.1
RESOLUTION = 2e-4
"""A share of the robot's scale: 0.2 mm for an arm of a metre."""
DIVISIONS = 6
MOST_DISTANCES = 4000


class Curve:
    """The cubics through a trajectory's positions and velocities, as states of the whole mechanism."""

    def __init__(self, mechanism, trajectory, start):
        columns = [mechanism.leaders.index(name) for name in trajectory.joint_names]
        self.times = np.array(trajectory.times)
        self.positions = np.tile(start, (len(self.times), 1))
        self.velocities = np.zeros_like(self.positions)
        self.positions[:, columns], self.velocities[:, columns] = trajectory.positions, trajectory.velocities
        self.spans = np.diff(self.times)[:, None]
        slopes, before, after = np.diff(self.positions, axis=0) / self.spans, self.velocities[:-1], self.velocities[1:]
        square, cube = (3 * slopes - 2 * before - after) / self.spans, (before + after - 2 * slopes) / self.spans**2
        self.coefficients = np.array([self.positions[:-1], before, square, cube])

    def __call__(self, times):
        pieces = np.clip(np.searchsorted(self.times, times, "right") - 1, 0, len(self.spans) - 1)
        (a, b, c, d), time = self.coefficients[:, pieces], (times - self.times[pieces])[:, None]
        return a + time * (b + time * (c + time * d))

    def extremes(self):
        """Return the least and greatest position, and the greatest speed and acceleration, of each of the leaders."""
        (a, b, c, d), spans = self.coefficients, self.spans
        with np.errstate(all="ignore"):
            half_sum = -(c + np.copysign(np.sqrt(c * c - 3 * b * d), c))
            times = np.array([half_sum / (3 * d), b / half_sum, -c / (3 * d)])
        times = np.where((times > 0) & (times < spans), times, 0)
        positions = np.vstack([*(a + times * (b + times * (c + times * d))), self.positions])
        speed = np.abs(np.vstack([b + times[2] * (2 * c + 3 * times[2] * d), self.velocities])).max(0)
        return positions.min(0), positions.max(0), speed, np.abs(np.vstack([2 * c, 2 * c + 6 * d * spans])).max(0)

    def samples(self, mechanism):
        """Return times that include the trajectory's own, and between which no joint turns far."""
        rates = (np.abs(self.velocities @ mechanism.gearing) * mechanism.angular).max(1)
        turns = np.abs(np.diff(self.positions, axis=0) @ mechanism.gearing * mechanism.angular).max(1)
        turns = np.maximum(turns, np.maximum(rates[:-1], rates[1:]) * self.spans[:, 0])
        counts = np.ceil(np.maximum(turns / STEP, 32 * self.spans[:, 0] / self.times[-1]))
        edges = np.r_[0, np.cumsum(counts)]
        return np.interp(np.arange(edges[-1] + 1), edges, self.times)


@dataclass
class Sweep:
    """The contact found, if any; the least gap measured; and whether the budget ran out above the resolution."""

    touch: Touch | None = None
    time: float = 0.0
    least_gap: float = np.inf
    distances: int = 0
    coarse: bool = False


def sweep(contacts, curve, times):
    """Look for surfaces that meet. What is wholly inside another is so at the start too, and is found there."""
    result, pairs = Sweep(), np.flatnonzero(contacts.moving)
    poses = contacts.poses(curve(times))
    steps = travels(poses[:-1], poses[1:], contacts.radius)
    gaps = contacts.sphere_gaps(poses, pairs)
    doubt = gaps[:-1] + gaps[1:] <= steps[:, contacts.first[pairs]] + steps[:, contacts.second[pairs]]
    columns, rows = np.nonzero(doubt.T)
    pairs = pairs[columns]
    while len(rows):
        rows, pairs = _settle(contacts, poses, times, rows, pairs, result)
        result.coarse = len(rows) > 0 and result.distances > MOST_DISTANCES
        if not len(rows) or result.coarse:
            break
        divided, places = np.unique(rows, return_inverse=True)
        shares = np.arange(DIVISIONS + 1) / DIVISIONS
        times = (times[divided, None] + (times[divided + 1] - times[divided])[:, None] * shares).ravel()
        rows, pairs = (places[:, None] * (DIVISIONS + 1) + np.arange(DIVISIONS)).ravel(), np.repeat(pairs, DIVISIONS)
        poses = contacts.poses(curve(times))
    return result


def travels(before, after, radius):
    """Return how far any point within `radius` of a frame's origin moves between two poses."""
    change = after[..., :3, :] - before[..., :3, :]
    turn = np.sqrt(np.einsum("...ij,...ij", change[..., :3], change[..., :3]) / 2)
    return 1.1 * (lengths(change[..., 3]) + turn * radius)


def _settle(contacts, poses, times, rows, pairs, result):
    """Clear what can be cleared of the intervals that begin at `rows`, each for its pair, and return the others."""
    count = len(rows)
    bounds, relative = contacts.box_gaps(poses, np.concatenate([rows, rows + 1]), np.concatenate([pairs, pairs]))
    travel = travels(relative[:count], relative[count:], contacts.radius[contacts.second[pairs]])
    doubtful = np.flatnonzero(bounds[:count] + bounds[count:] <= travel).tolist()
    finest, left, previous, ahead, measured = RESOLUTION * contacts.mechanism.scale, [], None, 0.0, False
    bounds, travel, keys = bounds.tolist(), travel.tolist(), list(zip(rows.tolist(), pairs.tolist(), strict=True))

    def measure(at, row, pair):
        gap = contacts.gap(pair, relative[at])
        result.distances += 1
        if not contacts.violated(pair, gap):
            result.least_gap = min(result.least_gap, gap)
        elif contacts.exempt(pair):
            contacts.moving[pair] = False
        else:
            result.touch, result.time = Touch(*contacts.pairs[pair], gap, True), times[row]
        return gap

    for at in doubtful:
        row, pair = keys[at]
        if not contacts.moving[pair]:
            continue
        if previous != (row - 1, pair):
            ahead, measured = -np.inf, False
        behind, known, previous = max(ahead, bounds[at]), measured, (row, pair)
        ahead, measured = max(bounds[count + at], behind - travel[at]), False
        if behind + ahead <= travel[at]:
            ahead, measured = measure(count + at, row + 1, pair), True
        if behind + ahead <= travel[at] and not known:
            behind = measure(at, row, pair)
        if result.touch:
            return rows[:0], pairs[:0]
        if behind + ahead <= travel[at] and travel[at] > finest:
            left.append(at)
    return rows[left], pairs[left]
