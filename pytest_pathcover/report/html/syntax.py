"""Syntax colouring. One pattern does it, so that source with a syntax error is coloured too."""

from __future__ import annotations

import keyword
import re
from collections.abc import Iterator

_STRINGS = [rf"{q * 3}(?:[^\\{q}]++|\\.|{q}(?!{q * 2}))*+(?:{q * 3})?" for q in "\"'"]
_STRINGS += [rf"{q}(?:[^\\{q}\n]++|\\.)*+{q}?" for q in "\"'"]
_TOKEN = re.compile(
    r"(?P<comment>#[^\n]*)"
    rf"|(?P<string>(?:\b[rbfutRBFUT]{{1,2}})?(?:{'|'.join(_STRINGS)}))"
    rf"|(?P<keyword>\b(?:{'|'.join(keyword.kwlist)})\b)"
    r"|(?P<literal>\b\d[\w.]*)",
    re.DOTALL,
)


def tokens(text: str) -> Iterator[tuple[int, int, int, str]]:
    """Yield the line, first column, end column and kind of each coloured piece of a line."""
    line, line_start, position = 1, 0, 0
    for match in _TOKEN.finditer(text):
        if breaks := text.count("\n", position, match.start()):
            line += breaks
            line_start = text.rindex("\n", position, match.start()) + 1
        position = match.start()
        for number, piece in enumerate(match[0].split("\n")):
            if number:
                position += 1
                line, line_start = line + 1, position
            column = position - line_start
            yield line, column, column + len(piece), match.lastgroup or ""
            position += len(piece)
