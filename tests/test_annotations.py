"""Annotations that cannot be evaluated, which Python 3.14 allows with no `__future__` import.

The same expectations hold on earlier versions, with that import. No test here starts a process, so
that they also run on Pyodide.
"""

import inspect
import sys
from decimal import Decimal
from importlib import import_module
from importlib.machinery import SourceFileLoader

import pytest

from pytest_pathcover.analysis.results import analyse_source
from pytest_pathcover.generate.inputs.catalog import Catalog
from pytest_pathcover.generate.inputs.members import member_of
from pytest_pathcover.generate.inputs.shapes import ANY, INT, NONE, STR, Kind, Shape
from pytest_pathcover.generate.parent.jobs import make_job
from pytest_pathcover.generate.sandbox.guard import Guard
from pytest_pathcover.generate.sandbox.loader import Loader
from pytest_pathcover.generate.terms.nodes import Call
from pytest_pathcover.project.project import Project

SOURCE = """
import dataclasses, functools, multiprocessing, typing
from pytest_pathcover.models import Model, state, transition

if typing.TYPE_CHECKING:
    from collections.abc import Mapping
    from decimal import Decimal

class Row(typing.TypedDict):
    price: Decimal
    count: int

class Priced(typing.Protocol):
    price: Decimal
    queue: multiprocessing.Queue[int]

class Pair(typing.NamedTuple):
    price: Decimal
    count: int

@dataclasses.dataclass
class Item:
    price: Decimal
    count: int

    @classmethod
    def parse(cls, price: int | Decimal, queue: multiprocessing.Queue[int], *, count: int = 1):
        return cls(price, count)

@functools.cache
def total(prices: Mapping[str, list[Decimal]], row: Row, limit: Decimal | None, odd: Nowhere):
    return 0

class Till(Model):
    @state(start=True)
    def shut(self, tmp_path: Nowhere): pass

    @classmethod
    @transition(shut, shut)
    def count(cls, capsys: multiprocessing.Queue[int], optional: Decimal = 0): pass
"""
DECIMAL = Shape(Kind.CLASS, (Decimal,))


@pytest.fixture
def catalog(tmp_path, monkeypatch):
    future = "from __future__ import annotations" * (sys.version_info < (3, 14))
    (tmp_path / "deferring.py").write_text(future + SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(SourceFileLoader, "get_code", SourceFileLoader.get_code)  # undoes the hook
    job, _ = make_job(analyse_source(Project(tmp_path, "condition"), ["deferring.py"], "count"), [])
    loader = Loader(job, Guard(str(tmp_path), ()), None)
    loader.install()
    assert list(loader.import_wanted()) == [0]
    yield Catalog(loader)
    del sys.modules["deferring"]


def test_the_generator_and_models_read_what_can_be_read(catalog):
    def shapes(name):
        return {p.name: p.declared for p in catalog.entry(Call, ("deferring", name)).parameters}

    assert shapes("total") == {
        "prices": Shape(Kind.DICT, (STR, Shape(Kind.LIST, (DECIMAL,)))),
        "row": Shape(Kind.RECORD, (("price", DECIMAL), ("count", INT))),
        "limit": Shape(Kind.UNION, (DECIMAL, NONE)),
        "odd": ANY,
    }
    assert shapes("Item") == {"price": DECIMAL, "count": INT}
    assert list(shapes("Pair")) == ["price", "count"]
    assert shapes("Item.parse") == {
        "price": Shape(Kind.UNION, (INT, DECIMAL)),
        "queue": ANY,
        "count": INT,
    }
    assert not any("__annotate" in name for _, (_, name) in catalog.entries)

    module = import_module("deferring")
    assert [member_of(module.Priced, name).shape for name in ("price", "queue")] == [DECIMAL, ANY]
    assert list(inspect.signature(module.Till.test_tour).parameters)[3:] == ["tmp_path", "capsys"]
