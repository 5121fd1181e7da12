"""One fixed camera's frames, turned into obstacle points and their mixture."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.mixture.gaussian import Mixture
from sgrrt_ros.mixture.workspace import BANDWIDTH, fit_workspace_mixture
from sgrrt_ros.perception.self_filter import SelfFilter
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.simd.compiler import compile_all
from sgrrt_ros.transforms import transform_points
from sgrrt_ros.validation import Array

SELF_FILTER_DISTANCE = 0.025
BEYOND_REACH = 0.3
"""Points are kept up to this far beyond the arm's reach, which must be more than any padding."""

_BINS = 100  # of directions, from an axis to the next; each is several pixels of a depth camera wide


@dataclass(frozen=True, eq=False)
class Percept:
    """The obstacle points (n, 3) in the root's frame, their mixture unless there are none, and some counts."""

    points: Array
    mixture: Mixture | None
    on_robot: int
    remembered: int


class Perception:
    """Removes the robot from each frame, and puts back what earlier frames showed where it now hides the view."""

    def __init__(
        self,
        robot: Robot,
        root_from_camera: Array,
        self_filter_distance: float = SELF_FILTER_DISTANCE,
        bandwidth: float = BANDWIDTH,
    ) -> None:
        self._model = CollisionModel(robot)
        self._filter, self._distance, self._bandwidth = SelfFilter(self._model), self_filter_distance, bandwidth
        self._root_from_camera = root_from_camera.astype(np.float32)
        self._memory = np.empty((0, 3), np.float32)
        self._memory_directions = np.empty(0, np.int64)
        compile_all()

    def process(self, points: Array, state: Sequence[float], in_root_frame: bool = False) -> Percept:
        """Take a frame from `valid_returns`, normally in the camera's frame, and the robot's state at that time."""
        if not in_root_frame:
            points = transform_points(self._root_from_camera, points)
        points = self._model.within_reach(points, BEYOND_REACH)
        directions, on_robot = self._directions(points), self._filter.on_robot(points, state, self._distance)
        shadow = np.zeros(2 * (2 * _BINS + 1) ** 2, bool)
        shadow[directions[on_robot]] = True
        hidden = np.flatnonzero(shadow[self._memory_directions])
        hidden = hidden[~self._filter.on_robot(self._memory[hidden], state, 1e-4)]  # nothing is where the arm is
        remembered = self._memory[hidden]
        # Each direction is remembered from one frame only, which bounds the memory.
        in_view = ~shadow[directions]
        self._memory = np.concatenate([remembered, points.compress(in_view, axis=0)])
        self._memory_directions = np.concatenate([self._memory_directions[hidden], directions[in_view]])
        obstacles = np.concatenate([remembered, points.compress(~on_robot, axis=0)])
        mixture = fit_workspace_mixture(obstacles, bandwidth=self._bandwidth) if len(obstacles) else None
        return Percept(obstacles, mixture, int(on_robot.sum()), len(remembered))

    def _directions(self, points: Array) -> Array:
        """Return the bin of the ray from the camera to each point. Bins tile an octahedron, which has no poles."""
        x, y, z = (points[:, axis] - self._root_from_camera[axis, 3] for axis in range(3))
        per_length = _BINS / (np.abs(x) + np.abs(y) + np.abs(z) + 1e-9)
        row, column = ((along * per_length + _BINS).astype(np.int64) for along in (x, y))
        return 2 * (row * (2 * _BINS + 1) + column) + (z > 0)
