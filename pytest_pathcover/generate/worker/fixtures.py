"""Give scenes the project's real fixtures, set up and torn down by pytest itself.

A scene that asks for a fixture is one test to pytest: what has function scope is torn down with it,
and the rest is kept. Setting up a test costs several times as much as running a plain input, so
scenes that ask for nothing share one, as they share global state, until that is put back.

What a fixture does is never held against the call: its time, its changes to the environment and
the edges that it takes are all set aside.
"""

from __future__ import annotations

import inspect
import os
import shutil
import sys
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import pytest

from ..protocol.fixtures import NO_DATABASE, SHARED_FIXTURE, public_name
from ..protocol.messages import Note, Send
from ..sandbox.django_state import is_database_forbidden
from ..sandbox.runner import Ending, Run, Runner
from ..sandbox.state import GlobalState
from ..terms.scene import SCENE, FixtureInfo
from .fixture_guard import FIXTURE_SECONDS, FixtureGuard
from .hosting import Host
from .withholding import WithheldError, is_defined_in

#: Outside a class, a fixture of class scope lasts for one test too.
_ONE_TEST = ("function", "class")
#: What `pytest.skip` and `pytest.fail` raise is no `Exception`.
_FAILURES = (Exception, SystemExit, pytest.skip.Exception, pytest.fail.Exception)
_OTHER_DATABASE = "uses a database of Django's that `db` does not give it"


