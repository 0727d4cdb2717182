"""Run some of the tests as the recorded run did, and see what passes and what is taken."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ..errors import UsageError
from ..project.project import Project
from ..record import datafile
from ..record.recording import NO_TEST, Recording
from ..record.runs import ROOT, Invocation, Outcome, Run, file_of
from ..record.shards import relocate
from .edges import Edges
from .job import DATA, FINDINGS, JOB, VARIABLE, Findings, Job
from .suite import Suite, argument_for

_LINES_QUOTED = 15
#: pytest's exit status if its arguments are wrong, or name a test that it cannot find.
_MISUSED = 4


@dataclass
class Trial:
    passed: set[str] = field(default_factory=set)
    #: By tests that passed, or outside any test.
    goals: set[int] = field(default_factory=set)
    ticks: dict[str, int] = field(default_factory=dict)
    #: The end of what pytest printed, if it could not collect the tests or died.
    breakdown: str = ""


class _Process(NamedTuple):
    status: int
    recording: Recording | None
    findings: Findings | None
    #: The end of what it printed.
    output: str


class Rerunner:
    def __init__(
        self, project: Project, edges: Edges, suite: Suite, announce: Callable[[int], None]
    ) -> None:
        """`announce` is given the number of tests before each run."""
        self._project, self._edges, self._suite, self._announce = project, edges, suite, announce
        self._trials: dict[frozenset[str], Trial] = {}
        #: Ids that pytest no longer has, as when they hold an address or the time of day.
        self.vanished: set[str] = set()
        self.runs = 0

    def run(self, names: Collection[str]) -> Trial:
        """Each test runs in every way in which it was recorded, and must pass in all."""
        key = frozenset(names)
        if key not in self._trials:
            trial = self._trials[key] = Trial(set(names))
            by_way: dict[Invocation, list[str]] = {}
            for name in self._suite.in_order(names):
                for way in self._suite.tests[name].invocations:
                    by_way.setdefault(way, []).append(name)
            for way, part in by_way.items():
                self._run_part(way, part, trial)
        return self._trials[key]

    def _run_part(self, way: Invocation, names: list[str], trial: Trial) -> None:
        trial.passed -= self.vanished
        if not (names := [name for name in names if name not in self.vanished]):
            return
        root = self._project.root
        self.runs += 1
        self._announce(len(names))
        arguments = [argument_for(name, root / way.rootdir, root / way.folder) for name in names]
        status, recording, findings, output = _pytest(self._project, way, arguments)
        if status == _MISUSED and findings:
            self._learn_vanished(findings)
            if self.vanished.intersection(names):
                self._run_part(way, names, trial)
                return
        results = recording.runs[0].results if recording and recording.runs else {}
        passed = {name for name, result in results.items() if result.outcome is Outcome.PASSED}
        if not results or (status and passed.issuperset(names)):
            passed, trial.breakdown = set(), output
        trial.passed -= set(names) - passed
        for name, result in results.items():
            trial.ticks[name] = max(result.ticks, trial.ticks.get(name, 0))
        for name, goals in self._edges.by_test(recording).items() if recording else ():
            if name in passed or name == NO_TEST:
                trial.goals.update(goals)

    def _learn_vanished(self, findings: Findings) -> None:
        opened, found = set(findings.opened), set(findings.found)
        for name in self._suite.reliable:
            file = file_of(name)
            parent = file + name[len(file) :].partition("[")[0].rpartition("::")[0]
            if parent in opened and name not in found:
                self.vanished.add(name)


def cannot_verify(output: str) -> UsageError:
    return UsageError(
        f"the tests cannot be run again here (--no-verify skips that); pytest said:\n{output}"
    )


def survey(project: Project) -> Run:
    """Run the whole suite, to learn the outcomes and the order that the data does not hold."""
    way = Invocation(rootdir=project.name_of(project.location.rootdir))
    process = _pytest(project, way, None)
    if not (process.recording and process.recording.runs and process.recording.runs[0].results):
        raise cannot_verify(process.output)
    return Run(way, process.recording.runs[0].results)


def _pytest(project: Project, way: Invocation, arguments: list[str] | None) -> _Process:
    root = project.root
    with tempfile.TemporaryDirectory(prefix="pathcover-") as name:
        folder = Path(name)
        job = Job(arguments, project.rules.level, project.rules.module_level)
        (folder / JOB).write_text(json.dumps(job))
        recorded = [argument.replace(ROOT, str(root)) for argument in way.arguments]
        end = recorded.index("--") if "--" in recorded else len(recorded)
        recorded[end:end] = [
            *("-p", f"{__package__}.inside_pytest", "--pathcover"),
            f"--rootdir={os.path.normpath(root / way.rootdir)}",
        ]
        environment = os.environ | {VARIABLE: name}
        if way.arguments:  # they hold the variable as it was
            environment.pop("PYTEST_ADDOPTS", None)
        command = [sys.executable, *([] if way.as_module else ["-P"]), "-m", "pytest", *recorded]
        try:
            with (folder / "output").open("wb") as log:
                status = subprocess.call(
                    command,
                    cwd=root / way.folder,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                )
        except (OSError, ValueError) as error:
            raise UsageError(f"cannot start pytest in {root / way.folder}: {error}") from None
        recording = findings = None
        if (folder / DATA).exists():
            recording = datafile.read(folder / DATA)
            relocate(recording, root, {})
        if (folder / FINDINGS).exists():
            findings = Findings(*json.loads((folder / FINDINGS).read_bytes()))
        lines = (folder / "output").read_text(errors="replace").strip().splitlines()
        return _Process(status, recording, findings, "\n".join(lines[-_LINES_QUOTED:]))
