"""From what the search has found so far, to what there will be to check and when it must end."""

from __future__ import annotations

import re
import time

from ..protocol.job import Goal, Job
from .budget import Budget
from .costs import Workload, mocks_in
from .finds import Finds

#: Seconds between forecasts. Each solves set covers, in time that the search could use.
_INTERVAL = 1.0
#: Most calls through another function are made needless by that function's own tests.
_INDIRECT_PER_CASE = 3
#: A call of `set` or `frozenset`, or a set in braces that does not stand after `in`.
_MAKES_A_SET = re.compile(rb"set\(|(?<!in )\{[^{}:\n]*(,| for )[^{}:\n]*\}")


def workload(job: Job, finds: Finds) -> Workload:
    """It errs towards too much: the time that is not needed goes to the next stage."""
    found = {index: archive for index, archive in finds.archives.items() if archive.members}
    has_sets = any(_MAKES_A_SET.search(_source(job, job.goals[index])) for index in found)
    covers = [member for archive in found.values() for member in archive.cover()]
    cases = len({member.program for member in covers if member.direct})
    cases += sum(not member.direct for member in covers) // _INDIRECT_PER_CASE
    files = {job.goals[index].file for index in found}
    return Workload(cases, has_sets, len(files), *mocks_in([m.program for m in covers]))


def _source(job: Job, goal: Goal) -> bytes:
    last = goal.graph.end_line
    return b"\n".join(job.files[goal.file].source.split(b"\n", last)[goal.graph.line - 1 : last])


class Forecast:
    def __init__(self, job: Job, finds: Finds, budget: Budget, workers: int) -> None:
        self._job, self._finds, self._budget, self._workers = job, finds, budget, workers
        self._load, self._made = Workload(0), time.monotonic()
        self._wanted = job.count_wanted()
        #: The edges that were found when the last forecast was made, and when the newest was.
        self._found, self._last_find = 0, self._made

    def seconds_left(self) -> float:
        now, costs = time.monotonic(), self._budget.costs
        if now > self._made + _INTERVAL:
            self._load, self._made = workload(self._job, self._finds), now
            runs = sum(effort.runs for effort in self._finds.efforts.values())
            if (found := self._finds.count_edges(self._job.goals)) > self._found:
                self._found, self._last_find = found, now
            if runs and costs.first_loaded is not None:
                drought = (now - self._last_find) / (now - costs.first_loaded)
                self._budget.note_drought(drought, 1 - found / self._wanted)
                costs.run = (now - costs.first_loaded) * self._workers / runs
        return self._budget.for_search(self._load)
