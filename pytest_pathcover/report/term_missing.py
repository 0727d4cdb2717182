"""A row a file, with the lines that have gaps, as readers of pytest-cov's report expect."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from ..analysis.files import FileResult
from ..analysis.lines import gap_lines
from ..analysis.results import Results, Totals
from .columns import Row, table
from .screen import RED, YELLOW, Piece, Screen
from .words import percent, plural

_HEAD = Row("file", ("edges", "miss", "cover"), [Piece("missing")])


def render(results: Results, screen: Screen, skip_covered: bool = False) -> Iterator[str]:
    rows = [_row(file) for file in results.files if file.functions or file.reason]
    shown = [row for row in rows if row.tail or not skip_covered]
    if shown:
        yield from table(screen, _HEAD, shown)
    if len(shown) < len(rows):
        yield from screen.statement(f"{plural(len(rows) - len(shown), 'file')} fully covered")


def _row(file: FileResult) -> Row:
    edges, covered, _, _ = Totals.of(file.functions)
    if not edges:
        return Row(file.name, ("-", "-", "-"), [Piece("not measured", YELLOW)])
    tail = [Piece(text, RED) for text in _ranges(file)]
    if skipped := sum(not function.measured for function in file.functions):
        tail.append(Piece(f"{plural(skipped, 'function')} not measured", YELLOW))
    tail[:-1] = [Piece(f"{text}, ", style) for text, style in tail[:-1]]
    return Row(file.name, (str(edges), str(edges - covered), percent(covered, edges)), tail)


def _ranges(file: FileResult) -> Iterator[str]:
    """As in coverage.py, a range runs on over lines that have nothing to count."""
    lines = gap_lines(file.functions)
    for has_gap, run in groupby(lines, lines.__getitem__):
        if has_gap:
            first, *others = run
            yield f"{first}-{others[-1]}" if others else str(first)
