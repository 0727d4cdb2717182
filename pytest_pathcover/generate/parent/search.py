"""The search, as the parent runs it: the project's tests first, then the workers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from ..protocol.job import Job
from ..protocol.messages import Examples
from ..protocol.tasks import Harvest
from ..terms.nodes import Fixture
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

#: Seconds that a harvesting worker gets beyond its own, for a suite that is slow to collect.
_HARVEST_GRACE = 20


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
        if any(plan.nearest.values()):
            meter.enter("reading the tests")
            for examples in _harvest(job, plan.nearest, budget.for_harvest()):
                finds.add_examples(examples)
        steps = (step for script in finds.examples.scripts for step in script.steps)
        if any(isinstance(step.term, Fixture) for step in steps):  # perhaps just pytest's own
            job.pytest.is_configured = True
        timed = [budget.costs.timed_launcher(launcher) for launcher in launchers]
        forecast = Forecast(job, finds, budget, len(launchers))
        Coordinator(job, finds, timed, seed).run(
            forecast.seconds_left, lambda: meter.update("searching", count_found)
        )
    except KeyboardInterrupt:
        finds.interrupted = True
    meter.update("shrinking", count_found, now=True)
    return finds


def _harvest(job: Job, nearest: Mapping[int, list[str]], seconds: float) -> Iterator[Examples]:
    near = defaultdict(list)
    for goal, tests in nearest.items():
        for turn, test in enumerate(tests):
            near[test].append((goal, turn))
    # One test for each function before a second for any.
    tests = sorted(near, key=lambda test: min(turn for _, turn in near[test]))
    files = {Path(job.root, test.partition("::")[0]) for test in tests}
    paths = sorted(str(path) for path in files if path.suffix == ".py" and path.is_file())
    task = Harvest(paths, tests, seconds)
    for message in answers(job, task, 0, seconds + _HARVEST_GRACE) if paths else ():
        if isinstance(message, Examples):
            scripts = (script._replace(near=tuple(near[script.test])) for script in message.scripts)
            yield message._replace(scripts=tuple(scripts))
