"""Keep each test's outcome and duration. Under pytest-xdist the controller sees every report."""

from __future__ import annotations

import os
import re
import shlex
import sys
from collections.abc import Sequence
from contextlib import suppress

import pytest

from ..cfg.source import digest
from ..project import unmocked
from ..project.project import Project
from ..record.runs import (
    ROOT,
    TICKS_PER_SECOND,
    Invocation,
    Outcome,
    Result,
    Run,
    file_of,
    without_options,
)

#: Of a test's reports, the one that comes last here decides.
_PRECEDENCE = list(Outcome)
_LONGEST = 1e9
#: They make no difference to a test, and often name a place on one machine.
_OUR_OUTPUTS = "--pathcover-data", "--pathcover-report"


class Outcomes:
    def __init__(self, config: pytest.Config, project: Project) -> None:
        self._rootdir = config.rootpath
        self._invocation = _invocation(config, project)  # now, before a test changes `sys.argv`
        self._seconds: dict[str, float] = {}
        self._outcomes: dict[str, Outcome] = {}
        self._collected: Sequence[str] = ()

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: Sequence[str]) -> None:
        self._collected = ids  # the reports of several workers come in no useful order

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        test = report.nodeid
        if hasattr(report, "context") and not report.failed:
            return  # a subtest, whose time is part of its test's, and whose skip ends only itself
        seconds = getattr(report, "duration", 0)
        # A mocked clock may run backwards, or give what is no number.
        is_sound = isinstance(seconds, int | float) and 0 < seconds < _LONGEST
        self._seconds[test] = self._seconds.get(test, 0) + (seconds if is_sound else 0)
        if report.when == "call" or not report.passed:
            outcome = _outcome(report)
            before = self._outcomes.setdefault(test, outcome)
            if before is not outcome:
                self._outcomes[test] = max(before, outcome, key=_PRECEDENCE.index)

    def run(self) -> Run:
        run = Run(self._invocation)
        for test in dict.fromkeys([*self._collected, *self._seconds]):
            if test in self._seconds:
                ticks = max(1, round(self._seconds[test] * TICKS_PER_SECOND))
                run.results[test] = Result(self._outcomes.get(test, Outcome.SKIPPED), ticks)
        for name in dict.fromkeys(map(file_of, run.results)):
            with suppress(OSError, ValueError):  # a plugin's tests need not come from a file
                run.digests[name] = digest(unmocked.read(os.path.join(self._rootdir, name)))
        return run


def _outcome(report: pytest.TestReport) -> Outcome:
    if report.passed:
        return Outcome.PASSED
    if report.skipped:
        return Outcome.XFAILED if hasattr(report, "wasxfail") else Outcome.SKIPPED
    return Outcome.FAILED if report.failed else Outcome.RERUN


def _invocation(config: pytest.Config, project: Project) -> Invocation:
    given = config.invocation_params
    arguments = (*shlex.split(os.environ.get("PYTEST_ADDOPTS", "")), *map(str, given.args))
    arguments, paths = without_options(arguments, _OUR_OUTPUTS), set(config.args)
    root = re.compile(rf"(?<![^=@]){re.escape(str(project.root))}(?![^/\\])")
    program = os.path.basename(sys.argv[0]) if sys.argv else ""
    return Invocation(
        tuple(root.sub(ROOT, argument) for argument in arguments),
        tuple(root.sub(ROOT, argument) for argument in arguments if argument in paths),
        project.name_of(given.dir),
        project.name_of(config.rootpath),
        as_module=not (program.startswith(("pytest", "py.test")) or sys.flags.safe_path),
    )
