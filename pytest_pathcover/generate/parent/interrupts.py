"""Ctrl-C, once the search is over."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def one_interrupt_ignored(explain: Callable[[], None]) -> Iterator[None]:
    """The last steps are what keeps the search's finds, so one Ctrl-C does not end them."""
    previous = signal.getsignal(signal.SIGINT)
    if previous is None or threading.current_thread() is not threading.main_thread():
        yield
        return

    def first_time(*_: object) -> None:
        signal.signal(signal.SIGINT, previous)
        explain()

    signal.signal(signal.SIGINT, first_time)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
