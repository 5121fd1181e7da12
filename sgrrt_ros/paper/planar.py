"""Three searches with and without guidance, on the planar arm."""

import numpy as np
from matplotlib.patches import Circle

from sgrrt_ros.paper.drawing import draw_bars, draw_ellipses, draw_joint_space, draw_segments, panels
from sgrrt_ros.paper.experiment import Experiment
from sgrrt_ros.paper.planar_world import DISCS, LINKS, OPTIONS, PlanarWorld
from sgrrt_ros.planning.experience.history import TraceRecorder
from sgrrt_ros.planning.experience.learned_mixtures import Experience

SEARCHES = ("single", "biased", "connect")
_STEPS = (0.1, 0.2, 0.4, 0.8)


def run(experiment: Experiment) -> None:
    """Measure each search with and without guidance, with the steps of Algorithm 1 repeated, and after tuning."""
    world = PlanarWorld(experiment.seed)
    planner, experience = world.planner, world.record_history().fit()
    for search in SEARCHES:
        options = OPTIONS | {"search": search}
        experiment.measure(planner, world.requests, "rrt", options)
        experiment.measure(planner, world.requests, "sg-rrt", options, experience)
        experiment.measure(planner, world.requests, "rrt", options | {"max_iter": 3}, note="max_iter 3")
        for planner_id in "rrt", "sg-rrt":
            tuned = experiment.tune(planner, world.training, planner_id, options, _STEPS, experience)
            experiment.measure(planner, world.requests, planner_id, tuned, experience, "tuned")
    figure, axes = panels(1, 2, 12, 4)
    for panel, key, factor, label in zip(
        axes, ("seconds", "collision_checks"), (1e3, 1), ("mean search time, ms", "mean collision checks"), strict=True
    ):
        series: dict[str, list[float]] = {}
        for row in experiment.rows:
            series.setdefault(row["planner"], []).append(factor * row[key])
        draw_bars(panel, SEARCHES, series, label)
    axes[0].legend()
    experiment.save(figure, "results")
    _draw_spaces(experiment, world, experience)


def _draw_spaces(experiment: Experiment, world: PlanarWorld, experience: Experience) -> None:
    """Show the request that took the standard RRT the most checks."""
    request = world.requests[int(np.argmax(experiment.rows[0]["by_request"]["collision_checks"]))]
    (figure, axes), collides, recorder = panels(1, 3, 14, 5.2), world.collides, TraceRecorder(world.planner.robot, None)
    for panel, planner_id in zip(axes[1:], ("rrt", "sg-rrt"), strict=True):
        options = OPTIONS | {"search": "biased"}
        result = world.planner.plan(
            *request, planner_id=planner_id, options=options, experience=experience, history=recorder
        )
        assert recorder.last is not None
        trace, children = recorder.last, recorder.last.parents >= 0
        draw_joint_space(
            panel, collides, f"{planner_id}: {result.collision_checks} checks, {result.colliding_checks} colliding"
        )
        draw_segments(panel, trace.nodes[children], trace.nodes[trace.parents[children]])
        panel.plot(*trace.colliding.T, ".", color="tab:red", markersize=2)
        panel.plot(*np.transpose(request[1:]), "k*", markersize=11)
    draw_ellipses(axes[2], experience.ellipsoids())
    for x, y, radius in DISCS:
        axes[0].add_patch(Circle((x, y), radius, color="0.7"))
    motion = result.trajectory
    for index, angles in enumerate(motion.sample(np.linspace(0, motion.duration, 25)) if motion else ()):
        joints = np.append(0, np.cumsum(LINKS * np.exp(1j * np.cumsum(angles))))
        axes[0].plot(
            joints.real, joints.imag, "o-", color="tab:blue", markersize=3, alpha=1 if index in (0, 24) else 0.2
        )
    axes[0].set(title="Workspace, with the guided motion", aspect="equal", xlim=(-2.2, 2.2), ylim=(-2.2, 2.2))
    experiment.save(figure, "spaces")
