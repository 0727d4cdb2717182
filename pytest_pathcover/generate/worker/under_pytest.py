"""Run test files under the project's pytest configuration, inside the guard."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import TypeVar

import pytest

from ..protocol.job import Job
from ..sandbox.guard import REFUSED, Guard

#: Until the watchdog ends the process.
SECONDS_PER_TEST = 20

_Result = TypeVar("_Result")


def pytest_arguments(job: Job, further: Sequence[str]) -> list[str]:
    """Of `addopts`, only what the job names is kept: it may ask for reports or more processes."""
    fixed = ["-q", "--tb=no", "--assert=plain", "--continue-on-collection-errors"]
    unwanted = ["-p", "no:pathcover", "-p", "no:faulthandler"]
    overrides = ["-o", "addopts=", "-o", "log_file=", "-o", f"cache_dir={os.environ['TMPDIR']}/c"]
    return [*job.pytest.options, *fixed, *unwanted, *overrides, f"--rootdir={job.root}", *further]


def in_root_or_scratch(root: str, guard: Guard, start: Callable[[], _Result]) -> _Result:
    """Start pytest in the project's folder, as the user does. If that fails because something is
    written there, as a `conftest.py` may make a folder, start it again in the scratch folder."""
    guard.obstacle = ""
    os.chdir(root)
    try:
        return start()
    except Exception:
        if not guard.obstacle:
            raise
    guard.obstacle = ""
    os.chdir(guard.folder)
    return start()


def run_pytest(
    job: Job, paths: Sequence[str], options: Sequence[str], guard: Guard, plugins: Sequence[object]
) -> None:
    """The tests run in the present working directory."""
    arguments, folder = pytest_arguments(job, [*options, *paths]), os.getcwd()

    def start() -> None:
        phases = _Phases(guard, folder)
        with phases.importing:
            pytest.main(arguments, [*plugins, phases])
        if guard.obstacle and not phases.has_started:
            raise PermissionError(f"{REFUSED}: {guard.obstacle}")

    in_root_or_scratch(job.root, guard, start)


class _Phases:
    """Until the first test, pytest and the project are being imported. Other plugins are loaded,
    since tests need them, and some use a local port as they start and end: pytest-rerunfailures
    does wherever pytest-xdist is installed."""

    def __init__(self, guard: Guard, folder: str) -> None:
        self._guard, self._folder = guard, folder
        self.has_started = False
        self.importing = ExitStack()
        self.importing.enter_context(guard.importing())

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self) -> None:
        self.has_started = True
        os.chdir(self._folder)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self) -> None:
        self.importing.close()

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self) -> None:
        self._guard.obstacle = ""  # whatever fails from here on, there is no second start
        self._guard.sockets.may_listen = True
