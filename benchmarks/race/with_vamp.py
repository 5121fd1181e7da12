"""VAMP's RRT-Connect and simplifier, timed by its own clock. That leaves out its allocations and its bindings."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import vamp
from scipy.spatial.transform import Rotation

import sgrrt_ros as sg
from race.problems import POINT_RADIUS, Problem
from race.runs import Arm, Run

_FILTER_RADIUS = 0.02  # as in its own benchmark
_SKIP_PER_SEED = 997


class Vamp:
    """VAMP's planner, which has its own spheres for each robot. `settings` are fields of `vamp.RRTCSettings`."""

    CHOICES: ClassVar = {
        "range": (0.5, 0.75, 1.0, 1.5, 2.0),
        "radius": (3.0, 4.0, 6.0, 100.0),
        "tree_ratio": (1.0, 2.0),
        "start_tree_first": (True, False),
        "sampler": ("halton", "xorshift"),
    }

    def __init__(self, arm: Arm, sampler: str = "halton", **settings: Any) -> None:
        self._name, self._robot = arm.name, getattr(vamp, arm.name)
        self._sampler, self._simplifying = getattr(self._robot, sampler)(), vamp.SimplifySettings()
        self._settings = vamp.RRTCSettings()
        for name, value in ({"max_iterations": vamp.DEFAULT_ITERATIONS, "max_samples": 1 << 16} | settings).items():
            setattr(self._settings, name, value)

    def accepts(self, problem: Problem) -> bool:
        """Return whether the start and the goal are free in VAMP's model. If not, it would search in vain."""
        world = self._world(problem)[0]
        return all(self._robot.validate(end, world) for end in (problem.start, problem.goal))

    def prepare(self, problem: Problem) -> Callable[[int], Run]:
        """Build its environment. Only for a cloud does that time count."""
        world, building = self._world(problem)

        def solve(seed: int) -> Run:
            self._sampler.reset()
            self._sampler.skip(seed * _SKIP_PER_SEED)
            found = self._robot.rrtc(problem.start, problem.goal, world, self._settings, self._sampler)
            search = found.nanoseconds / 1e9
            if not found.solved:
                return Run(search, building + search)
            short = self._robot.simplify(found.path, world, self._simplifying, self._sampler)
            return Run(search, building + search + short.nanoseconds / 1e9, np.array(short.path.numpy(), float))

        return solve

    def _world(self, problem: Problem) -> tuple[Any, float]:
        world = vamp.Environment()
        if problem.points is None:
            for shape in problem.obstacles:
                _add(world, shape, problem.scenario)
            return world, 0.0
        reach, centre = vamp.ROBOT_MAX_RADII[self._name], np.array(vamp.ROBOT_FIRST_JOINT_LOCATIONS[self._name])
        bounds = centre.tolist(), (centre - reach).tolist(), (centre + reach).tolist()
        kept, filtering = vamp.filter_pointcloud(problem.points, _FILTER_RADIUS, reach, *bounds, True)
        return world, (filtering + world.add_pointcloud(kept, *self._robot.min_max_radii(), POINT_RADIUS)) / 1e9


def _add(world: Any, shape: Any, scenario: str) -> None:
    """Add a shape. VAMP has no cylinders, so this uses capsules as its own benchmark does, except in `box`."""
    angles = Rotation.from_quat(shape.quaternion_xyzw).as_euler("xyz").tolist()
    if isinstance(shape, sg.Sphere):
        world.add_sphere(vamp.Sphere(shape.position, shape.radius))
    elif isinstance(shape, sg.Box):
        world.add_cuboid(vamp.Cuboid(shape.position, angles, shape.half_extents))
    elif scenario == "box":
        world.add_cuboid(vamp.Cuboid(shape.position, angles, (shape.radius, shape.radius, shape.length / 2)))
    else:
        world.add_capsule(vamp.Cylinder(shape.position, angles, shape.radius, shape.length))
