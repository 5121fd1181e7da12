"""The paper's planar arm, with links of 0.4 m and 1.6 m. The obstacles are ours, as the paper gives none."""

import math

import numpy as np
from scipy import ndimage

from sgrrt_ros.core.validation import Array
from sgrrt_ros.paper.experiment import TRAINING_SEEDS
from sgrrt_ros.planning.experience.history import History
from sgrrt_ros.planning.experience.practice import PlanArguments, practise
from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.robot.loading import load_robot
from sgrrt_ros.scene.shapes import Cylinder
from sgrrt_ros.scene.snapshot import Scene

LINKS = (0.4, 1.6)
LOWER, UPPER = (-math.pi, 0.0), (math.pi, math.tau)  # the arm is folded in the middle of the second range
OPTIONS = {"step": 0.1, "goal_radius": 0.5}
"""The planner options for both sides of every comparison. The paper gives neither its step nor its d_min."""
PAIRS, SAMPLES = 20, 10_000
_CELLS = 160

# Folded, the arm reaches 1.2, so it passes each disc only through a narrow range of the second joint.
DISCS = ((1.36, 0.7, 0.3), (-0.33, 1.54, 0.35), (-1.42, -0.81, 0.4), (0.62, -1.41, 0.3))
SCENE = Scene(Cylinder(f"disc {index}", (x, y, 0), radius, 1) for index, (x, y, radius) in enumerate(DISCS))


def _planar_planner() -> Planner:
    parts = ['<link name="link0"/>']
    for index, length in enumerate(LINKS):
        parts.append(
            f'<link name="link{index + 1}"><collision><origin xyz="{length / 2} 0 0" rpy="0 {math.pi / 2} 0"/>'
            f'<geometry><cylinder radius="0.02" length="{length}"/></geometry></collision></link>'
            f'<joint name="joint{index + 1}" type="revolute"><origin xyz="{sum(LINKS[:index])} 0 0"/>'
            f'<parent link="link{index}"/><child link="link{index + 1}"/><axis xyz="0 0 1"/>'
            f'<limit lower="{LOWER[index]}" upper="{UPPER[index]}" velocity="1" effort="1"/></joint>'
        )
    return Planner(load_robot(f'<robot name="planar">{"".join(parts)}</robot>'))


class PlanarWorld:
    """The planar arm among its obstacles.

    Attributes:
        planner: A planner for the arm.
        requests, training: The requests to measure, and others to learn from. None has a free straight line.
        collides: A grid over joint space that is true where the arm collides. Each row is one angle of the second
            joint.
    """

    def __init__(self, seed: int) -> None:
        self.planner, self._seed, random = _planar_planner(), seed, np.random.default_rng(seed)
        first, second = np.linspace(LOWER, UPPER, _CELLS).T.tolist()
        self.collides = np.array([[self.planner.contact(SCENE, [a, b]) is not None for a in first] for b in second])
        regions = ndimage.label(~self.collides)[0]
        self._reachable = regions == regions[_CELLS // 2, _CELLS // 2]
        self.requests, self.training = (self._blocked_requests(random) for _ in range(2))

    def free_positions(self, count: int, random: np.random.Generator) -> Array:
        """Return uniform free samples, leaving out the pockets that the joint limits cut off."""
        shares = random.uniform(size=(4 * count + 100, 2))
        columns, rows = np.round(shares * (_CELLS - 1)).astype(int).T
        samples = (LOWER + shares * np.subtract(UPPER, LOWER))[self._reachable[rows, columns]]
        return np.array([sample for sample in samples if self.planner.contact(SCENE, sample) is None][:count])

    def _blocked_requests(self, random: np.random.Generator) -> list[PlanArguments]:
        requests: list[PlanArguments] = []
        while len(requests) < PAIRS:
            request = PlanArguments(SCENE, *self.free_positions(2, random).tolist())
            if self.planner.plan(*request).iterations:
                requests.append(request)
        return requests

    def record_history(self, samples: int = SAMPLES, draw: int = 0) -> History:
        """Return a history with the colliding samples of standard RRT runs. Each `draw` gives different samples."""
        requests, seed = self.training[draw % PAIRS :] + self.training, TRAINING_SEEDS + 10**6 * (self._seed + draw)
        options = OPTIONS | {"search": "single"}
        return practise(
            self.planner, requests[:PAIRS], samples, seed, planner_id="rrt", options=options, whole_rounds=False
        )
