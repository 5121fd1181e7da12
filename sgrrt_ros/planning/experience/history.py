"""A bounded record of the colliding and free configurations that searches have met."""

import threading
from dataclasses import dataclass

import numpy as np

from sgrrt_ros.core.transforms import wrap_angle
from sgrrt_ros.core.validation import Array, integer
from sgrrt_ros.mixture.gaussian import CONFIDENCE
from sgrrt_ros.planning.experience.fitting import FitSettings, fit_experience
from sgrrt_ros.planning.experience.learned_mixtures import Experience, identity_of
from sgrrt_ros.robot.model import Robot

CAPACITY = 20_000  # samples of each kind that a history keeps by default
MOST_SAMPLES = 1_000_000  # the largest capacity
MOST_PER_SEARCH = 500  # so that one long search does not crowd out all others
_PATH_SPACING = 0.1  # in joint space, between the samples taken along a path


@dataclass(frozen=True, eq=False)
class Trace:
    """What one search has seen.

    Attributes:
        colliding: The configurations (n, joints) at which edges collided.
        nodes: The nodes (m, joints) of both trees.
        parents: The index of each node's parent, which is negative for a root.
        path: The waypoints of the path that it found, or None.
    """

    colliding: Array
    nodes: Array
    parents: Array
    path: Array | None


class _Ring:
    """A ring buffer that keeps the newest rows."""

    def __init__(self, capacity: int, width: int) -> None:
        self._rows, self.added = np.zeros((capacity, width), np.float32), 0

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, rows: Array) -> None:
        slots = (self.added + np.arange(len(rows))) % len(self)
        self._rows[slots[-len(self) :]] = rows[-len(self) :]
        self.added += len(rows)

    def copy(self) -> Array:
        return self._rows[: self.added].astype(float)


class History:
    """A record of the colliding and free configurations that searches have met, from which to learn.

    Pass it to `Planner.plan` to record that search, and call `fit` to get an `Experience`. Threads may share it.

    Args:
        robot: The planner's robot.
        capacity: How many of the newest samples of each kind it keeps.
    """

    def __init__(self, robot: Robot, capacity: int = CAPACITY) -> None:
        self.identity, self._wraps = identity_of(robot), np.isinf(robot.lower)
        capacity = integer(capacity, "a history's capacity", 1, MOST_SAMPLES)
        self._colliding, self._nodes, self._paths = (_Ring(capacity, robot.dof) for _ in range(3))
        self._lock = threading.Lock()

    @property
    def recorded(self) -> int:
        """How many colliding samples it has been given, including those that it has dropped."""
        return self._colliding.added

    def add(self, trace: Trace) -> None:
        """Record a search. One that met no obstacle has nothing to teach."""
        if len(trace.colliding):
            along = trace.nodes[:0] if trace.path is None else _points_along(trace.path)
            with self._lock:
                self._colliding.add(_thinned(trace.colliding))
                self._nodes.add(_thinned(trace.nodes[trace.parents >= 0]))
                self._paths.add(_thinned(np.where(self._wraps, wrap_angle(along), along)))

    def recall(self, experience: Experience) -> None:
        """Fill half the capacity with samples of an experience, so that the next fit builds on it."""
        random = np.random.default_rng(0)
        with self._lock:
            for ring, mixture in (self._colliding, experience.collision), (self._paths, experience.free):
                if mixture is not None:
                    ring.add(mixture.draw(len(ring) // 2, random))

    def samples(self) -> tuple[Array, Array, Array]:
        """Return copies (n, joints) of the colliding samples, the trees' nodes, and the points along found paths."""
        with self._lock:
            return self._colliding.copy(), self._nodes.copy(), self._paths.copy()

    def fit(
        self,
        *,
        bandwidth: float | None = None,
        components: int | None = None,
        confidence: float = CONFIDENCE,
        levels: str = "iterative",
        tighten: bool = False,
        free_from: str = "paths",
    ) -> Experience:
        """Fit both mixtures.

        Args:
            bandwidth: The standard deviation of the mean-shift kernel. None chooses one for the number of joints.
            components: Fit this many components by scikit-learn's EM, instead of by mean shift.
            confidence: The share of the collision mixture's mass that its ellipsoids hold.
            levels: See `Mixture.confidence_radii`.
            tighten: Split and shrink the ellipsoids that cover free samples. The paper does not.
            free_from: "paths" fits the free-space mixture to the paths that were found, which draws a search to the
                passages. "trees" fits it to all nodes, as the paper does.
        """
        settings = FitSettings(bandwidth, components, confidence, levels, tighten, free_from)
        return fit_experience(self.identity, *self.samples(), settings)


class TraceRecorder(History):
    """Keeps the last search whole, for display, and passes it on to any `history`."""

    def __init__(self, robot: Robot, history: History | None) -> None:
        super().__init__(robot, 1)
        self._history = history
        self.last: Trace | None = None

    def add(self, trace: Trace) -> None:
        """Record a search."""
        self.last = trace
        if self._history is not None:
            self._history.add(trace)


def _thinned(rows: Array) -> Array:
    return rows[:: len(rows) // MOST_PER_SEARCH + 1]


def _points_along(path: Array) -> Array:
    """Return evenly spaced configurations along a path."""
    travelled = np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
    stations = np.arange(_PATH_SPACING / 2, travelled[-1], _PATH_SPACING)
    return np.column_stack([np.interp(stations, travelled, column) for column in path.T])
