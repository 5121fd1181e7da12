"""OMPL's RRT-Connect on the meshes, through pinocchio and coal. It stands in for MoveIt, and is not MoveIt."""

import time
from collections.abc import Callable
from typing import ClassVar

import numpy as np
from ompl import base, geometric, util

from race.judge import Judge
from race.problems import Problem
from race.runs import Arm, Run

_RESOLUTION = 0.005  # of the joint space's extent, as MoveIt's setup assistant writes it

util.setLogLevel(util.LOG_NONE)


class Ompl:
    """OMPL's planner. Its times include a call into Python for each check, and a single run cannot be seeded."""

    CHOICES: ClassVar = {"step": (0.25, 0.5, 1.0, 1.5, 2.5)}

    def __init__(self, arm: Arm, step: float = 1.0, timeout: float = 10.0) -> None:
        self._judge, self._step, self._timeout = Judge(arm), step, timeout

    def prepare(self, problem: Problem) -> Callable[[int], Run]:
        """Build the collision world and the state space."""
        world, dof, model = self._judge.world(problem), len(problem.start), self._judge.model
        space, bounds = base.RealVectorStateSpace(dof), base.RealVectorBounds(dof)
        for joint in range(dof):
            bounds.setLow(joint, model.lowerPositionLimit[joint])
            bounds.setHigh(joint, model.upperPositionLimit[joint])
        space.setBounds(bounds)

        def solve(seed: int) -> Run:
            setup = geometric.SimpleSetup(space)
            setup.setStateValidityChecker(lambda state: world.is_free(state[0:dof]))
            information = setup.getSpaceInformation()
            information.setStateValidityCheckingResolution(_RESOLUTION)
            start, goal, planner = information.allocState(), information.allocState(), geometric.RRTConnect(information)
            start[0:dof], goal[0:dof] = problem.start, problem.goal
            setup.setStartAndGoalStates(start, goal)
            planner.setRange(self._step)
            setup.setPlanner(planner)
            setup.setup()
            began = time.perf_counter()
            setup.solve(self._timeout)
            search = time.perf_counter() - began
            if not setup.haveExactSolutionPath():
                return Run(search, search)
            path = setup.getSolutionPath()
            geometric.PathSimplifier(information).simplifyMax(path)
            total = time.perf_counter() - began
            return Run(search, total, np.array([path.getState(row)[0:dof] for row in range(path.getStateCount())]))

        return solve
