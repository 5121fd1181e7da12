"""`sgrrt plan` and `sgrrt bench`."""

from collections.abc import Sequence
from typing import Any

import click
import numpy as np

from sgrrt_ros.cli.batch import Batch, planning_options
from sgrrt_ros.cli.console import print_table
from sgrrt_ros.planning.result import PlanResult


@click.command()
@planning_options
@click.option("--out", required=True, metavar="RESULTS.json", help="The file to write.")
def plan(**options: Any) -> int:
    """Plan the problems in some files."""
    batch = Batch(**options)
    return batch.finish(batch.run("Planning"))


@click.command()
@planning_options
@click.option("--out", metavar="RESULTS.json", help="A file to write, with each problem's median times.")
@click.option("--warmup", type=click.IntRange(0), default=1, help="Passes over all problems that are not timed.")
@click.option("--repeats", type=click.IntRange(1), default=5, help="Passes that are timed.")
def bench(warmup: int, repeats: int, **options: Any) -> int:
    """Plan the problems repeatedly, and print percentiles of the time."""
    batch = Batch(**options)
    passes = [batch.run(f"Pass {count + 1} of {warmup + repeats}") for count in range(warmup + repeats)][warmup:]
    results = []
    for runs in zip(*passes, strict=True):
        result = next((run for run in runs if not run.solved), runs[0])
        result.search_seconds, result.total_seconds = np.median(
            [(run.search_seconds, run.total_seconds) for run in runs], axis=0
        )
        results.append(result)
    scenarios: dict[str, list[PlanResult]] = {}
    for problem, result in zip(batch.problems, results, strict=True):
        scenarios.setdefault(problem.scenario, []).append(result)
    click.echo(f"Whole request in microseconds; each problem's time is its median over {repeats} passes.")
    print_table(
        ("scenario", "solved", "median", "mean", "p75", "p95", "p99", "max", "median search"),
        [_percentile_row(*item) for item in [*scenarios.items(), ("all", results)]],
    )
    return batch.finish(results)


def _percentile_row(name: str, results: Sequence[PlanResult]) -> list[str]:
    search, total = 1e6 * np.array([(result.search_seconds, result.total_seconds) for result in results]).T
    figures = np.median(total), total.mean(), *np.percentile(total, [75, 95, 99, 100]), np.median(search)
    return [
        name,
        f"{sum(result.solved for result in results)}/{len(results)}",
        *(f"{figure:.0f}" for figure in figures),
    ]
