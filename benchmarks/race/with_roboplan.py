"""roboplan's RRT-Connect and shortcutter, on the meshes."""

import itertools
import time
from collections.abc import Callable
from typing import Any, ClassVar
from xml.etree import ElementTree

import numpy as np
from roboplan import core, rrt

import sgrrt_ros as sg
from race.judge import pose_of
from race.problems import Problem
from race.runs import Arm, Run

_GROUP, _COLOUR = "planned", np.ones(4)


class Roboplan:
    """roboplan's planner, which checks edges every 0.05 rad by default."""

    CHOICES: ClassVar = {"step": (0.25, 0.5, 1.0, 2.0, 3.0)}

    def __init__(self, arm: Arm, step: float = 3.0, timeout: float = 10.0) -> None:
        self._joints, self._names = list(arm.load().joint_names), list[str]()
        self._scene = core.Scene(arm.name, core.loadUrdfSceneDescription(arm.urdf, list(arm.urdf.absolute().parents)))
        semantics = ElementTree.Element("robot", name=arm.name)  # the groups may name joints that the URDF has fixed
        semantics.extend(ElementTree.parse(arm.srdf).findall("disable_collisions"))
        self._scene.importSrdf(ElementTree.tostring(semantics, "unicode"))
        self._scene.addGroup(_GROUP, self._joints)
        self._options = rrt.RRTOptions(_GROUP, 10**6, step, max_planning_time=timeout, rrt_connect=True)

    def prepare(self, problem: Problem) -> Callable[[int], Run]:
        """Replace the scene's obstacles."""
        scene = self._scene
        while self._names:
            scene.removeGeometry(self._names.pop())
        for number, shape in enumerate(problem.obstacles):
            self._names.append(f"obstacle {number}")
            add, solid = self._adder(shape)
            add(self._names[-1], "universe", solid, np.asfortranarray(pose_of(shape).homogeneous), _COLOUR)
        scene.setCollisions(list(itertools.combinations(self._names, 2)), False)
        planner = rrt.RRT(scene, self._options)
        shortcutter = core.PathShortcutter(scene, core.PathShortcuttingOptions(_GROUP))
        start, goal = (core.JointConfiguration(self._joints, np.array(end)) for end in (problem.start, problem.goal))

        def solve(seed: int) -> Run:
            planner.setRngSeed(seed)
            began = time.perf_counter()
            try:
                path = planner.plan(start, goal)
            except RuntimeError:  # how it reports any failure
                return Run(time.perf_counter() - began, time.perf_counter() - began)
            search = time.perf_counter() - began
            path = shortcutter.shortcut(path)
            return Run(search, time.perf_counter() - began, np.array(path.positions))

        return solve

    def _adder(self, shape: Any) -> tuple[Callable[..., None], Any]:
        if isinstance(shape, sg.Box):
            return self._scene.addBoxGeometry, core.Box(*np.multiply(shape.half_extents, 2))
        if isinstance(shape, sg.Sphere):
            return self._scene.addSphereGeometry, core.Sphere(shape.radius)
        return self._scene.addCylinderGeometry, core.Cylinder(shape.radius, shape.length)
