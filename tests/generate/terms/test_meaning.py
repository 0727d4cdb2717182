"""A term means the same when it is run, when it is written out, and after it has been sent."""

import itertools
import math
import pickle
import re
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from pytest_pathcover.generate.render.expressions import Body
from pytest_pathcover.generate.render.imports import Imports
from pytest_pathcover.generate.render.layout import flat
from pytest_pathcover.generate.terms.evaluation import evaluate
from pytest_pathcover.generate.terms.from_values import Expresser
from pytest_pathcover.generate.terms.nodes import (
    IT,
    Assign,
    DictOf,
    Environ,
    File,
    Flags,
    Keyword,
    Lambda,
    ListOf,
    Method,
    Name,
    SetOf,
    Then,
    TupleOf,
    attribute,
    call,
    pair,
)
from pytest_pathcover.generate.terms.trees import part_at, replace_at, walk
from pytest_pathcover.generate.terms.weights import weight

SORTED = Then((Method(("", "sort"), (ListOf((2, 1)),)),))
FLAGS = Flags(("re", "RegexFlag"), (Name(("re", "I")), Name(("re", "M"))))
TERMS = [
    (FLAGS, re.I | re.M),
    (FLAGS.having(), re.NOFLAG),
    (attribute(FLAGS, "value"), 10),
    (TupleOf((ListOf(()),)), ([],)),
    (SetOf(()), set()),
    (DictOf((pair("a", 1), pair("a", SetOf((2,))))), {"a": {2}}),
    (Name(("math", "pi")), math.pi),
    (call("builtins", "dict", **{"class": 1, "b": b"x" * 30}), {"class": 1, "b": b"x" * 30}),
    (SORTED, [1, 2]),
    (Method(("", "__add__"), (SORTED, IT)), [1, 2, 1, 2]),
    (Method(("", "__rsub__"), (-1, 10**12 + 1)), 10**12 + 2),
    (attribute(Then((Assign(("", "a"), (call("types", "SimpleNamespace"), 3)),)), "a"), 3),
    (call("builtins", "max", 1, 2, key=Lambda("x", True)), 1),
    (Method(("", "read_text"), (call("pathlib", "Path", File("a/b.txt", "text")),)), "text"),
]


def run_as_source(term):
    body = Body(Imports())
    expression = flat(body.expression(term))
    lines = [*itertools.chain(*body.imports.sections()), *map(flat, body.statements)]
    names = {}
    exec("\n".join([*lines, f"answer = {expression}"]), names)
    return names["answer"]


@pytest.mark.parametrize("run", [evaluate, run_as_source])
@pytest.mark.parametrize(("term", "value"), TERMS)
def test_running_and_writing_agree(run, term, value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(pickle.loads(pickle.dumps(term))) == value


def test_nodes_of_different_classes_differ():
    assert len({ListOf((1,)), TupleOf((1,)), ListOf((1,)), Keyword("a", 1), Environ("a", 1)}) == 4


def test_replacing_a_part_changes_that_part_alone():
    term = call("m", "f", ListOf((1, 2)), key=3)
    assert replace_at(term, (1, 0), 4) == call("m", "f", ListOf((1, 2)), key=4)
    assert all(part_at(term, place) == part for place, part in walk(term))


@pytest.mark.parametrize(
    "value",
    [{1: [Decimal("1.5")]}, frozenset("a"), datetime(2020, 1, 2, 3, tzinfo=UTC), range(1, 9, 2)],
)
def test_a_value_comes_back_from_its_term(value):
    assert evaluate(Expresser([]).express(value)) == value


@pytest.mark.parametrize(
    ("plain", "odd"), [("abc", ""), ("abc", "a\0c"), (1, 0), (1, -1), (1.5, math.inf)]
)
def test_plainer_values_weigh_less(plain, odd):
    assert weight(plain) < weight(odd)
