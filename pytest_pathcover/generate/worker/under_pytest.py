"""Run test files under the project's pytest configuration, inside the guard."""

from __future__ import annotations

import os
from collections.abc import Sequence

import pytest

from ..protocol.job import Job
from ..sandbox.guard import Guard

#: Until the watchdog ends the process.
SECONDS_PER_TEST = 20


def pytest_arguments(job: Job, further: Sequence[str]) -> list[str]:
    """Of `addopts`, only what the job names is kept: it may ask for reports or more processes."""
    fixed = ["-q", "--tb=no", "--assert=plain", "--continue-on-collection-errors"]
    unwanted = ["-p", "no:pathcover", "-p", "no:faulthandler"]
    overrides = ["-o", "addopts=", "-o", "log_file=", "-o", f"cache_dir={os.environ['TMPDIR']}/c"]
    return [*job.pytest.options, *fixed, *unwanted, *overrides, f"--rootdir={job.root}", *further]


def run_pytest(
    job: Job, paths: Sequence[str], options: Sequence[str], guard: Guard, plugin: object
) -> None:
    guard.sockets.may_listen = True
    pytest.main(pytest_arguments(job, [*options, *paths]), [plugin, _NoListeningInTests(guard)])


class _NoListeningInTests:
    """Other plugins are loaded, since tests need them, and some listen on a local port as they
    start: pytest-rerunfailures does wherever pytest-xdist is installed."""

    def __init__(self, guard: Guard) -> None:
        self._sockets = guard.sockets

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self) -> None:
        self._sockets.may_listen = False

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self) -> None:
        self._sockets.may_listen = True
