"""Instances of standard classes whose constructors have no usable signature."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from ..programs.terms import Node, Term, call, pair
from .scalars import Scalars

Maker = Callable[[Random, Scalars], Term]
_UTC = Node("name", ("datetime", "UTC"))


def _day(random: Random) -> tuple[int, int, int]:
    year = random.choice((2020, 2020, 2021, 2000, 1999, 1900, 2100))
    return year, random.randint(1, 12), random.choice((1, 2, 15, 28, random.randint(1, 31)))


def _clock(random: Random) -> tuple[int, ...]:
    parts = random.randrange(24), random.choice((0, 30)), random.choice((0, 45)), 500000
    return parts[: random.choice((2, 2, 3, 4))]


def _zone(random: Random, scalars: Scalars) -> Term:
    offset = call("datetime", "timedelta", hours=random.choice((1, -5)))
    return _UTC if random.random() < 0.5 else call("datetime", "timezone", offset)


def _moment(name: str) -> Maker:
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


def _path(random: Random, scalars: Scalars) -> Term:
    existing = Node("file", "input.txt", (scalars.text(),))
    return call("pathlib", "Path", random.choice((existing, "missing.txt", "a/b.py")))


def _of_text(module: str, name: str, binary: bool = False) -> Maker:
    def make(random: Random, scalars: Scalars) -> Term:
        text = scalars.text()
        return call(module, name, text.encode(errors="replace") if binary else text)

    return make


def _of_items(module: str, name: str, mapping: bool = False) -> Maker:
    def make(random: Random, scalars: Scalars) -> Term:
        keys = dict.fromkeys(scalars.token() for _ in range(random.randint(0, 3)))
        pairs = Node("dict", None, tuple(pair(key, scalars.integer()) for key in keys))
        return call(module, name, pairs if mapping else Node("list", None, tuple(keys)))

    return make


#: By the name of the class that is wanted.
STANDARD: dict[str, Maker] = {
    "date": lambda random, _: call("datetime", "date", *_day(random)),
    "datetime": _moment("datetime"),
    "time": _moment("time"),
    "timedelta": _duration,
    **dict.fromkeys(("tzinfo", "timezone"), _zone),
    "Decimal": lambda r, scalars: call(
        "decimal", "Decimal", str(scalars.real() if r.random() < 0.3 else scalars.integer())
    ),
    "Fraction": lambda r, scalars: call(
        "fractions", "Fraction", scalars.integer(), r.randint(1, 8)
    ),
    "complex": lambda _, scalars: call("builtins", "complex", scalars.integer(), scalars.integer()),
    "UUID": lambda random, _: call("uuid", "UUID", int=random.randrange(9)),
    "range": lambda random, _: call("builtins", "range", random.randrange(6)),
    "slice": lambda r, _: call(
        "builtins", "slice", r.choice((None, 0, 1)), r.choice((None, 2, -1))
    ),
    "Pattern": lambda random, _: call("re", "compile", random.choice((r"\w+", "a", r"(\d+)"))),
    "Match": lambda _, scalars: call("re", "match", "(.?)(.*)", scalars.text()),
    "Exception": lambda _, scalars: call("builtins", "ValueError", "bad value"),
    "bytearray": _of_text("builtins", "bytearray", binary=True),
    "frozenset": _of_items("builtins", "frozenset"),
    "deque": _of_items("collections", "deque"),
    "OrderedDict": _of_items("collections", "OrderedDict", mapping=True),
    "Counter": _of_items("collections", "Counter", mapping=True),
    **dict.fromkeys(("Path", "PurePath", "PathLike"), _path),
    **dict.fromkeys(
        ("StringIO", "TextIO", "IO", "TextIOBase", "IOBase"), _of_text("io", "StringIO")
    ),
    **dict.fromkeys(("BytesIO", "BinaryIO", "BufferedIOBase"), _of_text("io", "BytesIO", True)),
    **dict.fromkeys(("SupportsInt", "SupportsIndex", "Integral"), lambda _, s: s.integer()),
    **dict.fromkeys(("SupportsFloat", "Real", "Number"), lambda _, scalars: scalars.real()),
    "ndarray": lambda r, scalars: call(
        "numpy", "array", Node("list", None, tuple(scalars.real() for _ in range(r.randint(0, 4))))
    ),
    "Hashable": lambda _, scalars: scalars.token(),
}
