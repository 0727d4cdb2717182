"""How the seconds are shared between the stages, and how far along a generation is."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from .jobs import Plan

_MAX_BUDGET = 240.0
_HARVEST_SHARE = 0.15
_SHRINK_SHARE = 0.1
#: Less would not even get pytest started.
_MIN_HARVEST = 2.0
#: Seconds of shrinking that even the smallest budget, or an interrupted search, is given.
_MIN_SHRINK = 2.0
_MAX_SHRINK = 30.0
#: Seconds between reports of progress within a stage.
_REFRESH = 0.25


class Budget:
    """The clock starts when this is made."""

    def __init__(
        self, seconds: float | None, missing: int, now: Callable[[], float] = time.monotonic
    ) -> None:
        # Half a second an edge at first, then less: one input takes many edges of a large project.
        self.seconds = seconds or min(_MAX_BUDGET, 10 + missing / 2, 10 + 8 * math.sqrt(missing))
        self._now, self._start = now, now()

    def spent(self) -> float:
        return self._now() - self._start

    def for_harvest(self) -> float:
        return max(_MIN_HARVEST, self.seconds * _HARVEST_SHARE)

    def for_search(self) -> float:
        return self.seconds * (1 - _SHRINK_SHARE) - self.spent()

    def for_shrinking(self, interrupted: bool) -> float:
        """Whatever the search has left over."""
        unused = 0.0 if interrupted else self.seconds - self.spent()
        return max(_MIN_SHRINK, min(unused, _MAX_SHRINK))


class Progress(NamedTuple):
    stage: str
    seconds: float
    budget: float
    #: Missing edges for which an input is known, and all of them.
    found: int
    missing: int


class Meter:
    """Reports progress."""

    def __init__(self, show: Callable[[Progress], None], budget: Budget, plan: Plan) -> None:
        self._show, self._budget, self._missing = show, budget, plan.missing
        self._found, self._shown = 0, -_REFRESH

    def enter(self, stage: str) -> None:
        self._shown = self._budget.spent()
        self._show(Progress(stage, self._shown, self._budget.seconds, self._found, self._missing))

    def update(self, stage: str, count_found: Callable[[], int], now: bool = False) -> None:
        if now or self._budget.spent() - self._shown > _REFRESH:
            self._found = count_found()
            self.enter(stage)
