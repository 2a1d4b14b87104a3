"""Doubts travel as values within one call, and become warnings only as it returns to the user.

Python's own filters are shared by all threads, so selfsim never changes them.
"""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from selfsim._base.errors import SelfsimWarning

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_collected: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def note_doubt(message: str) -> None:
    """Give a doubt to whoever collects them. With no one left, warn at the user's line."""
    if (doubts := _collected.get()) is not None:
        doubts += [message] * (message not in doubts)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SelfsimWarning, stacklevel=level)


@contextmanager
def collected_doubts() -> Iterator[list[str]]:
    """The distinct doubts that arise within. The caller passes on those that matter."""
    doubts: list[str] = []
    token = _collected.set(doubts)
    try:
        yield doubts
    finally:
        _collected.reset(token)
