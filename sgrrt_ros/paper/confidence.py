"""The confidence regions of a mixture under each choice of levels, and what each does for planning."""

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.mixture.gaussian import LEVELS, Ellipsoids, Mixture
from sgrrt_ros.paper.drawing import draw_ellipses, draw_joint_space, panels
from sgrrt_ros.paper.experiment import Experiment
from sgrrt_ros.paper.planar_world import OPTIONS, PlanarWorld

_EXAMPLE = Mixture(
    (0.45, 0.35, 0.15, 0.05),
    ((-1.5, 0), (1, 1), (1, -1.5), (-1, 2)),
    (((0.15, 0.1), (0.1, 0.3)), ((0.3, -0.1), (-0.1, 0.12)), ((0.8, 0.2), (0.2, 0.5)), ((1.2, 0), (0, 0.7))),
)


def _share_inside(ellipsoids: Ellipsoids, points: Array) -> float:
    inside = np.zeros(len(points), bool)
    for centre, axes, semi_axes in zip(ellipsoids.centres, ellipsoids.axes, ellipsoids.semi_axes, strict=True):
        inside |= np.square((points - centre) @ axes / semi_axes).sum(1) <= 1
    return float(inside.mean())


def run(experiment: Experiment) -> None:
    """Draw the regions of a small example and of the planar arm's mixture, and estimate their mass by Monte Carlo."""
    world, random, draws = (
        PlanarWorld(experiment.seed),
        np.random.default_rng(experiment.seed),
        4000 * experiment.trials,
    )
    history, collides, (figure, axes) = world.record_history(), world.collides, panels(2, 3, 13, 9)
    for above, below, levels in zip(axes[:3], axes[3:], LEVELS[::-1], strict=True):
        points, ellipsoids = _EXAMPLE.draw(draws, random), _EXAMPLE.ellipsoids(levels=levels)
        above.plot(*points[:4000].T, ".", color="0.3", markersize=1)
        draw_ellipses(above, ellipsoids)
        above.set(
            title=f"{levels}: holds {_share_inside(ellipsoids, points):.1%}", aspect="equal", xlim=(-4, 4), ylim=(-4, 4)
        )
        experience = history.fit(levels=levels)
        mixture, learned = experience.collision, experience.ellipsoids()
        assert mixture is not None
        assert learned is not None
        row = experiment.measure(world.planner, world.requests, "sg-rrt", OPTIONS, experience, levels)
        row["mass_held"] = _share_inside(learned, mixture.draw(draws, random))
        draw_joint_space(below, collides, f"{levels}: holds {row['mass_held']:.1%}")
        below.plot(*history.samples()[0].T, "k.", markersize=0.5)
        draw_ellipses(below, learned)
    experiment.save(figure, "regions")
