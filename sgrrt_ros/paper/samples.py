"""Collision checks against the size of the training set, on the planar arm."""

from sgrrt_ros.paper.drawing import panels
from sgrrt_ros.paper.experiment import Experiment
from sgrrt_ros.paper.planar import SEARCHES
from sgrrt_ros.paper.planar_world import OPTIONS, PlanarWorld

SIZES = (300, 500, 1000, 2000, 4000, 6000, 8000, 10_000)


def run(experiment: Experiment) -> None:
    """Measure each search without guidance, and with a mixture of each size."""
    world, (figure, axes) = PlanarWorld(experiment.seed), panels(1, 3, 13, 4)
    experiences = [world.record_history(size).fit() for size in SIZES]
    for panel, search in zip(axes, SEARCHES, strict=True):
        options = OPTIONS | {"search": search}
        plain = experiment.measure(world.planner, world.requests, "rrt", options)
        guided = [experiment.measure(world.planner, world.requests, "sg-rrt", options, one) for one in experiences]
        for row, size in zip((plain, *guided), (0, *SIZES), strict=True):
            row["samples"] = size
        panel.axhline(plain["collision_checks"], color="tab:blue", label="rrt")
        panel.plot(SIZES, [row["collision_checks"] for row in guided], "o-", color="tab:orange", label="sg-rrt")
        panel.set(
            title=search, xscale="log", xlabel="colliding samples", ylabel="mean collision checks", ylim=(0, None)
        )
    axes[0].legend()
    experiment.save(figure, "checks")
