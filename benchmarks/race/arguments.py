"""The arguments of the benchmarks that read our own problem files."""

from collections.abc import Callable

import click

FILE = click.Path(exists=True, dir_okay=False)


def robot_and_problems(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the arguments URDF, SRDF and PROBLEMS."""
    command = click.argument("files", metavar="PROBLEMS...", type=FILE, nargs=-1, required=True)(command)
    return click.argument("urdf", type=FILE)(click.argument("srdf", type=FILE)(command))