class Fixtures:
    def __init__(
        self, host: Host, runner: Runner, guard: FixtureGuard, send: Send, may_share: bool
    ) -> None:
        """Without `may_share`, the project's autouse fixtures are set up anew for every scene."""
        self._host, self._runner, self._send = host, runner, send
        self._fixture_guard, self._withheld = guard, 0
        self._test, self._stack = host.test, host.test.session._setupstate
        self._root = runner.loader.job.root
        self._infos = {name: self._describe(name) for name in host.fixtures}
        automatic = (name for name in self._test.fixturenames if name in self._infos)
        self._autouse = _without_idle_django(list(automatic), host.fixtures)
        own = [self._infos[name] for name in self._autouse if self._infos[name].is_own]
        own = [info for info in own if info.scope == "function"]
        self._has_own_autouse = bool(own)
        # One that builds on a database or an application is there to give each test a clean one.
        is_simple = all(self._is_pytests(name) for info in own for name in info.needs)
        self._is_shared = not own or (may_share and is_simple)
        self._is_set_up = False
        #: The scene's end will tear the test down.
        self._ends_with_scene = False
        #: The state of each value that this scene has asked for, and that later tests will get too.
        self._shared: dict[str, GlobalState] = {}
        #: What pytest-django has raised in this scene, even if the code has swallowed it.
        self._refusal: RuntimeError | None = None

    def install(self) -> None:
        self._test.config.pluginmanager.register(self)
        SCENE.fixture_source, SCENE.autouse, SCENE.fixtures = self.value, self, self._infos
        for name in self._host.fixtures:
            self._fixture_guard.confirm(name)
        self._runner.review = self._review
        self._hear_refusals()
        # What autouse fixtures leave behind is there for every test, so it is the start state.
        self.apply()
        self._runner.end_scene()
        self.release()
        if self._has_own_autouse and self._runner.state.changed():
            self._runner.state.start_from(self._runner.loader.modules())

    def apply(self) -> None:
        """Have the autouse fixtures in force."""
        self._refusal = None
        if self._is_set_up:
            return
        guard = self._runner.guard
        with self._aside():
            self._is_set_up = True
            self._test.fixturenames = []  # they are set up one by one, since some may fail
            self._test._initrequest()
            self._stack.setup(self._test)
            self._test.fixturenames = list(self._autouse)
            for name in list(self._autouse):
                self._apply_one(name)
            is_undone_by_guard = guard.unsettled
        self._runner.loader.harvest()
        if is_undone_by_guard or not self._is_shared:
            self._end_with(SCENE.stack)

    def release(self) -> None:
        """State is being put back, and what the project's autouse fixtures hold is part of it."""
        if self._has_own_autouse:
            self._tear_down()

    def value(self, name: str, teardown: ExitStack) -> Any:
        if not self._is_set_up:
            self.apply()
        self._end_with(teardown)
        # Fixtures look here for each other: `db` acts otherwise beside `transactional_db`.
        needed = self._infos[name].needs if name in self._infos else ()
        self._test.fixturenames = list(dict.fromkeys([*self._test.fixturenames, name, *needed]))
        with self._aside():
            value = self._test._request.getfixturevalue(name)
        if self._host.fixtures[name][-1].scope not in _ONE_TEST:
            self._shared[name] = self._runner.state.of_value(value)
        return value

    def _review(self, run: Run) -> None:
        if self._refusal is not None:
            run.ending, run.error = Ending.UNPREPARED, self._refusal
        elif is_database_forbidden(run.error):
            run.ending, run.error, run.obstacle = Ending.STOPPED, None, _OTHER_DATABASE
        for name in self._unattended() if self._shared else ():
            if self._shared[name].changed():
                run.ending, run.error = Ending.STOPPED, None
                run.obstacle = SHARED_FIXTURE.format(name)

    def _unattended(self) -> list[str]:
        """The shared values that no fixture of this test builds on, and so none will clean."""
        active = self._test._request._fixture_defs.values()
        attended = {name for d in active if d.scope in _ONE_TEST for name in d.argnames}
        return [name for name in self._shared if name not in attended]

    def _hear_refusals(self) -> None:
        """A call that lacks `db` has shown neither a bug nor what it really does."""
        module = sys.modules.get("django.db.backends.base.base")
        connection: Any = getattr(module, "BaseDatabaseWrapper", None)
        if connection is None or "django_db_blocker" not in self._infos:
            return
        blocked = connection.ensure_connection

        def ensure_connection(*args: Any, **kwargs: Any) -> Any:
            try:
                return blocked(*args, **kwargs)
            except RuntimeError as error:
                self._refusal = error if str(error).startswith(NO_DATABASE) else None
                raise

        connection.ensure_connection = ensure_connection

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any) -> Generator[None, object, object]:
        """A fixture that is kept must keep its effects, so they become part of the start state."""
        if fixturedef.scope in _ONE_TEST:
            return (yield)
        state, environment = self._runner.state, dict(os.environ)
        is_pytests = self._is_pytests(fixturedef.argname)
        if not is_pytests:
            state.restore()
        try:
            return (yield)
        finally:
            self._runner.guard.keep_changes_since(environment)
            if not is_pytests and state.changed():
                state.start_from(self._runner.loader.modules())

    def _apply_one(self, name: str) -> None:
        try:
            self._test.funcargs[name] = self._test._request.getfixturevalue(name)
        except _FAILURES as error:
            self._autouse.remove(name)
            if not isinstance(error, WithheldError):
                failure = f"{type(error).__name__}: {error}".partition("\n")[0]
                self._send(Note(f"the search ran without the autouse fixture `{name}`: {failure}"))

    def _end_with(self, teardown: ExitStack) -> None:
        if not self._ends_with_scene:
            self._ends_with_scene = True
            teardown.callback(self._tear_down)

    def _tear_down(self) -> None:
        self._ends_with_scene = False
        if not self._is_set_up:
            return
        self._is_set_up = False
        for name in self._unattended() if self._shared else ():
            self._shared[name].restore()
        self._shared = {}
        # pytest keeps these folders, and lists them all to name the next.
        folder = getattr(self._test._request._fixture_defs.get("tmp_path"), "cached_result", None)
        with self._aside(), suppress(*_FAILURES, BaseExceptionGroup):
            self._stack.teardown_exact(self._host.next_test)
        if folder and folder[0]:
            shutil.rmtree(folder[0], ignore_errors=True)

    @contextmanager
    def _aside(self) -> Iterator[None]:
        """Fixtures run in the project's folder, as in a real test, and on a clock of their own."""
        try:
            with self._runner.limits.paused(FIXTURE_SECONDS), self._runner.guard.aside(self._root):
                yield
        finally:
            self._forget_withheld()

    def _forget_withheld(self) -> None:
        """So that no provider offers them."""
        withheld = self._fixture_guard.withheld
        if len(withheld) > self._withheld:
            self._withheld = len(withheld)
            for name, info in list(self._infos.items()):
                if not withheld.isdisjoint(map(public_name, (name, *info.needs))):
                    del self._infos[name]

    def _describe(self, name: str) -> FixtureInfo:
        definitions = self._host.fixtures
        needs = tuple(self._closure([name]))[1:]
        involved = [d for other in (name, *needs) for d in definitions[other]]
        return FixtureInfo(
            name=name,
            scope=definitions[name][-1].scope,
            needs=needs,
            is_own=is_defined_in(self._root, definitions[name][-1]),
            is_pytests=self._is_pytests(name),
            is_autouse=name in self._test._fixtureinfo.initialnames,
            is_plain=not any(d.params is not None or _is_async(d.func) for d in involved),
        )

    def _closure(self, names: Iterable[str]) -> list[str]:
        found = list(names)
        for name in found:
            asked = (other for d in self._host.fixtures[name] for other in d.argnames)
            found += [
                other
                for other in dict.fromkeys(asked)
                if other in self._host.fixtures and other not in found
            ]
        return found

    def _is_pytests(self, name: str) -> bool:
        definitions = self._host.fixtures.get(name)
        module = getattr(definitions[-1].func, "__module__", "") if definitions else ""
        return str(module).startswith("_pytest.")


def _without_idle_django(names: list[str], definitions: Mapping[str, Any]) -> list[str]:
    """pytest-django gives each test some ten fixtures, which do nothing where Django is not set
    up. They would still take most of the time of a run."""
    conf = sys.modules.get("django.conf")
    if conf is not None and conf.settings.configured:
        return names
    homes = {name: str(getattr(definitions[name][-1].func, "__module__", "")) for name in names}
    return [name for name in names if not homes[name].startswith("pytest_django.")]


def _is_async(function: Any) -> bool:
    function = inspect.unwrap(function)
    return inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function)
