"""What the plugin does once it is switched on."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pytest

from ..errors import UsageError
from ..project.project import Project
from ..project.settings import Options, Settings, load_settings
from .controller import NOT_JUDGED, NOT_MEASURED, Controller
from .measurement import Measurement
from .workers import Worker


def start(config: pytest.Config, options: Options, given: Mapping[str, Any]) -> None:
    settings = None
    try:
        settings = load_settings(config.rootpath, options, given)
        coverage_file = getattr(config.known_args_namespace, "cov_config", None)
        named = None if coverage_file == ".coveragerc" else coverage_file  # pytest-cov's default
        with _pythonpath(config):
            project = Project(
                config.rootpath, settings.level, named, module_level=settings.module_level
            )
            measurement = Measurement(config, project, settings)
        if settings.generate:
            from .generation import Generation

            generation = Generation(config, project, settings, measurement)
            config.pluginmanager.register(generation, "pathcover-generation")
    except UsageError as error:
        raise pytest.UsageError(f"pathcover: {error}") from None
    except Exception:
        config.pluginmanager.register(_Breakdown(settings), "pathcover-breakdown")
        return
    config.pluginmanager.register(measurement, "pathcover-measurement")
    config.pluginmanager.register(_Casting(project, settings, measurement), "pathcover-casting")
    measurement.start()


@contextmanager
def _pythonpath(config: pytest.Config) -> Iterator[None]:
    """Look for packages as the tests will. Older pytests apply `pythonpath` after we start."""
    before = sys.path[:]
    sys.path[:0] = [entry for entry in map(str, config.getini("pythonpath")) if entry not in before]
    try:
        yield
    finally:
        sys.path[:] = before


class _Casting:
    """Gives the process its role. pytest-xdist marks a worker only after conftests have loaded."""

    def __init__(self, project: Project, settings: Settings, measurement: Measurement) -> None:
        self._project, self._settings, self._measurement = project, settings, measurement

    @pytest.hookimpl(trylast=True)
    def pytest_configure(self, config: pytest.Config) -> None:
        if hasattr(config, "workerinput"):
            config.pluginmanager.register(Worker(config, self._measurement), "pathcover-worker")
            return
        try:
            controller = Controller(config, self._project, self._settings, self._measurement)
        except UsageError as error:
            raise pytest.UsageError(f"pathcover: {error}") from None
        except Exception:
            config.pluginmanager.register(_Breakdown(self._settings), "pathcover-breakdown")
            return
        config.pluginmanager.register(controller, "pathcover-controller")


class _Breakdown:
    """We could not start. The tests run all the same, but a gate that was asked for fails."""

    def __init__(self, settings: Settings | None) -> None:
        self._has_gates = settings is not None and settings.has_gates
        self._fault = traceback.format_exc()

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self._has_gates and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_unconfigure(self) -> None:
        sys.stderr.write(f"pathcover: {NOT_MEASURED}\n{self._fault}")
        if self._has_gates:
            sys.stderr.write(f"pathcover: {NOT_JUDGED}\n")
