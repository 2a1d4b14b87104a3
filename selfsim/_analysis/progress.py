"""A progress line for long runs, on a terminal only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

PATIENCE = 1.0  # seconds
Report = Callable[[str], None]


@contextmanager
def progress() -> Iterator[Report]:
    """Gives a function to call with what is being done. The line is erased at the end."""
    start, shown = time.monotonic(), 0

    def report(activity: str) -> None:
        nonlocal shown
        if time.monotonic() - start > PATIENCE and sys.stderr is not None and sys.stderr.isatty():
            line = f"selfsim: {activity}"[:78]
            print("\r" + line.ljust(shown), end="", file=sys.stderr, flush=True)
            shown = max(shown, len(line))

    try:
        yield report
    finally:
        if shown:
            print("\r" + " " * shown + "\r", end="", file=sys.stderr, flush=True)
