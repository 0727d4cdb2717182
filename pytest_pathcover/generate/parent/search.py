"""The search, as the parent runs it: real arguments first, then the workers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from ...analysis.functions import FunctionResult
from ..protocol.job import Job
from ..protocol.messages import Examples
from ..protocol.tasks import Harvest
from .budget import Budget, Meter
from .coordinator import Coordinator
from .finds import Finds
from .forecast import Forecast
from .jobs import Plan
from .processes import Launcher, answers

_NO_SOLVER = (
    "z3 is not installed, so the search ran alone and nothing was proved unreachable; "
    "pip install 'pytest-pathcover[solvers]'"
)

#: Seconds in which a harvesting worker may end its last test.
_HARVEST_GRACE = 2


def search(
    plan: Plan, budget: Budget, meter: Meter, launchers: Sequence[Launcher], seed: int
) -> Finds:
    """Ctrl-C ends it, and what was found until then is returned."""
    finds = Finds(proofs=list(plan.proofs), unimportable=dict(plan.unimportable))
    job = plan.job.without_files(plan.unimportable)
    if not job.count_wanted():
        return finds
    if not find_spec("z3"):
        finds.notes.append(_NO_SOLVER)
    count_found = partial(finds.count_edges, job.goals)
    try:
        if tests := tests_near_gaps(job, plan.gaps):
            meter.enter("reading the tests' arguments")
            for examples in _harvest(job, tests, budget.for_harvest()):
                finds.add_examples(examples)
        timed = [budget.costs.timed_launcher(launcher) for launcher in launchers]
        forecast = Forecast(job, finds, budget, len(launchers))
        Coordinator(job, finds, timed, seed).run(
            forecast.seconds_left, lambda: meter.update("searching", count_found)
        )
    except KeyboardInterrupt:
        finds.interrupted = True
    meter.update("shrinking", count_found, now=True)
    return finds


def tests_near_gaps(job: Job, gaps: Mapping[int, FunctionResult]) -> list[str]:
    """The tests that enter a function with gaps, one for each function before a second for any."""
    near = [list(f.tests.values()) for index, f in gaps.items() if job.goals[index].wanted]
    turns = sorted((turn, test) for tests in near for turn, test in enumerate(tests))
    return list(dict.fromkeys(test for _, test in turns))


def _harvest(job: Job, tests: list[str], seconds: float) -> Iterator[Examples]:
    files = {Path(job.root, test.partition("::")[0]) for test in tests}
    paths = sorted(str(path) for path in files if path.suffix == ".py" and path.is_file())
    if paths:
        messages = answers(job, Harvest(paths, tests, seconds), 0, seconds + _HARVEST_GRACE)
        yield from (message for message in messages if isinstance(message, Examples))
