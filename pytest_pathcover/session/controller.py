"""Analyse and report once the tests have run."""

from __future__ import annotations

import traceback

import pytest

from ..analysis.results import Results, analyse
from ..project.project import Project
from ..project.settings import Settings
from ..record import datafile
from ..record.recording import Recording
from ..report.outputs import parse_outputs, write_reports
from .measurement import Measurement

#: The whole run's results, from the end of `Controller.pytest_sessionfinish`.
RESULTS = pytest.StashKey[Results]()


class Controller:
    def __init__(
        self, config: pytest.Config, project: Project, settings: Settings, measurement: Measurement
    ) -> None:
        self._config, self._project, self._settings = config, project, settings
        self._measurement = measurement
        self._outputs = parse_outputs(settings.report)
        self._screen: list[str] = []
        self._problems: list[str] = []

    @pytest.hookimpl(trylast=True)  # after session fixtures have been torn down
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        recording = self._measurement.finish()
        if session.config.option.collectonly:
            return
        fault = self._measurement.fault
        if recording is not None:
            try:
                self._report(recording)
            except Exception:
                fault = traceback.format_exc()
        if fault:
            self._problems.append(f"an internal error left this run not measured\n{fault}")

    def _report(self, recording: Recording) -> None:
        path = self._project.root / datafile.DEFAULT_NAME
        try:
            datafile.write(recording, path)
        except OSError as error:
            self._problems.append(f"cannot write {path}: {error.strerror or error}")
        results = analyse(self._project, recording, self._settings.objective)
        self._config.stash[RESULTS] = results
        show = self._settings.show
        self._problems += write_reports(results, self._outputs, show, self._screen.append)

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if self._screen or self._problems:
            terminalreporter.write_sep("=", "pathcover")
            terminalreporter.write("".join(self._screen))
        for problem in self._problems:
            terminalreporter.write_line(f"pathcover: {problem}", red=True)
