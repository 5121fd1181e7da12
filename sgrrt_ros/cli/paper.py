"""`sgrrt paper`, which runs the paper's experiments."""

import importlib
from pathlib import Path

import click

from sgrrt_ros.cli.console import print_table, progress_bar, showing_slow_steps
from sgrrt_ros.core.extras import require
from sgrrt_ros.core.files import check_writable
from sgrrt_ros.simd.compiler import compile_all

EXPERIMENTS = ("planar", "samples", "prm", "confidence", "shelf")


@click.command()
@click.argument("experiment", type=click.Choice(EXPERIMENTS))
@click.option("--out", default="paper-out", metavar="DIR", help="The folder for the figures and EXPERIMENT.json.")
@click.option("--full", is_flag=True, help="Run as many trials as the paper does.")
@click.option("--seed", type=click.IntRange(0, 2**32), default=0, help="For the problems, the training and the trials.")
def paper(experiment: str, out: str, full: bool, seed: int) -> None:
    """Run one of the experiments of Huh, Arslan and Lee."""
    require("an experiment", "paper", "matplotlib")
    from sgrrt_ros.paper.experiment import Experiment

    check_writable(Path(out, f"{experiment}.json"))
    module = importlib.import_module(f"sgrrt_ros.paper.{experiment}")
    with showing_slow_steps():
        compile_all()
    with progress_bar() as show:
        run = Experiment(experiment, Path(out), full, seed, show)
        module.run(run)
    run.write()
    print_table(*run.table())
    click.echo(f"Wrote {', '.join(run.written)} in {out}")
