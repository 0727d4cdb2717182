"""Analyse, judge and report once the tests have run, here or in workers."""

from __future__ import annotations

import os
import sys
import traceback
from pathlib import Path

import pytest

from ..analysis.conclusion import conclude, prepare_gates
from ..analysis.results import Results
from ..errors import UsageError
from ..project.garbage import seldom_collected
from ..project.project import Project
from ..project.settings import Settings
from ..record import datafile
from ..record.recording import PARTIAL, Recording
from ..report.outputs import parse_outputs, unseen_summary, write_reports
from ..report.screen import RED
from .measurement import Measurement
from .outcomes import Outcomes
from .scope import Scope
from .screen import encodable, screen_of
from .shadowing import standard_library_first
from .workers import Workers

#: The whole run's results, from the end of `Controller.pytest_sessionfinish`.
RESULTS = pytest.StashKey[Results]()

NOT_MEASURED = "this run was not measured, because of an error"
NOT_JUDGED = "FAILED: the gates could not be judged"

#: With one of these options pytest runs no test, so the last run's data and reports stay.
_DRY_RUNS = (
    "collectonly",
    "setuponly",
    "setupplan",
    "showfixtures",
    "show_fixtures_per_test",
    "cacheshow",
)


def _home_of_suite(project: Project) -> Path:
    """The tests of one member of a monorepo are the whole suite, if only that is measured."""
    location, places = project.location, project.choice.places if project.choice else ()
    member = os.path.realpath(location.member)
    return location.member if all(p.is_relative_to(member) for p in places) else location.root


class Controller:
    def __init__(
        self, config: pytest.Config, project: Project, settings: Settings, measurement: Measurement
    ) -> None:
        """Raises UsageError for a report or gate that is set up wrongly, before any test runs."""
        self._config, self._project, self._settings = config, project, settings
        self._measurement = measurement
        self._outputs = parse_outputs(settings.report)
        self._is_dry = any(config.getoption(name, None) for name in _DRY_RUNS)
        self._gates = None if self._is_dry else prepare_gates(project, settings)
        self._data = Path(settings.data or project.root / datafile.DEFAULT_NAME)
        if settings.append and not self._is_dry:
            from ..record.appending import read_earlier

            read_earlier(self._data, project)  # and again at the end, for the newest data
        self._scope, self._workers = Scope(config, _home_of_suite(project)), Workers()
        config.pluginmanager.register(self._scope, "pathcover-scope")
        config.pluginmanager.register(self._workers, "pathcover-workers")
        self._outcomes = Outcomes(config, project)
        config.pluginmanager.register(self._outcomes, "pathcover-outcomes")
        self._screen: list[str] = []
        self._problems: list[str] = []
        #: What must be said even if pytest prints no summary.
        self._unsaid: list[str] = []

    @pytest.hookimpl(trylast=True)  # after session fixtures have been torn down
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        recording = self._measurement.finish()
        misused = session.exitstatus == pytest.ExitCode.USAGE_ERROR
        if self._is_dry or misused or self._measurement.is_forked:
            return
        fault, passed = self._measurement.fault, False
        if recording is not None:
            try:
                self._complete(recording, session)
                fault = self._workers.fault
                with standard_library_first(), seldom_collected():
                    passed = not fault and self._report(recording)
            except Exception:
                fault = traceback.format_exc()
        if fault:
            self._problems.append(f"{NOT_MEASURED}\n{fault}")
            if self._gates is not None:
                self._problems.append(NOT_JUDGED)
        if self._gates is not None and not passed and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
        self._unsaid += [f"pathcover: {problem}\n" for problem in self._problems]

    def _complete(self, recording: Recording, session: pytest.Session) -> None:
        recording.selection = self._scope.selection()
        recording.notes += self._scope.mishaps(session)
        recording.tests_run = self._scope.tests_run
        recording.runs = [self._outcomes.run()]
        recording.test_files = list(self._config.getini("python_files"))
        recording.source = self._project.source_to_record(self._settings.source)
        if named := self._project.pytest_options.cov_config:
            recording.coverage_config = self._project.name_of(named)
        self._workers.add_to(recording)

    def _save(self, recording: Recording) -> None:
        """Write the data file. With append, `recording` first gains what the file holds."""
        try:
            if self._settings.append:
                from ..record.appending import append, read_earlier

                if earlier := read_earlier(self._data, self._project):
                    append(recording, earlier, self._project)
            datafile.write(recording, self._data)
        except UsageError as error:  # the file was spoilt while the tests ran
            self._problems.append(str(error))
            recording.notes.append(f"{PARTIAL}the earlier runs could not be read")
        except OSError as error:
            self._problems.append(f"cannot write {self._data}: {error.strerror or error}")

    def _report(self, recording: Recording) -> bool:
        """Return whether every gate passed."""
        settings = self._settings
        self._save(recording)
        results = conclude(self._project, recording, settings, self._gates)
        self._config.stash[RESULTS] = results
        outputs, fit = self._outputs, screen_of(self._config)
        self._problems += write_reports(results, outputs, settings.show, self._screen.append, fit)
        self._screen += unseen_summary(results, outputs, fit)
        self._unsaid += unseen_summary(results, [])
        return all(verdict.passed for verdict in results.verdicts)

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        self._unsaid = []
        if self._screen or self._problems:
            terminalreporter.write_sep("=", "pathcover")
            terminalreporter.write(encodable("".join(self._screen)))
        for problem in self._problems:
            first, *trace = f"pathcover: {problem}".split("\n")
            terminalreporter.write("".join(screen_of(self._config).statement(first, RED)))
            for line in trace:
                terminalreporter.write_line(encodable(line), red=True)

    def pytest_unconfigure(self) -> None:
        sys.stderr.writelines(self._unsaid)
