"""`sgrrt learn`, which fits mixtures to the samples of repeated searches."""

import dataclasses
import time
from typing import Any

import click

from sgrrt_ros.cli.batch import Batch, planning_options
from sgrrt_ros.cli.console import progress, progress_bar
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.mixture.gaussian import CONFIDENCE, LEVELS
from sgrrt_ros.planning.experience.fitting import FREE_SOURCES, FitSettings
from sgrrt_ros.planning.experience.history import CAPACITY, MOST_SAMPLES, History
from sgrrt_ros.planning.experience.learned_mixtures import save_experience
from sgrrt_ros.planning.experience.practice import practise
from sgrrt_ros.planning.result import PlanResult

_COMPONENTS = 100


@click.command()
@planning_options
@click.option("--out", required=True, metavar="EXPERIENCE.json", help="The file to write.")
@click.option(
    "--samples", type=click.IntRange(1, MOST_SAMPLES), default=CAPACITY, help="Colliding samples to record, at least."
)
@click.option("--method", type=click.Choice(("mean-shift", "em")), default="mean-shift", help="How to cluster them.")
@click.option("--bandwidth", type=float, help="For mean shift: the kernel's standard deviation, in radians.")
@click.option("--components", type=int, help=f"For EM: how many to fit; {_COMPONENTS} by default.")
@click.option("--confidence", default=CONFIDENCE, help="The share of the colliding mass within the ellipsoids.")
@click.option("--levels", type=click.Choice(LEVELS), default=LEVELS[0], help="How the components share it.")
@click.option("--tighten", is_flag=True, help="Split and shrink the ellipsoids that cover free samples.")
@click.option(
    "--free-from", type=click.Choice(FREE_SOURCES), default=FREE_SOURCES[0], help="Which free samples to fit."
)
def learn(samples: int, method: str, **options: Any) -> int:
    """Plan problems repeatedly, and fit mixtures to the colliding and free samples met."""
    fit = {field.name: options.pop(field.name) for field in dataclasses.fields(FitSettings)}
    if method == "em" and fit["components"] is None:
        fit["components"] = _COMPONENTS
    elif method != "em" and fit["components"] is not None:
        raise InputError("--components needs --method em")
    FitSettings(**fit)
    batch, failures, solved = Batch(**options), dict[int, str](), set[int]()
    with progress_bar() as show:

        def observe(index: int, result: PlanResult, history: History) -> None:
            if result.solved:
                solved.add(index)
            else:
                failures[index] = result.message
            show("Recording", history.recorded, samples)

        history = practise(batch.planner, batch.requests(), samples, observe=observe, **batch.arguments)
    unsolved = sorted(failures.keys() - solved)
    for index in unsolved:
        progress.print(f"{batch.problems[index]}: {failures[index]}")
    if history.recorded == 0:
        raise InputError("no search met an obstacle, so there is nothing to learn from these problems")
    began, experience = time.perf_counter(), history.fit(**fit)
    save_experience(experience, options["out"])
    colliding, nodes, paths = map(len, history.samples())
    click.echo(
        f"{colliding} colliding and {nodes + paths} free samples gave {experience} "
        f"in {time.perf_counter() - began:.2f} s; wrote {options['out']}"
    )
    return int(bool(unsolved))
