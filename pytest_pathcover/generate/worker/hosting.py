"""Start pytest in a worker, as far as the moment before a test in the output folder is set up.

The project is then imported as its tests import it: with its plugins started and its `conftest.py`
files applied. No test file is collected, and the folder need not exist.

pytest has no public way to stop at that moment and go on from outside. The private names used here
and in `fixtures.py` are those that `pytester` and pytest-rerunfailures rely on.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import pytest
from _pytest.config import _prepareconfig

from ..protocol.job import Job
from ..sandbox.guard import Guard
from .under_pytest import in_root_or_scratch, pytest_arguments

#: They keep what they catch until a test ends, and no test ends here.
_UNWANTED = ("-p", "no:unraisableexception", "-p", "no:threadexception")
_MODULE, _TESTS = "test_generated", ("test_this", "test_next")
#: Where pytest lists fixtures by name: the first before 9.2, the others since.
_TABLES = ("_arg2fixturedefs", "_arg2node2fixturedefs", "_arg2nodeid2fixturedefs")


class Host(NamedTuple):
    #: A test that asks for no fixture. Every scene is set up as this one.
    test: pytest.Function
    #: The test that is always to come, so that fixtures of a wider scope are kept.
    next_test: pytest.Function
    #: The definitions of each fixture that they can see, the overriding one last.
    fixtures: dict[str, Any]


def start_pytest(job: Job, guard: Guard, plugins: list[object]) -> Host:
    """Raises whatever a plugin or a `conftest.py` does."""
    out = Path(job.pytest.folder)
    existing = next(folder for folder in (out, *out.parents) if folder.is_dir())
    arguments = pytest_arguments(job, [*_UNWANTED, "-s", str(existing)])

    def start() -> Host:
        collection = _FolderAlone(existing)
        config = _prepareconfig(list(arguments), [collection, *plugins])
        session = pytest.Session.from_config(config)
        config._do_configure()
        config.hook.pytest_sessionstart(session=session)
        session.perform_collect()
        return _host(collection.folder(), out)

    os.environ["PYTEST_VERSION"] = pytest.__version__
    try:
        with guard.importing():
            return in_root_or_scratch(job.root, guard, start)
    finally:
        os.chdir(guard.folder)
        warnings.simplefilter("ignore")


class _FolderAlone:
    """Lets pytest collect the folders down to this one, and nothing in it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._collectors: dict[Path, pytest.Collector] = {}
        self._error: BaseException | None = None

    def folder(self) -> pytest.Collector:
        if self._error is not None:
            raise self._error
        return self._collectors[self.path]

    @pytest.hookimpl(tryfirst=True)
    def pytest_ignore_collect(self, collection_path: Path) -> bool:
        return not self.path.is_relative_to(collection_path)

    def pytest_collectstart(self, collector: pytest.Collector) -> None:
        self._collectors[collector.path] = collector

    def pytest_exception_interact(self, call: pytest.CallInfo[Any]) -> None:
        self._error = self._error or (call.excinfo and call.excinfo.value)


class _EmptyModule(pytest.Module):
    def _getobj(self) -> ModuleType:
        module = ModuleType(_MODULE)
        module.__file__ = str(self.path)
        vars(module).update({name: _asking_for() for name in _TESTS})
        return module


def _host(folder: pytest.Collector, out: Path) -> Host:
    module = _EmptyModule.from_parent(folder, path=out / f"{_MODULE}.py")
    # pytest works out what a test can see, so one that asks for everything tells.
    manager = folder.session._fixturemanager
    known = dict.fromkeys(name for table in _TABLES for name in getattr(manager, table, ()))
    greedy = pytest.Function.from_parent(module, name="test_all", callobj=_asking_for(*known))
    fixtures = dict(greedy._fixtureinfo.name2fixturedefs)
    # Where an autouse fixture has parameters there are several, and the first will do.
    test, next_test = (
        next(iter(module._genfunctions(name, getattr(module.obj, name)))) for name in _TESTS
    )
    if "django_db_setup" in fixtures:  # it creates the database only if a collected test needs it
        next_test.fixturenames = [*next_test.fixturenames, "db"]
    folder.session.items = [test, next_test]
    return Host(test, next_test, fixtures)


def _asking_for(*fixtures: str) -> Callable[[], None]:
    def test() -> None:
        """Never called."""

    return pytest.mark.usefixtures(*fixtures)(test) if fixtures else test
