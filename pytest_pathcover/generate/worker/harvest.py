"""A pytest plugin that learns from the project's own tests, running as few of them as it can.

Each chosen test is read into a script, which needs no run. Only those that cannot be read whole,
such as tests that load their data from files, run again, and the arguments they pass are noted.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from pathlib import Path

import pytest

from ..inputs.catalog import Catalog
from ..protocol.job import Job
from ..protocol.messages import Examples, Send
from ..protocol.scripts import Script, ScriptStep
from ..protocol.tasks import Harvest
from ..sandbox.guard import Stopped
from ..sandbox.limits import Limits
from ..search.examples import Capture
from ..suite import strategies
from ..suite.factories import factory_scripts
from ..suite.items import read_test
from ..suite.names import Names
from ..terms.from_values import InexpressibleError
from ..terms.nodes import Node

#: Seconds until the watchdog ends the process, for one test and for collecting one file.
_WATCHDOG, _COLLECTING = 5, 30


class Harvester:
    _capture: Capture

    def __init__(
        self, job: Job, task: Harvest, load: Callable[[], Catalog], limits: Limits, send: Send
    ) -> None:
        """`load` imports the project, which may need pytest to have started."""
        self._job, self._task, self._load, self._limits, self._send = job, task, load, limits, send
        self._deadline = time.monotonic() + task.seconds

    def pytest_collectstart(self) -> None:
        self._limits.watch(_COLLECTING)

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(
        self, config: pytest.Config, items: list[pytest.Item]
    ) -> None:
        catalog, by_id = self._load(), {item.nodeid: item for item in items}
        self._capture = Capture(catalog)
        files = {str(item.path) for item in items}
        names = Names(catalog.expresser, self._job, files, _import_bases(self._job, config))
        # Reading is quick, and worth more than the search's first seconds, however late it is.
        until = max(self._deadline, time.monotonic() + self._task.seconds / 2)
        items[:] = []
        for item in filter(None, map(by_id.get, self._task.tests)):
            if time.monotonic() > until:
                break
            self._limits.watch(_WATCHDOG)
            script = read_test(item, names) if isinstance(item, pytest.Function) else None
            if script and script.steps:
                self._send(Examples([], {}, (script,)))
            if not (script and script.steps and script.is_whole):
                items.append(item)
        self._limits.watch(_COLLECTING)
        self._send(Examples([], {}, tuple(factory_scripts(names, catalog.classes))))
        with suppress(Exception, Stopped):
            self._send(Examples([], {}, tuple(drawn_scripts(catalog.classes, self._capture))))

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_protocol(self) -> bool | None:
        """Out of time, each test is claimed to have been dealt with."""
        return time.monotonic() > self._deadline or None

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self) -> Generator[None, None, None]:
        self._capture.forget_objects()
        return (yield from self._watched())

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self) -> Generator[None, None, None]:
        return (yield from self._watched())

    def _watched(self) -> Generator[None, None, None]:
        self._limits.watch(_WATCHDOG)
        self._limits.call = time.monotonic_ns()
        try:
            with self._capture.watching():
                yield
        except Stopped:
            pass
        finally:
            self._limits.call = 0
            self._send(self._capture.take())


def drawn_scripts(classes: list[type], capture: Capture) -> Iterator[Script]:
    """Each makes an object that a registered strategy drew, as the strategy made it."""
    for strategy in strategies.registered(classes):
        with capture.watching():
            values = strategies.draw(strategy)
        for value in values:
            with suppress(InexpressibleError):
                if isinstance(term := capture.express(value), Node):
                    yield Script(repr(term), (ScriptStep(term, type(value).__name__),))


def _import_bases(job: Job, config: pytest.Config) -> list[str]:
    """The folders that are on the path of a generated test, even if it is run alone."""
    bases = [file.base for file in job.files]
    bases += map(str, config.getini("pythonpath"))
    bases += filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    for folder in Path(job.pytest.folder).parents:
        if (folder / "conftest.py").is_file() and config.getoption("importmode") != "importlib":
            outside = (up for up in (folder, *folder.parents) if not (up / "__init__.py").is_file())
            bases.append(str(next(outside)))
    return bases
