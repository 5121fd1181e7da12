"""The options and problems that `plan`, `bench` and `learn` share."""

import functools
import gc
import time
from collections.abc import Callable, Sequence
from typing import Any, cast

import click
from rich.progress import track

from sgrrt_ros.cli.cluster import cloud_pose_option, read_posed_cloud
from sgrrt_ros.cli.console import progress, showing_slow_steps
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import check_writable
from sgrrt_ros.core.validation import distinct, positive
from sgrrt_ros.planning.experience.learned_mixtures import load_experience
from sgrrt_ros.planning.experience.practice import PlanArguments
from sgrrt_ros.planning.planner import DEFAULT_TIMEOUT, Planner
from sgrrt_ros.planning.planner_ids import DEFAULT_PLANNER, PLANNERS, SEARCHES, read_options
from sgrrt_ros.planning.problem_files import Problem, read_problems, write_results
from sgrrt_ros.planning.request import read_start_and_goals
from sgrrt_ros.planning.result import PlanResult
from sgrrt_ros.robot.loading import load_robot
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.scene.snapshot import Cloud, Scene

_OPTIONS = (
    click.argument("files", nargs=-1, required=True, metavar="PROBLEMS.json..."),
    click.option("--urdf", required=True, metavar="FILE", help="The robot, as URDF or xacro."),
    click.option(
        "--srdf", metavar="FILE", help="Its groups and ignored pairs. Without it, all movable joints are planned."
    ),
    click.option("--group", metavar="NAME", help="An SRDF group. By default, the one whose joints the problems name."),
    click.option("--package-dir", "package_dirs", multiple=True, metavar="DIR", help="Where to look for package://."),
    click.option("--xacro-arg", "xacro_args", multiple=True, metavar="NAME:=VALUE", help="An argument for xacro."),
    click.option("--joint-limits", metavar="FILE", help="MoveIt's joint_limits.yaml."),
    click.option("--padding", default=0.0, help="Metres to keep from obstacles and cloud points."),
    click.option("--planner", "planner_id", type=click.Choice(PLANNERS), default=DEFAULT_PLANNER),
    click.option("--search", type=click.Choice(SEARCHES), help="For the RRT planners; connect by default."),
    click.option("--option", "options", multiple=True, metavar="NAME=VALUE", help="A setting of the planner."),
    click.option("--experience", metavar="FILE", help="Mixtures from `sgrrt learn`."),
    click.option("--seed", type=click.IntRange(0, 2**63 - 1), default=0),
    click.option("--timeout", default=DEFAULT_TIMEOUT, metavar="SECONDS", help="For each problem."),
    click.option("--cloud", metavar="FILE", help="A PCD, PLY, XYZ or CSV cloud to add to every problem."),
    cloud_pose_option,
)


def planning_options(command: Callable[..., int]) -> Callable[..., int]:
    """Add the options that `Batch` takes, except --out."""
    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(_OPTIONS), command)


class Batch:
    """The problems of one command, loaded and validated, with a planner for their robot.

    `arguments` holds the keyword arguments for `planner.plan` that the command's options give.
    """

    def __init__(
        self,
        files: Sequence[str],
        out: str | None,
        padding: float,
        planner_id: str,
        search: str | None,
        options: Sequence[str],
        experience: str | None,
        seed: int,
        timeout: float,
        cloud: str | None,
        cloud_pose: Sequence[float] | None,
        **robot_options: Any,
    ) -> None:
        if cloud_pose and not cloud:
            raise InputError("--cloud-pose needs --cloud")
        if out is not None:
            check_writable(out)
        self._out = out
        self.arguments: dict[str, Any] = {
            "planner_id": planner_id,
            "options": _planner_options(planner_id, search, options),
            "seed": seed,
            "timeout": positive(timeout, "--timeout"),
        }
        self.problems = [problem for path in files for problem in read_problems(path)]
        distinct(map(str, self.problems), "across the files, the problem")
        with showing_slow_steps():
            self._robot = _load_robot(list(self.problems[0].start), **robot_options)
            self._starts_and_goals = _read_starts_and_goals(self._robot, self.problems)
            if experience is not None:
                self.arguments["experience"] = load_experience(experience, self._robot)
            self._points = None if cloud is None else read_posed_cloud(cloud, cloud_pose)
            self.planner = Planner(self._robot, padding=padding)
        gc.freeze()  # or a collection would walk through all that was loaded, in the middle of some request

    def requests(self) -> list[PlanArguments]:
        """Return each problem's scene, start and goals. The scenes share one cloud, so that it is indexed once."""
        cloud = None if self._points is None else Cloud(self._points)
        pairs = zip(self.problems, self._starts_and_goals, strict=True)
        return [PlanArguments(Scene(problem.obstacles, cloud), *ends) for problem, ends in pairs]

    def run(self, title: str) -> list[PlanResult]:
        """Plan every problem once. The time of each includes building its scene, and all work on the cloud."""
        results = []
        work = list(zip(self.problems, self._starts_and_goals, strict=True))
        for problem, (start, goals) in track(
            work, title, console=progress, transient=True, disable=not progress.is_terminal
        ):
            began = time.perf_counter()
            scene = Scene(problem.obstacles, None if self._points is None else Cloud(self._points))
            result = self.planner.plan(scene, start, goals, **self.arguments)
            result.total_seconds = time.perf_counter() - began
            results.append(result)
        return results

    def finish(self, results: Sequence[PlanResult]) -> int:
        """Write the results, name each failure, and return the exit status."""
        if self._out is not None:
            write_results(self._out, self._robot.joint_names, self.problems, results)
        for problem, result in zip(self.problems, results, strict=True):
            if not result.solved:
                progress.print(f"{problem}: {result.message}")
        solved = sum(result.solved for result in results)
        click.echo(f"solved {solved} of {len(results)}" + (f"; wrote {self._out}" if self._out else ""))
        return int(solved < len(results))


def _planner_options(planner_id: str, search: str | None, options: Sequence[str]) -> dict[str, Any] | None:
    for option in options:
        if "=" not in option:
            raise InputError(f"--option must look like NAME=VALUE, not '{option}'")
    given = dict(option.split("=", 1) for option in options) | ({"search": search} if search else {})
    return read_options(planner_id, given) if given else None


def _load_robot(
    named_joints: list[str], urdf: str, srdf: str | None, group: str | None, xacro_args: Sequence[str], **options: Any
) -> Robot:
    for argument in xacro_args:
        if ":=" not in argument:
            raise InputError(f"--xacro-arg must look like NAME:=VALUE, not '{argument}'")
    load = functools.partial(
        load_robot, urdf, srdf, xacro_args=dict(item.split(":=", 1) for item in xacro_args), **options
    )
    robot = load(group=group)
    named = set(named_joints)
    if srdf and group is None and named != set(robot.joint_names) and named <= set(robot.description.joints):
        matching = load(group=named_joints)
        return matching if matching.group else robot
    return robot


def _read_starts_and_goals(robot: Robot, problems: Sequence[Problem]) -> list[tuple[Any, Any]]:
    """Validate all starts and goals before any is planned, and return them in the form that `plan` reads fastest."""
    ends = list[tuple[Any, Any]]()
    for problem in problems:
        try:
            start, goals, _ = read_start_and_goals(robot, problem.start, problem.goals)
        except InputError as error:
            raise InputError(f"problem {problem}: {error}") from None
        holds_others = any(name in problem.start for name in robot.held_names)
        group_goals = [goal[: robot.dof] for goal in cast(list[list[float]], goals)]
        ends.append((problem.start if holds_others else start[: robot.dof], group_goals))
    return ends
