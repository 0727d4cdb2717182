"""A count of processors that can be changed, to show which results depend on it.

Many calls ask for it and do not: a thread pool does, only to choose its size.
"""

from __future__ import annotations

import os
from collections.abc import Callable

#: Counts at which a comparison with any likely threshold goes both ways.
OTHER_COUNTS = (1, 96)


class Processors:
    def __init__(self) -> None:
        #: None for the real one.
        self.count: int | None = None
        self.was_read = False

    def install(self) -> None:
        """Call this before user code can import the real functions by name."""
        self._replace("cpu_count", lambda count: count)
        self._replace("sched_getaffinity", lambda count: set(range(count)))

    def _replace(self, name: str, pretend: Callable[[int], object]) -> None:
        if (real := getattr(os, name, None)) is None:
            return

        def replacement(*arguments: object) -> object:
            self.was_read = True
            return real(*arguments) if self.count is None else pretend(self.count)

        setattr(os, name, staticmethod(replacement))  # like a built-in, it must not bind
