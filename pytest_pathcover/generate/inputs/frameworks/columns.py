"""Lists of values for arrays, series and the columns of data frames."""

from __future__ import annotations

import math

from ...terms.nodes import ListOf, Term
from ..provider import Source
from ..readings import Reading
from ..shapes import ANY
from . import samples

#: Few rows reach most edges. A rolling window or a trend needs more.
_LENGTHS = (0, 1, 2, 2, 3, 3, 4, 5, 6, 8, 12)
#: No reader wants more rows, whatever number the code names.
_MAX_LENGTH = 40
#: How often a length is one that the code names, or just over it.
_NAMED_LENGTH = 0.25
#: Bounds on one roll for numbers: a walk, as prices make; all the same; or small ones in any order.
#: The rest are the code's own, and some are negative, zero or missing.
_WALK, _CONSTANT, _SMALL = 0.4, 0.47, 0.7
#: How often an item of such a list is missing, and how often a changed item copies its neighbour.
_MISSING, _COPIED = 0.12, 0.25


def length(source: Source) -> int:
    random = source.random
    named = [n for n in source.scalars.near.numbers if isinstance(n, int) and 0 < n < _MAX_LENGTH]
    if named and random.random() < _NAMED_LENGTH:
        return random.choice(named) + random.choice((0, 1))
    return random.choice(_LENGTHS)


def numbers(count: int, source: Source, reading: Reading | None = None) -> ListOf:
    random, values = source.random, []
    roll = 1.0 if reading and reading.values and random.random() < 0.7 else random.random()
    level = float(random.choice((5, 10, 20)))
    for _ in range(count):
        if roll < _WALK:
            level = max(1.0, level + random.choice((-4, -2, -1, 1, 2, 4)))
        elif _CONSTANT <= roll < _SMALL:
            level = float(random.randint(1, 9))
        elif roll >= _SMALL:
            is_missing = random.random() < _MISSING
            level = math.nan if is_missing else float(_named_number(reading, source))
        values.append(level)
    return ListOf(tuple(values))


def changed_column(column: ListOf, source: Source) -> ListOf:
    """One item is changed. The length stays, since other columns may have to match it."""
    if not column.children:
        return column
    random = source.random
    index = random.randrange(len(column.children))
    old, new = column.children[index], column.children[index - 1]
    if isinstance(old, ListOf):
        return column.with_child(index, changed_column(old, source))
    if random.random() >= _COPIED:
        new = _changed_item(old, source)
    return column.with_child(index, new)


def _changed_item(old: Term, source: Source) -> Term:
    if not isinstance(old, float):
        return source.vary(old, ANY, 3)
    step = source.random.choice((-5, -2, -1, 1, 2, 5))
    return source.random.choice((old + step, old + step, float(_named_number(None, source))))


def _named_number(reading: Reading | None, source: Source) -> int | float:
    own = Reading(values=list(source.scalars.near.numbers))
    return samples.number(reading if reading and reading.values else own, source)
