"""From a recording to all that `pathcover minimize` reports."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..analysis.results import analyse
from ..errors import UsageError
from ..project.project import Project
from ..record.merging import settle, some_names
from ..record.recording import NO_TEST, Recording
from ..record.runs import Invocation, Outcome, Result, Run
from .edges import Edges
from .rerunning import Rerunner, survey
from .selecting import Request, Selection, Selector, overruns
from .stand_ins import StandIn, StandIns
from .suite import Suite


@dataclass
class Minimized:
    request: Request
    suite: Suite
    edges: Edges
    selection: Selection
    #: Tests are named as seen from here.
    folder: Path
    #: How often pytest was run.
    runs: int
    #: Ids that pytest no longer has.
    vanished: set[str]
    #: Files and functions that were not measured.
    unmeasured: int
    #: Whether the data has each test's outcome and duration.
    has_results: bool
    #: Those of the recording.
    notes: list[str]

    @property
    def verified(self) -> bool:
        return self.selection.trial is not None

    @property
    def has_durations(self) -> bool:
        return self.has_results or self.verified

    def name(self, test: str) -> str:
        return next(iter(self.suite.arguments(test, self.folder)), test)

    @cached_property
    def arguments(self) -> list[str]:
        """The selection, in the order of running."""
        tests = self.suite.in_order(self.selection.tests)
        return [word for test in tests for word in self.suite.arguments(test, self.folder)]

    @property
    def cost(self) -> int:
        tests = self.selection.tests
        return self.suite.ticks_of(tests) if self.request.by == "time" else len(tests)

    @property
    def bound(self) -> int:
        """A run may take edges that the data credits to other tests, and so beat the bound."""
        if self.request.within is None:
            return min(self.selection.bound, self.cost)
        return max(self.selection.bound, self.edges.count(self.selection.goals))

    @property
    def optimal(self) -> bool:
        if self.request.within is None:
            return self.cost == self.selection.bound and not self.lost
        return self.edges.count(self.selection.goals) == self.selection.bound and not self.overran

    @property
    def overran(self) -> bool:
        trial, within = self.selection.trial, self.request.within
        return trial is not None and within is not None and overruns(trial, within)

    @property
    def goals(self) -> set[int]:
        """What the reliable tests take."""
        return self.suite.goals | self.selection.goals

    @cached_property
    def lost(self) -> set[int]:
        """What the selection was to take, and no run of it did."""
        return self.suite.goals - self.selection.goals if self.request.within is None else set()

    @property
    def unreliable(self) -> set[int]:
        return self.suite.doubtful - self.selection.goals

    @property
    def untaken(self) -> int:
        """How many edges no test takes."""
        return self.edges.count(self.edges.weights.keys() - self.suite.goals - self.suite.doubtful)

    def left_out(self) -> Iterator[tuple[str, StandIn]]:
        """The reliable tests that are not selected, the slowest first."""
        suite, kept = self.suite, self.selection.tests
        stand_ins = StandIns(suite, kept, self.selection.goals)
        for name in sorted(suite.reliable, key=lambda name: -suite.tests[name].ticks):
            if name not in kept:
                yield name, stand_ins.of(name)


def minimize(
    project: Project,
    recording: Recording,
    request: Request,
    announce: Callable[[int | None], None] | None,
) -> Minimized:
    """`recording` is not stale, and is used up.

    `announce` hears of each run of pytest: how many tests, or None for all. Without it, none runs.
    """
    settle(recording, project)
    results = analyse(project, recording, "count")
    edges = Edges(results, request.since)
    taken = edges.by_test(recording)
    runs = list(recording.runs)
    known = {NO_TEST, *(name for run in runs for name in run.results)}
    unknown = [name for name in taken if name not in known]
    if request.by == "time" and (unknown or not runs):
        whose = f" for {some_names(unknown)}" if runs else ""
        raise UsageError(
            f"the data has no durations{whose}, as when version 0.1 recorded it; "
            "run `pytest --pathcover` again, or use --by count"
        )
    if unknown and announce:
        announce(None)
        runs.append(survey(project))
    elif unknown:
        way = Invocation(rootdir=project.name_of(project.location.rootdir))
        runs.append(Run(way, dict.fromkeys(sorted(unknown), Result(Outcome.PASSED, 0))))
    suite = Suite(project.root, runs, taken)
    if not suite.reliable:
        raise UsageError("the data has no test that passed, so there is nothing to select from")
    if request.since is None and not suite.goals:
        raise UsageError("no test that passed took an edge of the source; check the option source")
    rerunner = Rerunner(project, edges, suite, announce) if announce else None
    selection = Selector(suite, edges, request).select(rerunner)
    return Minimized(
        request,
        suite,
        edges,
        selection,
        Path.cwd(),
        runs=rerunner.runs + bool(unknown) if rerunner else 0,
        vanished=rerunner.vanished if rerunner else set(),
        unmeasured=len(results.unmeasured),
        has_results=not unknown,
        notes=recording.notes,
    )
