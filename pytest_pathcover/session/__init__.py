"""What the plugin does once it is switched on."""

from __future__ import annotations

import sys
import traceback
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

import pytest

from ..errors import UsageError
from ..project.origin import describe
from ..project.project import Project
from ..project.pytest_options import from_arguments
from ..project.settings import Options, Settings, load_settings
from ..record.early import Tape
from .controller import NOT_JUDGED, NOT_MEASURED, Controller
from .locating import Announcement, locate_project, pythonpath
from .measurement import Measurement
from .workers import Worker

#: The options that the plugin was started with.
_GIVEN = pytest.StashKey[Mapping[str, Any]]()


def start(
    config: pytest.Config,
    options: Options,
    given: Mapping[str, Any],
    arguments: Namespace | None = None,
    tape: Tape | None = None,
) -> None:
    """`arguments` are all of pytest's, as far as it has parsed them. A run starts only once."""
    if _GIVEN in config.stash:
        _refuse_late_options(config.stash[_GIVEN], given)
        return
    config.stash[_GIVEN] = given
    arguments = arguments or config.known_args_namespace
    settings = None
    try:
        location, warnings = locate_project(config, arguments)
        settings = load_settings(location.root, options, given, location.settings_file)
        ini = config.getini("python_files"), config.getini("pythonpath")
        with pythonpath(config):
            project = Project(
                location.root,
                settings.level,
                module_level=settings.module_level,
                location=location,
                options=from_arguments(arguments, *ini),
            )
            measurement = Measurement(config, project, settings)
        announcement = Announcement(describe(project, settings, project.choice) + warnings)
        # In `pyproject.toml`, `refresh` must not make every measured run rewrite its own tests.
        if settings.generate or given.get("refresh"):
            from .generation import Generation

            generation = Generation(config, project, settings, measurement)
            config.pluginmanager.register(generation, "pathcover-generation")
    except UsageError as error:
        raise pytest.UsageError(f"pathcover: {error}") from None
    except Exception:
        config.pluginmanager.register(_Breakdown(settings), "pathcover-breakdown")
        return
    config.pluginmanager.register(measurement, "pathcover-measurement")
    measurement.start(tape)
    # If pytest is already configured, this casts the process at once.
    casting = _Casting(project, settings, measurement, announcement)
    config.pluginmanager.register(casting, "pathcover-casting")


def _refuse_late_options(first: Mapping[str, Any], now: Mapping[str, Any]) -> None:
    for name, value in now.items():
        if first[name] is None and value is not None:
            raise pytest.UsageError(
                f"pathcover: a plugin or conftest.py set --pathcover-{name} after measuring had "
                "started; put it in addopts or [tool.pathcover]"
            )


class _Casting:
    """Gives the process its role. pytest-xdist marks a worker only after conftests have loaded."""

    def __init__(
        self,
        project: Project,
        settings: Settings,
        measurement: Measurement,
        announcement: Announcement,
    ) -> None:
        self._project, self._settings, self._measurement = project, settings, measurement
        self._announcement = announcement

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
        config.pluginmanager.register(self._announcement, "pathcover-announcement")


class _Breakdown:
    """We could not start. The tests run all the same, but a gate that was asked for fails."""

    def __init__(self, settings: Settings | None) -> None:
        self._has_gates = settings is None or settings.has_gates  # unread, they may hold one
        self._fault = traceback.format_exc()

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self._has_gates and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_unconfigure(self) -> None:
        sys.stderr.write(f"pathcover: {NOT_MEASURED}\n{self._fault}")
        if self._has_gates:
            sys.stderr.write(f"pathcover: {NOT_JUDGED}\n")
