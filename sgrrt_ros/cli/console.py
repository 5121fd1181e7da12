"""Progress and tables on the terminal."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

_QUIET_SECONDS = 5.0  # between progress lines, where there is no terminal to redraw

progress = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)


@contextlib.contextmanager
def showing_slow_steps() -> Iterator[None]:
    """Show the library's warnings, and its progress while it compiles kernels or fits geometry on first use."""
    began, shown = time.monotonic(), [-_QUIET_SECONDS]
    status = progress.status("")

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            elapsed = time.monotonic() - began
            line = f"First use, {elapsed:.0f} s: {record.getMessage()}"
            if record.levelno >= logging.WARNING:
                progress.print(f"warning: {record.getMessage()}")
            elif progress.is_terminal:
                status.update(Text(line))
                status.start()
            elif elapsed - shown[0] >= _QUIET_SECONDS:
                shown[0] = elapsed
                progress.print(line)

    logger, handler = logging.getLogger("sgrrt_ros"), Handler()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        status.stop()
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[str, float, float], None]]:
    """Yield a function that shows a title, the work done and the total. Without a terminal it prints now and then."""
    shown = [time.monotonic() - _QUIET_SECONDS]
    with Progress(console=progress, transient=True, disable=not progress.is_terminal, auto_refresh=False) as bar:
        task = bar.add_task("")

        def show(title: str, done: float, total: float) -> None:
            if time.monotonic() - shown[0] >= (0.1 if progress.is_terminal else _QUIET_SECONDS):
                shown[0] = time.monotonic()
                bar.update(task, description=escape(title), completed=done, total=total, refresh=True)
                if not progress.is_terminal:
                    progress.print(f"{title}: {min(done / total, 1):.0%}")

        yield show


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print rows whose first column is a name and whose others are figures."""
    table = Table(box=None, pad_edge=False)
    for position, title in enumerate(header):
        table.add_column(title, justify="right" if position else "left", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    Console(width=160).print(table)
