"""Showing that a long step is under way, also to a program that has set up no logging."""

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator

_log = logging.getLogger(__name__)


@contextlib.contextmanager
def counting(title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with the number of steps done so far.

    It logs the progress if INFO is enabled. Otherwise it redraws one line, if stderr is a terminal.
    """
    redraws = total > 0 and not _log.isEnabledFor(logging.INFO) and sys.stderr is not None and sys.stderr.isatty()

    def show(done: int) -> None:
        _log.info("%s, %d of %d", title, done + 1, total)
        if redraws:
            print(f"\rsgrrt_ros, first use: {title}, {done + 1} of {total}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if redraws:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
