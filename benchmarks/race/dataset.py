"""The folders that a benchmark is given, and the problems in them that every planner can be asked to solve."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

from race.problems import Problem, behind_windows, read_half
from race.runs import Arm
from race.with_sgrrt import Sgrrt, scene_of
from sgrrt_ros.cli.console import showing_slow_steps

WINDOW = 0.22, 0.19
"""The narrow window's width and height, in metres."""

_GROUPS = {"panda": "panda_arm", "ur5": "manipulator"}
_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@dataclass(frozen=True)
class Dataset:
    """MotionBenchMaker's problems and the robots for them.

    Attributes:
        problems: A folder that holds the scenarios, such as cage_panda.
        robots: A folder that is laid out as VAMP's `resources`.
        stride: One of this many problems is taken.
    """

    problems: Path
    robots: Path
    stride: int

    def arm(self, name: str, spheres: bool = False) -> Arm:
        """Return a robot with its meshes, or with VAMP's spheres."""
        folder = self.robots / name
        return Arm(name, folder / f"{name}{'_spherized' * spheres}.urdf", folder / f"{name}.srdf", _GROUPS[name])

    def half(self, arm: Arm, tuning: bool = False) -> list[Problem]:
        """Return the half of the problems that is for tuning, or the one that is reported."""
        return usable(arm, read_half(self.problems, arm.name, ours(arm).planner.robot.joint_names, tuning))[
            :: self.stride
        ]

    def windows(self, tuning: bool = False) -> list[Problem]:
        """Return the Panda's cage problems, each with a wall and a narrow window where the arm is at its goal."""
        arm = self.arm("panda", spheres=True)
        robot, windows = ours(arm).planner.robot, []
        for cage in read_half(self.problems, arm.name, robot.joint_names, tuning):
            if cage.scenario == "cage":
                poses, links = robot.link_poses(cage.goal), robot.description.links
                centres = [(poses[link] @ ball.link_from_shape)[:3, 3] for link in links for ball in links[link]]
                windows += usable(arm, behind_windows(cage, np.array(centres), *WINDOW))[:1]
        return windows[:: self.stride]


@functools.cache
def ours(arm: Arm) -> Sgrrt:
    """Return our planner with its defaults."""
    with showing_slow_steps():
        return Sgrrt(arm)


def usable(arm: Arm, problems: Iterable[Problem]) -> list[Problem]:
    """Return the problems whose start and goal are free and within the soft joint limits."""
    planner = ours(arm).planner

    def is_usable(problem: Problem) -> bool:
        ends, scene = np.array([problem.start, problem.goal]), scene_of(problem)
        in_range = ((planner.robot.lower <= ends) & (ends <= planner.robot.upper)).all()
        return in_range and not any(planner.contact(scene, end) for end in ends)

    return list(filter(is_usable, problems))


def dataset_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the arguments for a `Dataset`, which it receives as its first argument."""

    @click.argument("problems", type=_FOLDER)
    @click.argument("robots", type=_FOLDER)
    @click.option("--every", type=click.IntRange(1), default=1, help="Take only one of this many problems.")
    @functools.wraps(command)
    def with_dataset(problems: Path, robots: Path, every: int, **options: Any) -> None:
        command(Dataset(problems, robots, every), **options)

    return with_dataset
