"""The paper's planar arm, with links of 0.4 and 1.6, among obstacles of our own: it does not give its own."""

import math

import numpy as np

from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.planning.practice import Request
from sgrrt_ros.robot.loading import load_robot
from sgrrt_ros.scene.shapes import Cylinder
from sgrrt_ros.scene.snapshot import Scene
from sgrrt_ros.validation import Array

LINKS = (0.4, 1.6)
LOWER, UPPER = (-math.pi, 0.0), (math.pi, math.tau)  # the arm is folded in the middle of the second range
STEP = 0.1

# Folded, the arm reaches 1.2, so it passes each disc only through a narrow range of the second joint.
DISCS = ((1.45, 0.75, 0.3), (-0.35, 1.65, 0.35), (-1.5, -0.85, 0.4), (0.65, -1.5, 0.3))
SCENE = Scene(Cylinder(f"disc {index}", (x, y, 0), radius, 1) for index, (x, y, radius) in enumerate(DISCS))


def planar_planner() -> Planner:
    """Return a planner for the arm."""
    parts = ['<link name="link0"/>']
    for index, length in enumerate(LINKS):
        parts.append(
            f'<link name="link{index + 1}"><collision><origin xyz="{length / 2} 0 0" rpy="0 {math.pi / 2} 0"/>'
            f'<geometry><cylinder radius="0.02" length="{length}"/></geometry></collision></link>'
            f'<joint name="joint{index + 1}" type="revolute"><origin xyz="{sum(LINKS[:index])} 0 0"/><axis xyz="0 0 1"/>'
            f'<parent link="link{index}"/><child link="link{index + 1}"/>'
            f'<limit lower="{LOWER[index]}" upper="{UPPER[index]}" velocity="1" effort="1"/></joint>'
        )
    return Planner(load_robot(f'<robot name="planar">{"".join(parts)}</robot>'))


def random_requests(planner: Planner, count: int, seed: int) -> list[Request]:
    """Return pairs of free configurations that can be joined, but not by a straight line."""
    random, requests = np.random.default_rng(seed), list[Request]()
    while len(requests) < count:
        request = Request(SCENE, *random.uniform(LOWER, UPPER, (2, 2)).tolist())
        result = planner.plan(*request, timeout=1)
        if result.solved and result.iterations:
            requests.append(request)
    return requests


def collision_map(planner: Planner, cells: int = 150) -> Array:
    """Return whether the arm collides, on a grid over joint space with the second joint along the rows."""
    first, second = np.linspace(LOWER, UPPER, cells).T.tolist()
    return np.array([[planner.contact(SCENE, [a, b]) is not None for a in first] for b in second])
