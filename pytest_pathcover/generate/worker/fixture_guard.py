"""A pytest plugin that holds each fixture to the guard, in every worker that runs pytest.

A fixture is stopped at its first step outside the scratch folder, whether or not it swallows the
refusal. The parent is told, and no process of this generation runs it again. One that the user has
allowed gets leave for its own set-up and teardown, but not for those of the fixtures that it needs.
"""

from __future__ import annotations

import signal
import sys
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import pytest

from ..protocol.fixtures import DJANGO_DATABASE, public_name
from ..protocol.job import Job
from ..protocol.messages import FixtureVerdict, Note, Send
from ..sandbox.guard import Guard
from ..sandbox.leave import Handout
from ..sandbox.limits import Limits
from ..sandbox.places import database_file
from .withholding import LeavingOut, cached_failure, code_of, is_defined_in

#: For one set-up or teardown. What is done once may take long, as creating a database does.
FIXTURE_SECONDS, _SECONDS_EACH_TEST = 60, 5
_REAL_DATABASE = "uses a real database (Django's test database is not SQLite in memory)"


class FixtureGuard:
    def __init__(self, job: Job, guard: Guard, limits: Limits, send: Send) -> None:
        self._job, self._guard, self._limits, self._send = job, guard, limits, send
        self._allowed = job.pytest.allowed
        self.withheld = set(job.pytest.withheld)
        self._hinted: set[str] = set()
        #: Those being set up or torn down. A refusal withholds them, which says more than a hint.
        self._running: list[str] = []
        self._session: pytest.Session | None = None
        guard.leave.on_denial = self._hint

    def pytest_configure(self, config: pytest.Config) -> None:
        config.pluginmanager.register(LeavingOut(self._is_withheld))

    def pytest_sessionstart(self, session: pytest.Session) -> None:
        self._session = session

    def close(self) -> None:
        """Tear down whatever is still set up, in every scope. The process ends after this."""
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # which would ask for just this
        self._limits.call = 0
        if self._session is not None:
            with self._guard.aside(self._job.root), suppress(BaseException):
                self._session._setupstate.teardown_exact(None)

    def confirm(self, name: str) -> None:
        """Tell the parent that a name which the user has allowed is that of a fixture."""
        if (name := public_name(name)) in self._allowed and name not in self._job.pytest.verdicts:
            self._job.pytest.verdicts[name] = ""
            self._send(FixtureVerdict(name, ""))

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_fixture_setup(
        self, fixturedef: Any, request: Any
    ) -> Generator[None, object, object]:
        name, teardown = public_name(fixturedef.argname), ExitStack()
        seconds = _SECONDS_EACH_TEST if fixturedef.scope == "function" else FIXTURE_SECONDS
        self.confirm(name)
        # Finalizers run last first, so this one and the one below enclose the fixture's own.
        fixturedef.addfinalizer(teardown.close)
        was_withheld = name in self.withheld
        try:
            with self._watching(name, seconds):
                value = yield
        except Exception:
            if was_withheld or name not in self.withheld:
                raise
        finally:
            fixturedef.addfinalizer(lambda: teardown.enter_context(self._watching(name, seconds)))
        if name in self.withheld:
            raise cached_failure(fixturedef, request)
        if name in self._allowed or is_defined_in(self._job.root, fixturedef):
            handout = Handout(name, value, code_of(fixturedef), name in self._allowed)
            teardown.enter_context(self._guard.leave.handing_out(handout))
        return value

    @contextmanager
    def _watching(self, name: str, seconds: float) -> Iterator[None]:
        """A refusal is an ordinary exception here, after which pytest can still tear down."""
        guard, leave = self._guard, self._guard.leave
        before = guard.obstacle, guard.is_loading, leave.is_general
        guard.obstacle, guard.is_loading, leave.is_general = "", True, name in self._allowed
        self._running.append(name)
        try:
            with self._limits.paused(seconds):
                yield
        finally:
            self._running.remove(name)
            if guard.obstacle:
                self._withhold(name, guard.obstacle)
            guard.obstacle, guard.is_loading, leave.is_general = before

    def _is_withheld(self, fixturedef: Any) -> bool:
        name = public_name(fixturedef.argname)
        is_djangos = name == DJANGO_DATABASE[0] and name not in self._allowed
        if is_djangos and _needs_real_database(fixturedef):
            self._withhold(name, _REAL_DATABASE)
        return name in self.withheld

    def _withhold(self, name: str, reason: str) -> None:
        if name not in self.withheld and name not in self._allowed:
            self.withheld.add(name)
            self._send(FixtureVerdict(name, reason))

    def _hint(self, name: str, what: str) -> None:
        if name not in self._hinted and name not in self._running:
            self._hinted.add(name)
            self._send(
                Note(
                    f"what the fixture `{name}` hands out was stopped, since it {what}; "
                    f"{self._job.pytest.allow_option} {name} allows that"
                )
            )


def _needs_real_database(fixturedef: Any) -> bool:
    """Asked before the fixture runs, since the guard cannot see into every database driver.

    A project's own `django_db_setup` may yet change the settings, or create no database at all, so
    the one that tests would use is looked at again before each of them.
    """
    is_plugins = getattr(fixturedef.func, "__module__", "").startswith("pytest_django")
    conf = sys.modules.get("django.conf")
    if not is_plugins or conf is None or not conf.settings.configured:
        return False
    database = conf.settings.DATABASES.get("default", {})
    engine = str(database.get("ENGINE", "django.db.backends.dummy"))
    if not engine.endswith(("sqlite3", "spatialite")):
        return not engine.endswith("dummy")
    place = database.get("TEST", {}) if fixturedef.argname == "django_db_setup" else database
    return bool(database_file(str(place.get("NAME") or "")))
