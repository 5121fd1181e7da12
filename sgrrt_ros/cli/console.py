"""Progress and tables on the terminal."""

import contextlib
import logging
import time
from collections.abc import Iterable, Iterator, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

_QUIET_SECONDS = 5.0  # between progress lines, where there is no terminal to redraw

progress = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)


@contextlib.contextmanager
def showing_slow_steps() -> Iterator[None]:
    """Show the library's reports of compiling and fitting. With warm caches there are none."""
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


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print rows whose first column is a name and whose others are figures."""
    table = Table(box=None, pad_edge=False)
    for position, title in enumerate(header):
        table.add_column(title, justify="right" if position else "left", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    Console(width=160).print(table)
