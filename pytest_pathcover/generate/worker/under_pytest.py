"""Run test files under the project's pytest configuration, inside the guard."""

from __future__ import annotations

import os
from collections.abc import Sequence

import pytest

from ..sandbox.guard import Guard

#: Until the watchdog ends the process.
SECONDS_PER_TEST = 20


def run_pytest(
    root: str, paths: Sequence[str], options: Sequence[str], guard: Guard, plugin: object
) -> None:
    """`addopts` is left out: it may ask for reports, for more processes or for generation."""
    fixed = ["-q", "--tb=no", "--assert=plain", "--continue-on-collection-errors"]
    unwanted = ["-p", "no:pathcover", "-p", "no:faulthandler"]
    overrides = ["-o", "addopts=", "-o", "log_file=", "-o", f"cache_dir={os.environ['TMPDIR']}/c"]
    arguments = [*fixed, *unwanted, *overrides, f"--rootdir={root}", *options, *paths]
    guard.sockets.may_listen = True
    pytest.main(arguments, [plugin, _NoListeningInTests(guard)])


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
