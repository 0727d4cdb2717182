"""Every shape has a provider, whose terms are of that shape."""

import collections.abc
import datetime
import enum
import logging
import numbers
import pathlib
import zoneinfo
from pathlib import Path
from random import Random

import pytest

from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.inputs.providers import time_zones
from pytest_pathcover.generate.inputs.registry import Registry, discover
from pytest_pathcover.generate.inputs.shapes import ANY, Kind, Shape, class_of, fits, shape_of
from pytest_pathcover.generate.terms.evaluation import evaluate
from pytest_pathcover.generate.terms.nodes import ListOf

SOURCE = """
    import collections, collections.abc as abc, datetime, decimal, enum, logging, pathlib, typing

    class Counter:
        def __init__(self, label: str): self.label = label

    class Row(typing.TypedDict):
        count: int

    class Side(enum.Enum):
        LEFT = 1
"""
HINTS = {
    "int | None": (int, type(None)),
    "bytes": bytes,
    "list[float]": list,
    "dict[str, bool]": dict,
    "tuple[int, str]": tuple,
    "frozenset[int]": frozenset,
    "typing.Literal['a']": str,
    "Row": dict,
    "abc.Iterator[int]": collections.abc.Iterator,
    "abc.Callable[[], int]": collections.abc.Callable,
    "type[Side]": type,
    "Side": enum.Enum,
    "decimal.Decimal": numbers.Number,
    "datetime.timedelta": datetime.timedelta,
    "collections.Counter": dict,
    "pathlib.Path": pathlib.Path,
    "logging.LogRecord": logging.LogRecord,
}


@pytest.fixture
def builder(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Builder(load(SOURCE).catalog, Random(0))


def test_terms_are_of_the_annotated_type(builder):
    for hint, kind in HINTS.items():
        shape = shape_of(hint, "lib")
        for _ in range(10):
            term = builder.value(shape)
            assert fits(term, shape, {}), (hint, term)
            assert isinstance(evaluate(term), kind), (hint, term)


def test_every_kind_is_served():
    registry = Registry(discover())
    parts = {kind: object if kind is Kind.CLASS else Shape(Kind.ANY) for kind in Kind}
    assert all(registry.maker(Shape(kind, (part,))) for kind, part in parts.items())


def test_a_class_is_not_taken_for_a_standard_one_of_its_name(builder):
    assert class_of(builder.value(shape_of("Counter", "lib"))).__module__ == "lib"


def test_varying_a_list_makes_it_longer_shorter_and_different(builder):
    varied = [builder.vary(ListOf((1, 2)), shape_of("list[int]", "lib"), 0) for _ in range(60)]
    assert {len(term.children) for term in varied} == {1, 2, 3}
    assert all(type(item) is int for term in varied for item in term.children)


def test_the_provider_in_the_docs_is_a_real_one_and_is_found(builder):
    page = (Path(__file__).parents[3] / "docs/contributing.md").read_text("utf-8")
    assert f"```python\n{Path(time_zones.__file__).read_text('utf-8')}```" in page
    zone = builder.value(shape_of(zoneinfo.ZoneInfo, "lib"))
    assert zone.ref == ("zoneinfo", "ZoneInfo")
    assert len({builder.vary(zone, ANY, 0) for _ in range(20)}) > 1
