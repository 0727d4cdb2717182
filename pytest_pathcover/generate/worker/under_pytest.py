"""Run test files under the project's pytest configuration, inside the guard."""

from __future__ import annotations

import linecache
import os
import time
from collections.abc import Callable, Collection, Generator, Sequence
from typing import Any

import pytest

from ..job import Replayed
from ..search.examples import Capture
from .guard import Guard, Stopped
from .limits import Limits
from .loading import Loader

_SECONDS_PER_TEST = 20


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


class Replay:
    """Reports each test, with the sites that it hit."""

    def __init__(
        self,
        loader: Loader,
        guard: Guard,
        limits: Limits,
        send: Callable[[object], None],
        backwards: bool,
    ) -> None:
        self._loader, self._guard, self._limits, self._send = loader, guard, limits, send
        self._backwards = backwards
        self._failure = ""
        self._at_import = 0

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        if self._backwards:
            items.reverse()

    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report(self, collector: pytest.Collector) -> Generator[None, Any, Any]:
        report = yield
        if report.failed:
            self._send(Replayed(str(collector.path), "", _last_line(report), 0))
        return report

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        self._limits.watch(_SECONDS_PER_TEST)
        self._at_import |= self._loader.harvest()
        self._failure = self._guard.obstacle = ""
        self._guard.is_loading = False
        self._send(Replayed(str(item.path), item.name, "ends the process", 0))  # unless corrected
        result = yield
        failure = self._guard.obstacle or self._failure
        hits = self._at_import | self._loader.harvest()
        self._send(Replayed(str(item.path), item.name, failure, hits))
        return result

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if not report.passed:
            self._failure = self._failure or _last_line(report)


def _last_line(report: Any) -> str:
    crash = getattr(report.longrepr, "reprcrash", None)
    if crash and crash.message.startswith("AssertionError"):
        return linecache.getline(str(crash.path), crash.lineno).strip()[:200] or "AssertionError"
    lines = (crash.message if crash else report.longreprtext).strip().splitlines() or ["fails"]
    return str(lines[0 if crash else -1]).removeprefix("E").strip()[:200]


class Watch:
    """Runs the chosen tests until the deadline, and sends the calls that they make."""

    def __init__(
        self,
        capture: Capture,
        limits: Limits,
        send: Callable[[object], None],
        tests: Collection[str],
        deadline: float,
    ) -> None:
        self._capture, self._limits, self._send = capture, limits, send
        self._order = {test: number for number, test in enumerate(tests)}
        self._deadline = deadline

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        items.sort(key=lambda item: self._order.get(item.nodeid, len(self._order)))

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Generator[None, None, None]:
        self._capture.forget_objects()
        if time.monotonic() > self._deadline:
            item.session.shouldstop = "out of time"
        return (yield from self._watched())

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self) -> Generator[None, None, None]:
        return (yield from self._watched())

    def _watched(self) -> Generator[None, None, None]:
        self._limits.watch(_SECONDS_PER_TEST)
        self._limits.call = time.monotonic_ns()
        try:
            with self._capture.watching():
                yield
        except Stopped:
            pass
        finally:
            self._limits.call = 0
            self._send(self._capture.take())
