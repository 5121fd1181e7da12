"""Tables and plots of races."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from race.runs import Run
from sgrrt_ros.cli.console import print_table

OURS = "sgrrt_ros"

_COLOURS = {OURS: "#d1495b", "VAMP": "#00798c", "OMPL": "#edae49", "roboplan": "#66717e"}


def milliseconds(runs: Sequence[Run], clock: str) -> np.ndarray:
    """Return each run's "search" or "total" time. A failed run counts with the time until it gave up."""
    return 1e3 * np.array([getattr(run, clock) for run in runs])


def print_race(runs: Mapping[str, Sequence[Run]], clock: str, touching: Mapping[str, str] | None = None) -> None:
    """Print a row for each planner, with its times as multiples of the first planner's too."""
    rows, first = [], None
    for name, own in runs.items():
        times, lengths = milliseconds(own, clock), [run.length for run in own if run.path is not None]
        figures = np.array([np.median(times), times.mean(), np.percentile(times, 95)])
        first = figures if first is None else first
        durations = [run.trajectory.duration for run in own if run.trajectory]
        rows.append(
            [
                name,
                f"{len(lengths)} of {len(own)}",
                *(f"{figure:.3g}" if figure < 1000 else f"{figure:.0f}" for figure in figures),
                " / ".join(f"{ratio:.2f}" for ratio in figures / first),
                *(f"{np.mean(values):.2f}" if values else "" for values in (lengths, durations)),
                (touching or {}).get(name, ""),
            ]
        )
    print_table([clock, "solved", "median, ms", "mean", "p95", "ratios", "length, rad", "motion, s", "touching"], rows)


def plot_races(races: Mapping[str, tuple[Mapping[str, Sequence[Run]], str]], path: Path) -> None:
    """Draw a panel for each title: the share of the runs that were solved within a time."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, LogLocator

    columns = min(len(races), 3)
    figure = Figure((3.6 * columns, 2.7 * -(-len(races) // columns)), layout="constrained")
    for number, (title, (runs, clock)) in enumerate(races.items()):
        axes = figure.add_subplot(-(-len(races) // columns), columns, number + 1, xscale="log", ylim=(0, 101))
        for name in filter(runs.__contains__, _COLOURS):
            times = np.sort(milliseconds([run for run in runs[name] if run.path is not None], clock))
            shares = 100 * np.arange(1, len(times) + 1) / len(runs[name])
            axes.step(times, shares, where="post", label=name, color=_COLOURS[name], linewidth=1.8)
        axes.set(xlabel="ms", ylabel="solved, %")
        axes.set_title(title, fontsize=10)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if np.ptp(np.log10(axes.get_xlim())) < 2 else (1,)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter("")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    lines = {line.get_label(): line for axes in figure.axes for line in axes.lines}
    figure.legend(handles=lines.values(), loc="outside upper center", ncols=len(lines), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
