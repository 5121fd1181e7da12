"""A roadmap's connectivity with and without guidance, and the paper's Table I of construction times."""

import time

import numpy as np
from scipy.sparse.csgraph import connected_components

from sgrrt_ros.collision.model import NO_CLOUD, CollisionModel
from sgrrt_ros.collision.scene_packing import bind_scene
from sgrrt_ros.core.validation import Array
from sgrrt_ros.paper.drawing import draw_joint_space, draw_segments, panels
from sgrrt_ros.paper.experiment import Experiment, Row
from sgrrt_ros.paper.kernels.all_pairs import connect_all_pairs
from sgrrt_ros.paper.planar_world import LOWER, OPTIONS, SCENE, UPPER, PlanarWorld
from sgrrt_ros.paper.samples import SIZES
from sgrrt_ros.planning.kernels.settings import SearchSettings
from sgrrt_ros.planning.settings_builder import SettingsBuilder
from sgrrt_ros.planning.working_memory import WorkingMemory
from sgrrt_ros.simd.layout import as_config

_VERTICES = (25, 50, *range(100, 451, 50))  # the paper begins at 100
_ROADMAPS, _QUICK_ROADMAPS = 10, 2


def run(experiment: Experiment) -> None:
    """Build roadmaps of several sizes with the straight and the guided local planner, on the same vertices."""
    world, count = PlanarWorld(experiment.seed), _ROADMAPS if experiment.full else _QUICK_ROADMAPS
    experiment.extras["learning"] = [_time_learning(experiment, world, size, count) for size in SIZES]
    model, random = CollisionModel(world.planner.robot), np.random.default_rng(experiment.seed)
    memory, builder, experience = (
        WorkingMemory(model, len(SCENE.obstacles)),
        SettingsBuilder(model),
        world.record_history().fit(),
    )
    bind_scene(memory.query, SCENE, NO_CLOUD, np.zeros(2), 0.0)
    memory.buffers.get("search").get("steering").set(lower=as_config(np.array(LOWER)), upper=as_config(np.array(UPPER)))
    (figure, axes), collides = panels(1, 2, 10, 5.2), world.collides
    for size in _VERTICES:
        roadmaps = [world.free_positions(size, random) for _ in range(count)]
        for panel, planner_id in zip(axes, ("prm", "sg-prm"), strict=True):
            experiment.show(f"{planner_id}, {size} vertices", size**3, _VERTICES[-1] ** 3)
            settings = builder.build(planner_id, {"step": OPTIONS["step"]}, experience=experience)
            figures, joined = zip(*(_build(memory, settings, vertices) for vertices in roadmaps), strict=True)
            means = {key: np.mean([one[key] for one in figures]) for key in figures[0]}
            experiment.rows.append({"planner": planner_id, "search": "roadmap", "vertices": size} | means)
            if size == 100:
                title = f"{planner_id}: {figures[0]['edges']:.0f} edges, {figures[0]['components']} components"
                draw_joint_space(panel, collides, title)
                starts, ends = roadmaps[0][np.array(np.nonzero(joined[0]))]
                draw_segments(panel, starts, ends, 0.15)
                panel.plot(*roadmaps[0].T, "k.", markersize=4)
    experiment.save(figure, "roadmaps")


def _build(memory: WorkingMemory, settings: SearchSettings, vertices: Array) -> tuple[Row, Array]:
    joined, began = np.zeros((len(vertices), len(vertices))), time.perf_counter()
    checks, collisions = connect_all_pairs(memory.buffers, settings, vertices, joined)
    seconds, components = time.perf_counter() - began, connected_components(joined, directed=False)[0]
    row = {"collision_checks": checks, "colliding_share": collisions / checks, "seconds": seconds}
    return row | {"edges": joined.sum(), "components": components, "connected_share": components == 1}, joined


def _time_learning(experiment: Experiment, world: PlanarWorld, size: int, count: int) -> Row:
    world.record_history(size).fit()  # loads what the first fit needs
    figures = []
    for draw in range(count):
        experiment.show(f"Learning from {size} samples", draw, count)
        began, history, gathered = time.perf_counter(), world.record_history(size, draw), time.perf_counter()
        components = len(history.fit().collision or ())
        figures.append((gathered - began, time.perf_counter() - gathered, components))
    keys = "sampling_seconds", "fitting_seconds", "components"
    return {"samples": size} | dict(zip(keys, np.mean(figures, axis=0), strict=True))
