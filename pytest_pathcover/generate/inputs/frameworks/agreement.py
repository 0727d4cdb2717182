"""Values for a row's fields that agree with the call's arguments, so that it finds the row."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...terms.nodes import Keyword, Name, Pair, Program, Term, bare, call, main_call
from ...terms.trees import children_of
from ..provider import Source
from ..shapes import shape_of
from . import samples
from .constraints import Limits, within

#: How often a field takes an argument's value: one of a like name, or any of its type if the code
#: mentions the field.
_BY_NAME, _BY_TYPE = 0.85, 0.45
#: Long before any run of a test, and long after, for code that compares with the present.
_YEARS = (2020, 2020, 2100)


class Given(NamedTuple):
    """A number or text in a call, with the name of the nearest parameter or key."""

    name: str
    value: int | str


def given_in(program: Program, source: Source) -> list[Given]:
    main = main_call(program)
    entry = source.catalog.entry_of(main)
    parameters = (entry and entry.parameter(main, i) for i in range(len(main.children)))
    names = (parameter.name if parameter else "" for parameter in parameters)
    return [
        g for name, child in zip(names, main.children, strict=True) for g in _given(name, child)
    ]


def _given(name: str, term: Term) -> Iterator[Given]:
    if isinstance(term, Keyword):
        yield from _given(term.name, bare(term))
    elif isinstance(term, Pair):
        yield from _given(str(term.children[0]), term.children[1])
    elif type(term) is int:
        yield Given(name, term)
    elif type(term) is str:
        for part in term.split("/") if term.startswith("/") else [term]:  # a URL's segments
            yield from [Given(name, part)] if part else []
            yield from [Given(name, int(part))] if part.isdecimal() and len(part) < 9 else []
    for child in () if isinstance(term, Keyword | Pair) else children_of(term):
        yield from _given(name, child)


def agreeing(name: str, kind: type, given: list[Given], source: Source) -> Term:
    """None if the field is to have a value of its own."""
    words = {"id", "pk"} if name in ("id", "pk") else {name, samples.last_word(name)}
    alike = [g for g in given if type(g.value) is kind]
    named = [g for g in alike if words & {g.name, samples.last_word(g.name)}]
    roll = source.random.random()
    if named and roll < _BY_NAME:
        return source.random.choice(named).value
    is_read = "id" in words or name in samples.near(source)
    return source.random.choice(alike).value if alike and is_read and roll < _BY_TYPE else None


def column_value(name: str, kind: Any, limits: Limits, source: Source, is_aware: bool) -> Term:
    """For a column that holds instances of `kind`. `is_aware` says that moments have a zone."""
    reading = samples.near(source).named(name)
    if kind in (dt.date, dt.datetime):
        zone: dict[str, Term] = {"tzinfo": Name(("datetime", "UTC"))}
        day = source.random.choice(_YEARS), 1, source.random.choice((1, 15))
        return call(
            "datetime", kind.__name__, *day, **zone if is_aware and kind is dt.datetime else {}
        )
    if kind is dict:
        return samples.data(name, reading, source)
    return within(limits, name, shape_of(kind, "builtins"), reading, source, 2)
