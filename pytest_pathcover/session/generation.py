"""Generate tests for the missing edges once the run has been analysed."""

from __future__ import annotations

import os
import shlex
import sys
import traceback
from collections.abc import Generator
from contextlib import closing

import pytest

from ..analysis.results import analyse_source
from ..errors import UsageError
from ..generate.parent.budget import Budget
from ..generate.parent.output import output_folder
from ..generate.pipeline import generate, refresh
from ..project.project import Project
from ..project.settings import Settings
from ..report.generation import ProgressLine, render
from ..report.refreshing import render_refreshed
from .controller import RESULTS
from .generation_xdist import launchers
from .measurement import Measurement
from .screen import encodable, screen_of

_COMPLETE_RUNS = (
    pytest.ExitCode.OK,
    pytest.ExitCode.TESTS_FAILED,
    pytest.ExitCode.NO_TESTS_COLLECTED,
)


class Generation:
    """Does nothing while tests run, and nothing at all in pytest-xdist's workers."""

    def __init__(
        self, config: pytest.Config, project: Project, settings: Settings, measurement: Measurement
    ) -> None:
        output_folder(project.root, settings)  # refuse a bad one before the tests run
        self._config, self._project, self._settings = config, project, settings
        self._report = ""
        self._was_stopped = False

    def pytest_keyboard_interrupt(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        """pytest also comes here if it cannot collect a file, which `refresh` is there to mend."""
        self._was_stopped = not isinstance(excinfo.value, pytest.Session.Interrupted)

    @pytest.hookimpl(wrapper=True, trylast=True)  # after the analysis, and before the summary
    def pytest_sessionfinish(self, session: pytest.Session) -> Generator[None, None, None]:
        status = session.exitstatus  # as the tests left it
        yield
        config, settings = self._config, self._settings
        if hasattr(config, "workerinput"):
            return
        budget = Budget(settings.budget)
        is_complete = status in _COMPLETE_RUNS and not (session.shouldfail or session.shouldstop)
        try:
            if settings.refresh and not (self._was_stopped or config.option.collectonly):
                self._refresh()
            if settings.generate and RESULTS in config.stash:
                if is_complete:
                    self._generate(session, budget)
                else:
                    self._report += "nothing was generated, because the test run was cut short\n"
        except UsageError as error:
            self._report += f"error: {error}\n"
            session.exitstatus = pytest.ExitCode.USAGE_ERROR
        except Exception:
            self._report += f"an internal error stopped the generation\n{traceback.format_exc()}"

    def _refresh(self) -> None:
        """It runs the generated tests itself, so it needs nothing of this run."""
        config, project, settings = self._config, self._project, self._settings
        results = config.stash.get(RESULTS, None) or analyse_source(
            project, project.find(settings.source), settings.objective
        )
        refreshed = refresh(results, settings, sys.path, _all_arguments(config))
        self._report += render_refreshed(refreshed, screen_of(config)) + "\n" * settings.generate

    def _generate(self, session: pytest.Session, budget: Budget) -> None:
        config, settings = self._config, self._settings
        if sys.stderr.isatty() or config.get_verbosity() < 0:
            sys.stderr.write("\n")  # pytest has not ended its last line
        with closing(ProgressLine(sys.stderr.write, sys.stderr.isatty())) as progress:
            workers = launchers(config, settings.jobs)
            results, arguments = config.stash[RESULTS], _all_arguments(config)
            outcome = generate(
                results, settings, progress.show, sys.path, workers, budget, arguments
            )
        if workers and outcome.missing:
            outcome.notes.append(f"the search ran on {len(workers)} pytest-xdist gateways")
        if outcome.interrupted:
            session.exitstatus = pytest.ExitCode.INTERRUPTED
        self._report += render(outcome, settings.show, settings.explain, screen_of(config))

    @pytest.hookimpl(trylast=True)
    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if self._report:
            terminalreporter.write_sep("=", "pathcover generate")
            terminalreporter.write(encodable(self._report))


def _all_arguments(config: pytest.Config) -> list[str]:
    """In pytest's own order. Workers start elsewhere, so `-c` is repeated with an absolute path."""
    words = [*config.getini("addopts"), *shlex.split(os.environ.get("PYTEST_ADDOPTS", ""))]
    words += map(str, config.invocation_params.args)
    return [*words, "-c", str(config.inipath)] if config.getoption("inifilename") else words
