"""Maps of the joint positions in which two bodies cannot touch, for bodies with at most two joints between them.

Neighbouring links are always close, so their spheres rarely clear them. A map is proven once, when the robot is loaded,
and then clears them by a lookup.
"""

import numpy as np

from sgrrt_ros.collision.body_pairs import BodyPair, LinkPair, PairProbe
from sgrrt_ros.collision.kernels.robot_table import MAP_CELLS
from sgrrt_ros.core.validation import Array

_LEVELS = range(-2, 4)  # how often the map's cells are halved in each round of tests; negative ones merge cells
_MOST_CELLS = 4000  # to test in one round; if more are undecided, they count as unsafe
SAFE_GAP = 1e-4  # metres that two links keep throughout a safe cell
_COARSENESS = 2.0  # hollows that are shallower than this many times the motion within a cell are not looked into


def contact_grid(probe: PairProbe, pair: BodyPair, links: LinkPair) -> Array:
    """Return a grid over the ranges of the driven axes, which is True where two links may touch.

    It works by branch and bound. A cell is safe if the gap at its middle exceeds the motion that is possible within it.
    Otherwise it is halved along each axis, until the links are near at a middle or the finest level is reached.
    """
    # Either body may be taken as the one that moves, so the gap changes no faster than the shorter lever allows.
    seen = pair.first.levers_seen_from(pair.second), pair.second.levers_seen_from(pair.first)
    levers, driven = {axis: min(seen[0][axis], seen[1][axis]) for axis in pair.between}, pair.driven
    held = {axis: np.array([(axis.low + axis.high) / 2]) for axis in pair.between if not axis.driven}
    gap = SAFE_GAP + sum(levers[axis] * (axis.high - axis.low) / 2 for axis in held)
    lows, widths = np.array([(axis.low, axis.span / MAP_CELLS) for axis in driven]).T
    unsafe = np.zeros((MAP_CELLS,) * len(driven), bool)
    cells = np.argwhere(np.ones((MAP_CELLS >> -_LEVELS[0],) * len(driven)))
    halves = np.argwhere(np.ones((2,) * len(driven)))

    def near(cells: Array, level: int, within: float, tolerance: float) -> Array:
        middles = lows + (cells + 0.5) * widths / 2**level
        return probe.near(pair, links, held | dict(zip(driven, middles.T, strict=True)), within, tolerance)

    for level in _LEVELS:
        motion = np.dot([levers[axis] for axis in driven], widths) / 2 ** (level + 1)
        cells = cells[near(cells, level, gap + motion, _COARSENESS * motion)]
        if level >= 0 and len(cells):
            last = level == _LEVELS[-1] or len(cells) > _MOST_CELLS
            given_up = cells if last else cells[near(cells, level, gap, _COARSENESS * motion)]
            unsafe[tuple(given_up.T >> level)] = True
            cells = cells[~unsafe[tuple(cells.T >> level)]]
        if len(cells) == 0:
            break
        cells = (2 * cells[:, None] + halves).reshape(-1, len(driven))
    return unsafe


def safety_map(unsafe: Array) -> Array:
    """Return each cell's distance from the nearest unsafe one, in cells. A grid over one axis becomes square too."""
    safe = np.broadcast_to(~unsafe.reshape(MAP_CELLS, -1), (MAP_CELLS, MAP_CELLS))
    distances = np.zeros(safe.shape, np.uint8)
    while safe.any() and distances.max() < MAP_CELLS:
        distances += safe
        for _ in range(2):
            padded = np.vstack([safe[:1], safe, safe[-1:]])
            safe = (padded[:-2] & safe & padded[2:]).T
    return distances
