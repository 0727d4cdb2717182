"""A table for the terminal: a name, then numbers, in rows that fit however long the name is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .screen import Piece, Screen, disarmed

_GAP = "  "
#: Columns that long names must leave for a row's tail, and enough for it to wrap within.
_LEAST_TAIL, _ROOMY_TAIL = 12, 30


class Row(NamedTuple):
    name: str
    numbers: Sequence[str]
    #: Text of any length, after the numbers.
    tail: Sequence[Piece] = ()


def table(screen: Screen, head: Row, rows: Sequence[Row]) -> Iterator[str]:
    longest = max(screen.columns(row.name) for row in [head, *rows])
    room = screen.width - (_LEAST_TAIL + len(_GAP) if head.tail else 0)
    heads = [head]
    if longest + sum(_widths([head, *rows])) > room and any(" " in n for n in head.numbers):
        # Titles of two words take less room on two lines.
        upper, _, lower = zip(*(title.rpartition(" ") for title in head.numbers), strict=True)
        heads = [Row("", upper), head._replace(numbers=lower)]
    widths = _widths([*heads, *rows])
    name_width = max(min(longest, room - sum(widths)), len(head.name))
    for row in [*heads, *rows]:
        names = [[Piece(row.name)]]
        if screen.columns(row.name) > name_width:
            place, space, name = row.name.partition(" ")
            names = screen.fill([Piece(place + space), Piece(name)], indent=_GAP)
            if len(names) == 1 and name and screen.columns(_GAP + name) <= name_width:
                names = [*screen.fill([Piece(place)]), [Piece(_GAP + name)]]
        last = disarmed("".join(piece.text for piece in names[-1]).rstrip())
        if screen.columns(last) > name_width:
            last = ""
        else:
            names.pop()
        yield from map(screen.line, names)
        numbers = "".join(map(str.rjust, row.numbers, widths))
        lead = last + " " * (name_width - screen.columns(last)) + numbers
        if row.tail:
            # A long tail in a narrow column would be a ribbon down the screen.
            start = screen.columns(lead + _GAP)
            indent = " " * start if screen.width - start >= _ROOMY_TAIL else 2 * _GAP
            yield from screen.wrap([Piece(lead + _GAP), *row.tail], indent=indent)
        else:
            yield screen.line([Piece(lead)])


def _widths(rows: Sequence[Row]) -> list[int]:
    columns = zip(*(row.numbers for row in rows), strict=True)
    return [len(_GAP) + max(map(len, column)) for column in columns]
