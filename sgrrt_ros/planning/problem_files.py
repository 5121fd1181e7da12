"""Problem files and results files. docs/reference/formats.md describes both."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sgrrt_ros.core.capacity import MAX_SHAPES, check_count
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import PathLike, read_versioned, write_atomically
from sgrrt_ros.core.validation import check_metres, distinct, fields, integer, number
from sgrrt_ros.planning.result import PlanResult
from sgrrt_ros.scene.shapes import Box, Cylinder, Obstacle, Sphere

PROBLEMS_FORMAT, PROBLEMS_VERSION = "sgrrt_ros.problems", 1
RESULTS_FORMAT, RESULTS_VERSION = "sgrrt_ros.results", 1

_SHAPES: dict[str, tuple[Any, tuple[str, ...], tuple[str, ...]]] = {  # the class, then its required and optional keys
    "boxes": (Box, ("position", "half_extents"), ("name", "quaternion_xyzw")),
    "cylinders": (Cylinder, ("position", "radius", "length"), ("name", "quaternion_xyzw")),
    "spheres": (Sphere, ("position", "radius"), ("name",)),
}


@dataclass(frozen=True)
class Problem:
    """One planning problem of a file. `scenario` is the file's name without its suffix."""

    scenario: str
    index: int
    start: dict[str, float]
    goals: list[dict[str, float]]
    obstacles: list[Obstacle]

    def __str__(self) -> str:
        return f"{self.scenario} {self.index}"


def read_problems(path: PathLike) -> list[Problem]:
    """Return the problems of a file, of which there is at least one."""
    content = read_versioned(path, "problem", PROBLEMS_FORMAT, PROBLEMS_VERSION, marked=False)
    try:
        fields(content, "the file", ("joint_names", "problems"), ("format", "version"))
        names = _filled_list(content["joint_names"], "joint_names")
        if not all(isinstance(name, str) for name in names):
            raise InputError(f"joint_names must be text, not {names}")
        distinct(names, "the joint")
        entries = _filled_list(content["problems"], "problems")
        problems = [_problem(Path(path).stem, position, entry, names) for position, entry in enumerate(entries, 1)]
        distinct((str(problem.index) for problem in problems), "the index")
    except InputError as error:
        raise InputError(f"problem file '{path}': {error}") from None
    return problems


def _filled_list(value: Any, what: str) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise InputError(f"{what} must be a list with at least one entry, not {value!r:.80}")
    return value


def _problem(scenario: str, position: int, entry: Any, names: Sequence[str]) -> Problem:
    fields(entry, f"entry {position} of problems", ("start", "goals"), ("index", *_SHAPES))
    index = entry.get("index", position)
    index = integer(
        int(index) if isinstance(index, float) and index.is_integer() else index, "an index", -(2**63), 2**63
    )

    def positions(values: Any, what: str) -> dict[str, float]:
        if not isinstance(values, list) or len(values) != len(names):
            raise InputError(
                f"{what} must be a list of {len(names)} numbers, one for each joint name; not {values!r:.200}"
            )
        return {name: number(value, f"joint '{name}' in {what}") for name, value in zip(names, values, strict=True)}

    try:
        goals = [positions(goal, f"goal {count}") for count, goal in enumerate(_filled_list(entry["goals"], "goals"))]
        obstacles = []
        check_count(
            sum(len(entry[key]) for key in _SHAPES if isinstance(entry.get(key), list)), MAX_SHAPES, "it", "shapes"
        )
        for key, (shape, required, optional) in _SHAPES.items():
            for count, item in enumerate(_filled_list(entry[key], key) if entry.get(key) not in (None, []) else []):
                obstacles.append(
                    shape(**{"name": f"{key}[{count}]"} | fields(item, f"{key}[{count}]", required, optional))
                )
        check_metres(np.reshape([shape.position for shape in obstacles], (-1, 3)), "its scene")
        return Problem(scenario, index, positions(entry["start"], "the start"), goals, obstacles)
    except InputError as error:
        raise InputError(f"problem {index}: {error}") from None


def write_results(
    path: PathLike, joint_names: Sequence[str], problems: Sequence[Problem], results: Sequence[PlanResult]
) -> None:
    """Write one row for each problem, atomically."""
    rows = [_result_row(problem, result) for problem, result in zip(problems, results, strict=True)]
    content = {"format": RESULTS_FORMAT, "version": RESULTS_VERSION, "joint_names": list(joint_names), "results": rows}
    write_atomically(path, json.dumps(content) + "\n")


def _result_row(problem: Problem, result: PlanResult) -> dict[str, Any]:
    trajectory = result.trajectory
    return {
        "scenario": problem.scenario,
        "index": problem.index,
        "solved": result.solved,
        "status": result.status.value,
        "error": result.message or None,
        "seconds": {"search": result.search_seconds, "total": result.total_seconds},
        "path": None if result.path is None else result.path.tolist(),
        "trajectory": trajectory
        and {name: getattr(trajectory, name).tolist() for name in ("times", "positions", "velocities")},
    }
