"""One run of an experiment: its trials, and the files that it writes."""

import io
import itertools
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from sgrrt_ros.core.files import write_atomically
from sgrrt_ros.planning.experience.learned_mixtures import Experience
from sgrrt_ros.planning.experience.practice import PlanArguments
from sgrrt_ros.planning.planner import Planner
from sgrrt_ros.simd.target import LANES

FORMAT, VERSION = "sgrrt_ros.experiment", 1
TRAINING_SEEDS = 10**12
"""Training and tuning take their seeds from here on, so that no trial repeats one of their runs."""

_TRIALS, _QUICK_TRIALS, _TUNING_TRIALS = 50, 5, 3
_COLUMNS = {  # of the printed table: a key of the rows, its title, and its format
    "samples": ("samples", "d"),
    "vertices": ("vertices", "d"),
    "collision_checks": ("checks", ".0f"),
    "colliding_share": ("colliding", ".0%"),
    "seconds": ("seconds", ".5f"),
    "solved_share": ("solved", ".0%"),
    "edges": ("edges", ".0f"),
    "connected_share": ("connected", ".0%"),
    "mass_held": ("mass held", ".3f"),
}

Row = dict[str, Any]


@dataclass
class Experiment:
    """One run of an experiment, which collects its measurements and writes them out.

    Attributes:
        name: The prefix of the files that it writes into `folder`.
        full: Whether to run as many trials as the paper does.
        show: Shows progress, given a title, the work done and the total.
        rows, extras: The table of results and any further figures, which both go into the JSON file.
        written: The names of the files written so far.
    """

    name: str
    folder: Path
    full: bool
    seed: int
    show: Callable[[str, float, float], None]
    rows: list[Row] = field(default_factory=list)
    extras: dict[str, Any] = field(default_factory=dict)
    written: list[str] = field(default_factory=list)

    @property
    def trials(self) -> int:
        """How often each request is planned."""
        return _TRIALS if self.full else _QUICK_TRIALS

    def measure(
        self,
        planner: Planner,
        requests: Sequence[PlanArguments],
        planner_id: str,
        options: Mapping[str, Any],
        experience: Experience | None = None,
        note: str = "",
    ) -> Row:
        """Plan each request `trials` times, and add a row of means. Unsolved trials count with what they spent."""
        label, search = f"{planner_id} ({note})" if note else planner_id, options.get("search", "connect")
        figures = np.empty((len(requests), self.trials, 6))
        for index, trial in np.ndindex(figures.shape[:2]):
            seed = (self.seed * len(requests) + index) * _TRIALS + trial
            result = planner.plan(
                *requests[index], seed=seed, planner_id=planner_id, options=options, experience=experience
            )
            counts = result.collision_checks, result.colliding_checks, result.collision_batches * LANES
            figures[index, trial] = *counts, result.search_seconds, result.total_seconds, result.solved
            self.show(f"{label}, {search}", index * self.trials + trial + 1, len(requests) * self.trials)
        checks, colliding, configurations, seconds, total_seconds, solved = np.moveaxis(figures, 2, 0)
        row = {
            "planner": label,
            "search": search,
            "options": dict(options),
            "collision_checks": checks.mean(),
            "colliding_share": colliding.sum() / checks.sum(),
            "seconds": seconds.mean(),
            "collision_checks_deviation": checks.std(),
            "seconds_deviation": seconds.std(),
            "total_seconds": total_seconds.mean(),
            "total_configurations": configurations.mean(),
            "solved_share": solved.mean(),
            "by_request": {"collision_checks": checks.mean(1).tolist(), "seconds": seconds.mean(1).tolist()},
        }
        self.rows.append(row)
        return row

    def tune(
        self,
        planner: Planner,
        requests: Sequence[PlanArguments],
        planner_id: str,
        options: Mapping[str, Any],
        steps: Sequence[float],
        experience: Experience | None = None,
    ) -> dict[str, Any]:
        """Return the options with the step and `max_iter` that search some training requests fastest."""
        candidates = [{**options, "step": step, "max_iter": most} for step in steps for most in (1, 3)]
        seconds = np.zeros(len(candidates))
        for index, candidate in enumerate(candidates):
            self.show(f"Tuning {planner_id}", index, len(candidates))
            for seed, request in enumerate(itertools.chain(*[requests] * _TUNING_TRIALS), 2 * TRAINING_SEEDS):
                result = planner.plan(
                    *request, seed=seed, planner_id=planner_id, options=candidate, experience=experience
                )
                seconds[index] += result.search_seconds
        return candidates[int(np.argmin(seconds))]

    def save(self, figure: Figure, part: str) -> None:
        """Write a figure as a PNG file, whose name ends in `part`."""
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=110)
        self._write(f"{self.name}_{part}.png", image.getvalue())

    def write(self) -> None:
        """Write the rows and the extras as a JSON file."""
        head = {"format": FORMAT, "version": VERSION, "experiment": self.name, "full": self.full, "seed": self.seed}
        self._write(f"{self.name}.json", json.dumps(head | {"rows": self.rows} | self.extras, indent=1) + "\n")

    def table(self) -> tuple[list[str], list[list[str]]]:
        """Return a header, and the rows as text."""
        columns = {key: column for key, column in _COLUMNS.items() if any(key in row for row in self.rows)}
        cells = [
            [
                row["planner"],
                row["search"],
                *(format(row[key], spec) if key in row else "" for key, (_, spec) in columns.items()),
            ]
            for row in self.rows
        ]
        return ["planner", "search", *(title for title, _ in columns.values())], cells

    def _write(self, name: str, content: bytes | str) -> None:
        write_atomically(self.folder / name, content)
        self.written.append(name)
