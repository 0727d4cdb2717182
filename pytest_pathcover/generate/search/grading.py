"""Whether a program still does a case's job, and how good a test it would be."""

from __future__ import annotations

import time
from typing import Any

from ..inputs.catalog import Catalog
from ..sandbox.runner import Ending, Run, Runner
from ..terms.nodes import After, Call, Program
from ..terms.programs import is_closed
from .accidents import Accidents
from .offers import ARRAY_LIBRARIES
from .polishing import Grade, OutOfTimeError, polish
from .ranking import Ranking
from .shrinking import Stock

#: Seconds until the watchdog ends the process, for one call.
_WATCHDOG = 10
#: Processor seconds that a case gets even past its deadline. Most need a fraction of this.
_LEAST_SECONDS = 0.02


class Finisher:
    def __init__(self, runner: Runner, catalog: Catalog, stock: Stock) -> None:
        self._runner, self._catalog, self._stock = runner, catalog, stock
        self._ranking, self._accidents = Ranking(catalog, {}), Accidents(runner)

    def polished(self, program: Program, duty: int, deadline: float) -> Program:
        """A more plausible program that hits the mask `duty`, and raises only if this does."""
        runner, least = self._runner, time.process_time() + _LEAST_SECONDS
        runner.limits.watch(_WATCHDOG)
        runner.restore()
        endings = Ending.RETURNED, runner.run(program).ending
        # Putting state back costs more than most calls, so it waits until a run looks good.
        is_stateful = runner.restore()

        def does_job(other: Program) -> Run | None:
            run = runner.run(other)
            return None if duty & ~run.hits or run.ending not in endings else run

        def grade(other: Program) -> Grade | None:
            nonlocal is_stateful
            if time.monotonic() > deadline and time.process_time() > least:
                raise OutOfTimeError
            runner.limits.watch(_WATCHDOG)
            run = does_job(other)
            found = self.grade(other, run) if run else None
            if (found or is_stateful) and runner.restore() and not is_stateful:
                is_stateful = True
                return grade(other)
            return found

        return polish(program, grade, self._catalog, self._stock)

    def grade(self, program: Program, run: Run) -> Grade | None:
        """None if it cannot be written, or rests on an accident. This may run it again."""
        if isinstance(program, After) and not is_closed(program):
            return None
        rank = self._ranking.of_program(program, run)
        given = run.call.arguments[not isinstance(run.call.node, Call) :] if run.call else []
        is_text = type(run.value) in (str, bytes)
        is_echo = any(type(p) is type(run.value) and is_text and p == run.value for p in given)
        is_array = type(run.value).__module__.partition(".")[0] in ARRAY_LIBRARIES
        is_hollow = is_array and bool(self._runner.attempt(lambda: _is_hollow(run.value)))
        grade = Grade(rank, run.error is not None, run.is_blank or is_echo or is_hollow)
        return None if self._accidents.behind(program, run, rank) else grade


def _is_hollow(array: Any) -> bool:
    """Has it fewer than two different numbers, apart from zero and NaN?"""
    numbers = array.tolist()
    return isinstance(numbers, list) and len({n for n in numbers if n and n == n}) < 2
