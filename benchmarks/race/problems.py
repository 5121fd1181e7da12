"""MotionBenchMaker's problems, and the harder ones that are derived from them."""

import dataclasses
import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

import sgrrt_ros as sg

POINT_RADIUS = 0.0025
"""The size that VAMP's own benchmark gives to each point of a cloud."""

_YAML_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_UNMOVED = {"position": (0, 0, 0), "orientation": (0, 0, 0, 1)}
_CAGE_HALF_WIDTH, _CAGE_HEIGHT, _WALL_HALF_THICKNESS = 0.35, 0.73, 0.02


@dataclass(frozen=True, eq=False)
class Problem:
    """A start, a goal and obstacles. If it has `points`, the planners are given those instead of the obstacles."""

    scenario: str
    index: int
    start: list[float]
    goal: list[float]
    obstacles: list[Any]
    points: np.ndarray | None = None


@functools.cache
def read_half(folder: Path, robot: str, joints: Sequence[str], tuning: bool) -> list[Problem]:
    """Return the first half of each scenario for `tuning`, and otherwise the second.

    A scenario is a folder such as `cage_panda`, anywhere below `folder`, of `scene0001.yaml`, `request0001.yaml`, ...
    """
    problems = []
    for scenario in sorted(folder.rglob(f"*_{robot}")):
        scenes = sorted(scenario.glob("scene[0-9]*.yaml"))
        middle = len(scenes) // 2
        problems += [_read(scene, joints) for scene in (scenes[:middle] if tuning else scenes[middle:])]
    if not problems:
        raise sg.InputError(f"'{folder}' holds no folder such as cage_{robot} with scene0001.yaml and so on")
    return problems


def _read(scene_file: Path, joints: Sequence[str]) -> Problem:
    request_file = scene_file.with_name(scene_file.name.replace("scene", "request"))
    scene, request = (yaml.load(path.read_bytes(), _YAML_LOADER) for path in (scene_file, request_file))
    state = request["start_state"]["joint_state"]
    start = dict(zip(state["name"], state["position"], strict=True))
    goal = {one["joint_name"]: one["position"] for one in request["goal_constraints"][0]["joint_constraints"]}
    return Problem(
        scene_file.parent.name.rpartition("_")[0],
        int(scene_file.stem.removeprefix("scene")),
        [float(start[name]) for name in joints],
        [float(goal[name]) for name in joints],
        [shape for item in scene["world"]["collision_objects"] for shape in _shapes(item)],
    )


def _shapes(item: dict[str, Any]) -> list[Any]:
    if item.get("meshes") or item.get("planes"):
        raise sg.InputError(f"object '{item['id']}' has a mesh or a plane, which not every planner takes")
    parent, shapes = item.get("pose", _UNMOVED), []
    turn = Rotation.from_quat(parent["orientation"])
    for primitive, pose in zip(item["primitives"], item["primitive_poses"], strict=True):
        sizes, position = primitive["dimensions"], turn.apply(pose["position"]) + parent["position"]
        quaternion = (turn * Rotation.from_quat(pose["orientation"])).as_quat()
        if primitive["type"] == "box":
            shapes.append(sg.Box(item["id"], position, np.divide(sizes, 2), quaternion))
        elif primitive["type"] == "cylinder":
            shapes.append(sg.Cylinder(item["id"], position, sizes[1], sizes[0], quaternion))
        elif primitive["type"] == "sphere":
            shapes.append(sg.Sphere(item["id"], position, sizes[0]))
        else:
            raise sg.InputError(f"object '{item['id']}' has the unknown type {primitive['type']!r}")
    return shapes


def behind_windows(cage: Problem, arm: np.ndarray, width: float, height: float) -> Iterator[Problem]:
    """Replace a cage's bars by a wall with one window, ever further from where the points `arm` pass that wall."""
    floor = next(shape for shape in cage.obstacles if shape.name == "base")
    local = Rotation.from_quat(floor.quaternion_xyzw).inv().apply(arm - floor.position)
    middle = local[np.argsort(np.abs(local[:, 0] + _CAGE_HALF_WIDTH))[:4], 1:].mean(0)
    for shift in sorted(itertools.product(np.linspace(-0.05, 0.05, 11), repeat=2), key=np.linalg.norm):
        yield _behind_a_window(cage, floor, *(middle + shift), width, height)


def _behind_a_window(cage: Problem, floor: sg.Box, y: float, z: float, width: float, height: float) -> Problem:
    front, turn = -_CAGE_HALF_WIDTH, Rotation.from_quat(floor.quaternion_xyzw)
    left, right, sill, lintel = y - width / 2, y + width / 2, z - height / 2, z + height / 2
    bottom, top = -_WALL_HALF_THICKNESS, _CAGE_HEIGHT
    panes = (
        (-_CAGE_HALF_WIDTH, left, bottom, top),
        (right, _CAGE_HALF_WIDTH, bottom, top),
        (left, right, bottom, sill),
        (left, right, lintel, top),
    )
    wall = [
        sg.Box(
            f"wall{number}",
            turn.apply([front, (y0 + y1) / 2, (z0 + z1) / 2]) + floor.position,
            (_WALL_HALF_THICKNESS, abs(y1 - y0) / 2, abs(z1 - z0) / 2),
            floor.quaternion_xyzw,
        )
        for number, (y0, y1, z0, z1) in enumerate(panes)
    ]
    kept = [shape for shape in cage.obstacles if not shape.name.startswith("side_front")]
    return dataclasses.replace(cage, scenario="window", obstacles=kept + wall)


def as_cloud(problem: Problem, count: int, noise: float = 0.0) -> Problem:
    """Spread `count` points over the surfaces, equally many for each obstacle, with Gaussian noise in metres."""
    random, each = np.random.default_rng(problem.index), -(-count // len(problem.obstacles))
    points = np.vstack(
        [
            Rotation.from_quat(shape.quaternion_xyzw).apply(_surface(shape, each, random)) + shape.position
            for shape in problem.obstacles
        ]
    )[:count]
    return dataclasses.replace(problem, points=(points + random.normal(0, noise, points.shape)).astype(np.float32))


def _surface(shape: Any, count: int, random: np.random.Generator) -> np.ndarray:
    """Return points in a shape's own frame, uniform by area."""
    sides = random.choice([-1.0, 1.0], count)
    if isinstance(shape, sg.Box):
        half, points = np.array(shape.half_extents), random.uniform(-1, 1, (count, 3))
        areas = np.roll(half, 1) * np.roll(half, 2)
        points[np.arange(count), random.choice(3, count, p=areas / areas.sum())] = sides
        return points * half
    directions = random.normal(size=(count, 3 if isinstance(shape, sg.Sphere) else 2))
    rim = directions * shape.radius / np.linalg.norm(directions, axis=1, keepdims=True)
    if isinstance(shape, sg.Sphere):
        return rim
    on_lid = random.random(count) * (shape.radius + shape.length) < shape.radius
    inward = np.where(on_lid, np.sqrt(random.random(count)), 1.0)
    return np.column_stack(
        [rim * inward[:, None], np.where(on_lid, sides, random.uniform(-1, 1, count)) * shape.length / 2]
    )
