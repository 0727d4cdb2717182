"""Values within the limits that a field declares, whichever library it is declared with."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from ...terms.nodes import Display, ListOf, Term
from .. import regexes
from ..provider import Source
from ..readings import Reading
from ..shapes import ANY, FLOAT, INT, STR, Kind, Shape
from . import samples

#: Tries at a value that happens to be within the limits, before one is forced into them.
_TRIES = 4
#: No test should hold a longer text or list, whatever the field asks for.
_MAX_LENGTH = 300
#: Types of pydantic's that take a text of one form.
_TEXT_TYPES = {
    "EmailStr|NameEmail": "ada@example.com",
    "(Any|Http|AnyHttp)Url": "https://example.com/",
    "SecretStr": "s3cret-Word",
    "IPvAnyAddress": "192.0.2.1",
}


@dataclass
class Limits:
    """The names are those of `annotated_types`."""

    gt: Any = None
    ge: Any = None
    lt: Any = None
    le: Any = None
    multiple_of: Any = None
    min_length: int | None = None
    max_length: int | None = None
    pattern: str | re.Pattern[str] | None = None
    choices: list[Any] = field(default_factory=list)

    def take(self, holders: Iterable[Any]) -> Limits:
        """Add those that the objects have attributes for."""
        for holder in holders:
            self.take(getattr(holder, "metadata", None) or ())
            for name in vars(self):
                if (limit := getattr(holder, name, None)) is not None and not callable(limit):
                    setattr(self, name, limit)
        return self


def within(
    limits: Limits, name: str, shape: Shape, reading: Reading, source: Source, depth: int
) -> Term:
    if limits.choices:
        return source.express(source.random.choice(limits.choices))
    if shape.kind is Kind.UNION:
        shape = source.random.choice(shape.parts)
    if shape == ANY:
        is_number = samples.is_numeric(name, reading) or _bounds(limits, 1) != (-math.inf, math.inf)
        shape = INT if is_number else STR if source.random.random() < 0.7 else ANY
    if shape in (INT, FLOAT):
        return _number(limits, shape, reading, source)
    if shape == STR:
        return _text(limits, name, reading, source)
    if shape.wanted_class is Decimal:
        return source.express(Decimal(str(_number(limits, INT, reading, source))))
    for pattern, text in _TEXT_TYPES.items():
        if re.fullmatch(pattern, getattr(shape.wanted_class, "__name__", "")):
            return text
    if shape.kind is Kind.LIST:
        sizes = [v + 1 for v in reading.part("__len__").values if type(v) is int]
        count = _length(limits, source.random.choice((0, 1, 1, 2, *sizes)))
        each, inner = reading.each or Reading(), shape.parts[0]
        items = (within(Limits(), name, inner, each, source, depth + 1) for _ in range(count))
        return ListOf(tuple(items))
    term = source.value(shape, depth + 1)
    if isinstance(term, Display) and shape.kind is not Kind.TUPLE:
        return term.having(*term.children[: _length(limits, len(term.children))])
    return term


def _bounds(limits: Limits, step: float) -> tuple[float, float]:
    lows = [float(n) + extra for n, extra in ((limits.ge, 0), (limits.gt, step)) if n is not None]
    highs = [float(n) - extra for n, extra in ((limits.le, 0), (limits.lt, step)) if n is not None]
    return max(lows, default=-math.inf), min(highs, default=math.inf)


def _number(limits: Limits, shape: Shape, reading: Reading, source: Source) -> int | float:
    low, high = _bounds(limits, 1 if shape == INT else 0.25)
    tries = (samples.number(reading, source) for _ in range(_TRIES))
    ends = [end for end in (low, high) if math.isfinite(end)] or [1]
    value = next((n for n in tries if low <= n <= high), source.random.choice(ends))
    if step := limits.multiple_of:
        value = math.ceil(value / float(step)) * float(step)
    return int(value) if shape == INT else float(value)


def _text(limits: Limits, name: str, reading: Reading, source: Source) -> str:
    pattern = getattr(limits.pattern, "pattern", limits.pattern)
    text = samples.word(name, reading, source)
    if isinstance(pattern, str):
        is_compared = text in reading.values
        return text if is_compared else regexes.sample(pattern, 0, source.random)
    size = _length(limits, len(text))
    return text[:size].ljust(size, "a")


def _length(limits: Limits, wanted: int) -> int:
    most = _MAX_LENGTH if limits.max_length is None else min(limits.max_length, _MAX_LENGTH)
    return min(max(wanted, limits.min_length or 0), most)
