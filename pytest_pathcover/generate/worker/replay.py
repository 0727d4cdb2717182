"""A pytest plugin that runs generated tests under the guard, and says what each one hit.

A test fails here if its own body is stopped by the guard or leaves shared state changed. What the
project's fixtures do is no fault of the test: `fixture_guard.py` judges those.
"""

from __future__ import annotations

import linecache
import os
from collections.abc import Generator
from typing import Any

import pytest

from ..protocol.messages import Replayed, Send
from ..sandbox.guard import REFUSED, Guard
from ..sandbox.limits import Limits
from ..sandbox.loader import Loader
from ..sandbox.state import GlobalState, Slot
from .under_pytest import SECONDS_PER_TEST


class Replayer:
    """Reports each test, with the sites that it hit."""

    def __init__(
        self,
        loader: Loader,
        guard: Guard,
        limits: Limits,
        send: Send,
        backwards: bool,
    ) -> None:
        self._loader, self._guard, self._limits, self._send = loader, guard, limits, send
        self._backwards = backwards
        self._failure = ""
        self._at_import = 0
        self._was_called = False
        self._state = GlobalState(())
        self._verdicts: dict[tuple[str, str], Replayed] = {}
        #: What the present test's body changed.
        self._changed: set[Slot] = set()
        #: Likewise for environment variables, and for the working directory.
        self._variables: set[str] = set()
        self._has_moved = False
        #: As they were before its fixtures were set up.
        self._environment: dict[str, str] = {}
        self._folder = ""
        #: Further plugins of the run.
        self.companions: list[object] = []

    def pytest_configure(self, config: pytest.Config) -> None:
        for plugin in self.companions:
            config.pluginmanager.register(plugin)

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
        self._limits.watch(SECONDS_PER_TEST)
        self._at_import |= self._loader.harvest()
        self._failure = self._guard.obstacle = ""
        self._was_called, self._changed = False, set()
        self._variables, self._has_moved = set(), False
        self._environment, self._folder = dict(os.environ), _working_directory()
        key = str(item.path), _name_as_written(item)
        self._send(Replayed(*key, "ends the process", 0))  # unless corrected
        result = yield
        hits = self._at_import | self._loader.harvest()
        verdict = Replayed(*key, self._failure or self._leak(), hits, self._was_called)
        if other := self._verdicts.get(key):
            failure = other.failure or verdict.failure
            verdict = verdict._replace(failure=failure, hits=other.hits | hits)
        self._verdicts[key] = verdict
        self._send(verdict)
        return result

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        failure = "" if report.passed else _last_line(report)
        is_refused_teardown = report.when == "teardown" and REFUSED in failure
        self._failure = self._failure or ("" if is_refused_teardown else failure)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self) -> None:
        self._limits.limit_memory()
        self._guard.understudy.bar_all()

    def pytest_collection_finish(self) -> None:
        self._take_state()

    def _take_state(self) -> None:
        self._state = GlobalState(self._loader.modules())
        self._state.restore()  # there is nothing to undo, but it makes later comparisons quick

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self) -> Generator[None, None, None]:
        """Fixtures run where they will in the plain run, so that the guard sees the same paths."""
        with self._guard.aside(self._loader.job.root):
            return (yield)

    pytest_runtest_teardown = pytest_runtest_setup

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self) -> Generator[None, None, None]:
        """Outside this, a refusal is an ordinary exception, after which pytest still tears down."""
        guard, before = self._guard, set(self._state.changed())
        self._was_called, guard.is_loading, guard.obstacle = True, False, ""
        environment, folder = dict(os.environ), _working_directory()
        try:
            return (yield)
        finally:
            self._variables = {name for name, _ in environment.items() ^ os.environ.items()}
            self._has_moved = _working_directory() != folder
            self._failure, guard.is_loading, guard.obstacle = guard.obstacle, True, ""
            self._changed |= set(self._state.changed()) - before

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any, request: Any) -> Generator[None, Any, Any]:
        """A fixture in the test's own file is set-up that it shares, and must not leak either."""
        code = getattr(fixturedef.func, "__code__", None)
        if not code or code.co_filename != str(request.node.path):
            return (yield)
        before = set(self._state.changed())
        try:
            return (yield)
        finally:
            self._changed |= set(self._state.changed()) - before

    def _leak(self) -> str:
        """What the test has left changed, in words, now that its fixtures are torn down."""
        changed = self._state.changed()
        if changed:  # the next test is judged from here
            self._take_state()
        left = [f"`{slot.name}`" for slot in changed if slot in self._changed]
        for name in sorted(self._variables):
            left += [f"`{name}`"] * (os.environ.get(name) != self._environment.get(name))
        if self._has_moved and _working_directory() != self._folder:
            left.append("the working directory")
            os.chdir(self._guard.folder)
        return f"leaves {left[0]} changed" if left else ""


def _working_directory() -> str:
    try:
        return os.getcwd()
    except OSError:  # a test has removed it
        return ""


def _name_as_written(item: Any) -> str:
    """An autouse fixture with parameters runs each test several times, and adds to its name."""
    ids = getattr(getattr(item, "callspec", None), "_idlist", None)
    if not ids:
        return str(item.name)
    own = ids[len(ids) - len(list(item.iter_markers("parametrize"))) :]
    return f"{item.originalname}[{'-'.join(own)}]" if own else str(item.originalname)


def _last_line(report: Any) -> str:
    crash = getattr(report.longrepr, "reprcrash", None)
    if crash and crash.message.startswith("AssertionError"):
        return linecache.getline(str(crash.path), crash.lineno).strip()[:200] or "AssertionError"
    lines = (crash.message if crash else report.longreprtext).strip().splitlines() or ["fails"]
    return str(lines[0 if crash else -1]).removeprefix("E").strip()[:200]
