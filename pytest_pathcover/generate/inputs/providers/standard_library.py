"""Instances of standard classes whose constructors have no usable signature."""

from __future__ import annotations

import collections
from collections.abc import Callable
from functools import cache
from random import Random

from ...terms.nodes import DictOf, ListOf, Name, Ref, Term, call, pair
from ..provider import ClassProvider, Source, is_class
from ..scalars import Scalars
from ..shapes import Kind, Shape
from .objects import instance_of

_Maker = Callable[[Random, Scalars], Term]
_UTC = Name(("datetime", "UTC"))


def _day(random: Random) -> tuple[int, int, int]:
    year = random.choice((2020, 2020, 2021, 2000, 1999, 1900, 2100))
    return year, random.randint(1, 12), random.choice((1, 2, 15, 28, random.randint(1, 31)))


def _clock(random: Random) -> tuple[int, ...]:
    parts = random.randrange(24), random.choice((0, 30)), random.choice((0, 45)), 500000
    return parts[: random.choice((2, 2, 3, 4))]


def _zone(random: Random, scalars: Scalars) -> Term:
    offset = call("datetime", "timedelta", hours=random.choice((1, -5)))
    return _UTC if random.random() < 0.5 else call("datetime", "timezone", offset)


def _moment(name: str) -> _Maker:
    def make(random: Random, scalars: Scalars) -> Term:
        day = _day(random) if name == "datetime" else ()
        zone = {"tzinfo": _zone(random, scalars)} if random.random() < 0.3 else {}
        return call("datetime", name, *day, *_clock(random), **zone)

    return make


def _duration(random: Random, scalars: Scalars) -> Term:
    units = random.sample(("days", "hours", "minutes", "seconds", "microseconds"), 2)
    return call(
        "datetime", "timedelta", **{u: scalars.integer() for u in units[: random.randint(1, 2)]}
    )


def _of_text(module: str, name: str, binary: bool = False) -> _Maker:
    def make(random: Random, scalars: Scalars) -> Term:
        text = scalars.text()
        return call(module, name, text.encode(errors="replace") if binary else text)

    return make


def _of_items(module: str, name: str, mapping: bool = False) -> _Maker:
    def make(random: Random, scalars: Scalars) -> Term:
        keys = dict.fromkeys(scalars.token() for _ in range(random.randint(0, 3)))
        pairs = DictOf(tuple(pair(key, scalars.integer()) for key in keys))
        return call(module, name, pairs if mapping else ListOf(tuple(keys)))

    return make


def _log_record(random: Random, scalars: Scalars) -> Term:
    """Unlike the constructor's seven arguments, fields that do not matter can be shrunk away."""
    level = random.choice(("DEBUG", "INFO", "WARNING", "ERROR", "CRITICAL"))
    fields: dict[str, Term] = {"name": scalars.token(), "msg": scalars.text(), "levelname": level}
    fields["levelno"] = Name(("logging", level))
    return call("logging", "makeLogRecord", DictOf(tuple(map(pair, fields, fields.values()))))


#: By the class that is wanted.
_MAKERS: dict[Ref, _Maker] = {
    ("datetime", "date"): lambda random, _: call("datetime", "date", *_day(random)),
    ("datetime", "datetime"): _moment("datetime"),
    ("datetime", "time"): _moment("time"),
    ("datetime", "timedelta"): _duration,
    **dict.fromkeys((("datetime", "tzinfo"), ("datetime", "timezone")), _zone),
    ("decimal", "Decimal"): lambda r, scalars: call(
        "decimal", "Decimal", str(scalars.real() if r.random() < 0.3 else scalars.integer())
    ),
    ("fractions", "Fraction"): lambda r, scalars: call(
        "fractions", "Fraction", scalars.integer(), r.randint(1, 8)
    ),
    ("builtins", "complex"): lambda _, scalars: call(
        "builtins", "complex", scalars.integer(), scalars.integer()
    ),
    ("uuid", "UUID"): lambda random, _: call("uuid", "UUID", int=random.randrange(9)),
    ("builtins", "range"): lambda random, _: call("builtins", "range", random.randrange(6)),
    ("builtins", "slice"): lambda r, _: call(
        "builtins", "slice", r.choice((None, 0, 1)), r.choice((None, 2, -1))
    ),
    ("re", "Pattern"): lambda random, _: call(
        "re", "compile", random.choice((r"\w+", "a", r"(\d+)"))
    ),
    ("re", "Match"): lambda _, scalars: call("re", "match", "(.?)(.*)", scalars.text()),
    ("logging", "LogRecord"): _log_record,
    ("builtins", "Exception"): lambda _, scalars: call("builtins", "ValueError", "bad value"),
    ("builtins", "bytearray"): _of_text("builtins", "bytearray", binary=True),
    ("builtins", "frozenset"): _of_items("builtins", "frozenset"),
    ("collections", "deque"): _of_items("collections", "deque"),
    ("collections", "OrderedDict"): _of_items("collections", "OrderedDict", mapping=True),
    ("collections", "Counter"): _of_items("collections", "Counter", mapping=True),
    **dict.fromkeys(
        (
            ("io", "StringIO"),
            ("typing", "TextIO"),
            ("typing", "IO"),
            ("io", "TextIOBase"),
            ("io", "IOBase"),
        ),
        _of_text("io", "StringIO"),
    ),
    **dict.fromkeys(
        (("io", "BytesIO"), ("typing", "BinaryIO"), ("io", "BufferedIOBase")),
        _of_text("io", "BytesIO", True),
    ),
    **dict.fromkeys(
        (("typing", "SupportsInt"), ("typing", "SupportsIndex"), ("numbers", "Integral")),
        lambda _, s: s.integer(),
    ),
    **dict.fromkeys(
        (("typing", "SupportsFloat"), ("numbers", "Real"), ("numbers", "Number")),
        lambda _, scalars: scalars.real(),
    ),
    ("collections.abc", "Hashable"): lambda _, scalars: scalars.token(),
}


class StandardClasses(ClassProvider):
    classes = tuple(_MAKERS)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        wanted, *arguments = shape.parts
        if wanted in (frozenset, collections.deque) and arguments:
            items = source.value(Shape(Kind.LIST, tuple(arguments)), depth)
            return call(wanted.__module__, wanted.__name__, items)
        kind = source.pools.pick_class(source.pools.kin(wanted))
        if kind is not wanted:  # the project's own subclass
            return instance_of(kind, source, depth)
        return _maker_of(kind)(source.random, source.scalars)


@cache
def _maker_of(kind: type) -> _Maker:
    return next(maker for ref, maker in _MAKERS.items() if is_class(kind, ref))
