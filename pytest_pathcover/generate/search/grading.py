"""Whether a program still does a case's job, and how good a test it would be."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from ..inputs.catalog import Catalog
from ..sandbox.runner import Ending, Run, Runner
from ..terms.nodes import Call, Program
from ..terms.programs import is_closed
from .accidents import Accidents
from .file_names import completions, missing_path, plainly_missing
from .offers import ARRAY_LIBRARIES
from .polishing import Grade, OutOfTimeError, polish
from .precedents import Precedents
from .ranking import ILL_TYPED, ODD, Ranking
from .shrinking import Stock

#: Seconds until the watchdog ends the process, for one call.
_WATCHDOG = 10
#: Processor seconds that a case gets even past its deadline. Most need a fraction of this.
_LEAST_SECONDS = 0.02
#: Files and folders that are added to a program which fails for want of them.
_FILES = 2

#: Runs a program, and gives None if it does not do the job.
_Job = Callable[[Program], Run | None]


class Finisher:
    def __init__(
        self, runner: Runner, catalog: Catalog, stock: Stock, precedents: Precedents | None = None
    ) -> None:
        self._runner, self._catalog, self._stock = runner, catalog, stock
        self._precedents = precedents or Precedents()
        self._ranking, self._accidents = Ranking(catalog, {}), Accidents(runner)

    def polished(self, program: Program, duty: int, deadline: float) -> Program:
        """A more plausible program that hits the mask `duty`, and raises only if this does."""
        runner, start = self._runner, time.monotonic()
        runner.limits.watch(_WATCHDOG)
        runner.restore()
        at_first = runner.run(program)
        # What it took only for the state of some library, as the search left that, is lost anyway.
        first, duty = at_first.ending, duty & at_first.hits or duty
        endings = {Ending.RETURNED, first, Ending.RAISED if first is Ending.REJECTED else first}
        pruned = runner.stage.pruned(program)
        # A first call may import or set up much that later ones find ready.
        deadline, least = deadline + time.monotonic() - start, time.process_time() + _LEAST_SECONDS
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

        if pruned != program and does_job(pruned):
            program = pruned
        runner.restore()
        program = polish(program, grade, self._catalog, self._stock, self._precedents)
        self._precedents.add(program)
        if first is not Ending.REJECTED:
            return program
        whole = self._with_missing_files(program, does_job)
        if whole is None or whole is program:
            return whole or self._with_telling_name(program, does_job)
        least = time.process_time() + _LEAST_SECONDS
        return polish(whole, grade, self._catalog, self._stock)

    def _with_missing_files(
        self, program: Program, does_job: _Job, left: int = _FILES
    ) -> Program | None:
        """The program with what it lacks to run to its end, if that is a few files or folders."""
        self._runner.restore()
        run = does_job(program)
        if run is None or run.ending is not Ending.REJECTED:
            return program if run else None
        path = missing_path(run.error) if left else ""
        options = completions(program, path) if path else ()
        return next(
            filter(None, (self._with_missing_files(p, does_job, left - 1) for p in options)), None
        )

    def _with_telling_name(self, program: Program, does_job: _Job) -> Program:
        self._runner.restore()
        run = does_job(program)
        if run is None or not (path := missing_path(run.error)):
            return program
        self._runner.restore()
        return other if does_job(other := plainly_missing(program, path)) else program

    def grade(self, program: Program, run: Run) -> Grade | None:
        """None if it cannot be written, or rests on an accident. This may run it again."""
        if not is_closed(program):
            return None
        flaws = self._ranking.flaws_of(program, run)
        rank = sum(set(flaws))
        given = run.call.arguments[not isinstance(run.call.node, Call) :] if run.call else []
        is_text = type(run.value) in (str, bytes)
        is_echo = any(type(p) is type(run.value) and is_text and p == run.value for p in given)
        is_array = type(run.value).__module__.partition(".")[0] in ARRAY_LIBRARIES
        hollowness = self._runner.attempt(lambda: _hollowness(run.value), 0) if is_array else 0
        grade = Grade(
            rank=rank & ~ODD,
            misfits=flaws.count(ILL_TYPED),
            is_odd=ODD in flaws,
            is_raising=run.error is not None,
            dullness=hollowness or int(run.is_blank or is_echo),
            oddities=flaws.count(ODD),
        )
        return None if self._accidents.behind(program, run, rank) else grade


def _hollowness(array: Any) -> int:
    """0 if it has two different numbers apart from zero and NaN, and more the less it shows."""
    items = array.tolist()
    if not isinstance(items, list):  # a single number
        return 0
    numbers = {n for n in items if n == n}
    return sum((len(numbers - {0}) < 2, len(numbers) < 2, not numbers, not items))
