"""One generation, from the missing edges to the files."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from ..analysis.functions import FunctionResult
from ..analysis.results import Results
from ..project.settings import Settings
from .delivering import Delivery, already_taken, check_folder
from .job import Examples, Job
from .outcome import Outcome, function_outcomes, suspected_bugs
from .planning import is_importable, make_job, narrowed
from .processes import Launcher, LocalWorker, answers
from .searching import Coordinator, Haul
from .selecting import Selection
from .tasks import Harvest

DEFAULT_OUT = "tests/generated"
_MAX_BUDGET = 240.0
_HARVEST_SHARE = 0.15
_SHRINK_SHARE = 0.1
#: Seconds of shrinking that even the smallest budget, or an interrupted search, is given.
_MIN_SHRINK = 2.0
_MAX_SHRINK = 30.0
_NO_SOLVER = (
    "z3 is not installed, so the search ran alone and nothing was proved unreachable; "
    "pip install 'pytest-pathcover[solvers]'"
)


class Progress(NamedTuple):
    stage: str
    seconds: float
    budget: float
    #: Missing edges for which an input is known, and all of them.
    found: int
    missing: int


def output_folder(root: Path, settings: Settings) -> Path:
    """Raises UsageError if tests cannot be written there."""
    out = root / DEFAULT_OUT if settings.out is None else Path(settings.out).resolve()
    check_folder(out)
    return out


def generate(
    results: Results,
    settings: Settings,
    show: Callable[[Progress], None],
    import_path: Sequence[str] = (),
    launchers: Sequence[Launcher] = (),
) -> Outcome:
    """Write tests for the edges that `results` miss. Ctrl-C ends the search and keeps its finds.

    `launchers` start the search's workers; by default they are `settings.jobs` local processes.
    """
    project, haul = results.project, Haul()
    out = output_folder(project.root, settings)
    job, gaps = make_job(results, import_path)
    everything = _count_wanted(job)
    if gaps:
        earlier = already_taken(job, out, haul)
        job.goals = [narrowed(goal, goal.own(earlier)) for goal in job.goals]
    goals, missing = list(job.goals), _count_wanted(job)
    _leave_out_unimportable(job, haul)
    budget = settings.budget or min(_MAX_BUDGET, 10 + missing / 2, 10 + 8 * missing**0.5)
    start, shown = time.monotonic(), [0.0]

    def report(stage: str, always: bool = True) -> None:
        if always or time.monotonic() - shown[0] > 0.25:
            shown[0] = time.monotonic()
            found = sum(len(goals[i].edges_in(a.taken)) for i, a in haul.archives.items())
            show(Progress(stage, shown[0] - start, budget, found, missing))

    interrupted = False
    if _count_wanted(job):
        haul.notes += [] if find_spec("z3") else [_NO_SOLVER]
        try:
            if results.from_run:
                report("reading the tests' arguments")
                _harvest(job, gaps, haul, budget * _HARVEST_SHARE)
            launchers = launchers or [LocalWorker] * (settings.jobs or 1)
            seconds = start + budget * (1 - _SHRINK_SHARE) - time.monotonic()
            coordinator = Coordinator(job, haul, launchers, settings.seed)
            coordinator.run(seconds, lambda: report("searching", always=False))
        except KeyboardInterrupt:
            interrupted = True
        report("shrinking")
    unused = 0.0 if interrupted else start + budget - time.monotonic()
    shrinking = max(_MIN_SHRINK, min(unused, _MAX_SHRINK))
    with _one_interrupt_ignored(lambda: report("finishing (Ctrl-C again gives up)")):
        chosen = Selection(job, haul, shrinking).select()
        if chosen:
            report("running the new tests")
        paths, tests = Delivery(job, haul, out).deliver(chosen)
    return Outcome(
        functions=function_outcomes(goals, gaps, haul, tests),
        files=sorted(map(project.name_of, paths)),
        bugs=suspected_bugs(haul, project.name_of),
        notes=haul.notes,
        taken_before=everything - missing,
        interrupted=interrupted,
    )


@contextmanager
def _one_interrupt_ignored(explain: Callable[[], None]) -> Iterator[None]:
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


def _count_wanted(job: Job) -> int:
    return sum(len(goal.edges_in(goal.wanted)) for goal in job.goals if goal.wanted)


def _leave_out_unimportable(job: Job, haul: Haul) -> None:
    for index, file in enumerate(job.files):
        if not is_importable(file.module):
            haul.unimportable[index] = f"`import {file.module}` is not valid Python"
        elif file.module.endswith("__main__") and b"__name__" not in file.source:
            haul.unimportable[index] = "importing it would run the program"
    job.goals = [g._replace(wanted=0) if g.file in haul.unimportable else g for g in job.goals]


def _harvest(job: Job, gaps: Mapping[int, FunctionResult], haul: Haul, seconds: float) -> None:
    """Watch the tests that come near the gaps, one for each gap before a second for any."""
    near = [list(f.tests.values()) for index, f in gaps.items() if job.goals[index].wanted]
    turns = sorted((turn, test) for tests in near for turn, test in enumerate(tests))
    tests = list(dict.fromkeys(test for _, test in turns))
    files = {Path(job.root, test.partition("::")[0]) for test in tests}
    paths = sorted(str(path) for path in files if path.suffix == ".py" and path.is_file())
    seconds = max(seconds, 2.0)
    for message in answers(job, Harvest(paths, tests, seconds), 0, seconds + 2) if paths else ():
        if isinstance(message, Examples):
            haul.add_examples(message)
