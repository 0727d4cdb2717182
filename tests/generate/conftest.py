"""A module loaded as a worker loads it, but in this process: with probes, and without the guard."""

import builtins
import sys
from importlib.machinery import SourceFileLoader
from textwrap import dedent

import pytest

from pytest_pathcover.analysis.results import analyse_source
from pytest_pathcover.generate.assertions.observer import Observer
from pytest_pathcover.generate.inputs import shapes
from pytest_pathcover.generate.inputs.catalog import Catalog
from pytest_pathcover.generate.parent.jobs import make_job
from pytest_pathcover.generate.sandbox.clock import Clock
from pytest_pathcover.generate.sandbox.guard import Guard
from pytest_pathcover.generate.sandbox.limits import Limits
from pytest_pathcover.generate.sandbox.loader import Loader
from pytest_pathcover.generate.sandbox.processors import Processors
from pytest_pathcover.generate.sandbox.runner import Runner
from pytest_pathcover.generate.sandbox.spy import SPY, WATCHED, Spy
from pytest_pathcover.generate.terms.evaluation import resolve
from pytest_pathcover.project import workers
from pytest_pathcover.project.project import Project


class Unwatched(Limits):
    def watch(self, seconds):
        """The real watchdog would end pytest."""


class Loaded:
    def __init__(self, root, source, spied):
        (root / "lib.py").write_text(dedent(source) + "\n")
        self.results = analyse_source(Project(root, "condition"), ["lib.py"], "count")
        self.job, self.gaps = make_job(self.results, [])
        self.root, guard = root, Guard(str(root / "scratch"), ())
        self.spy = Spy(guard) if spied else None
        loader = Loader(self.job, guard, self.spy)
        loader.install()
        assert list(loader.import_wanted()) == [0]
        self.module, self.catalog = loader.imported[0], Catalog(loader)
        self.runner = Runner(loader, guard, Unwatched(guard, None))

    def observe(self, program):
        observer = Observer(self.runner, self.catalog, Clock(), Processors(), str(self.root))
        return observer.observe(program)


def call_each_here(function, calls, jobs=1):
    """A child that parses would take far longer to start than a test takes to run."""
    return [function(*arguments) for arguments in calls]


@pytest.fixture
def load(tmp_path, monkeypatch):
    """`load(source)` makes it the module `lib`. It must define a function, or is not imported."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(workers, "call_each", call_each_here)
    monkeypatch.setattr(SourceFileLoader, "get_code", SourceFileLoader.get_code)  # undoes the hook
    monkeypatch.setattr(sys, "argv", sys.argv)
    for name in (SPY, WATCHED):
        monkeypatch.setattr(builtins, name, None, raising=False)
    yield lambda source, spied=False: Loaded(tmp_path, source, spied)
    sys.modules.pop("lib", None)
    resolve.cache_clear()
    shapes._annotation_names.cache_clear()
