"""Source bytes as Python reads them: encoding, line endings, columns."""

from __future__ import annotations

import ast
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from importlib.util import decode_source

MAX_SOURCE_BYTES = 10_000_000
#: Python frames allowed for one walk over a syntax tree. An `elif` takes up to five.
MAX_WALK_DEPTH = 12_000

_LINE_BREAK = re.compile(r"\s*\\?\n\s*")


def digest(data: bytes) -> str:
    """Identify a source file. A checkout with other line endings gives the same digest."""
    return sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:32]


@contextmanager
def room_for_deep_trees() -> Iterator[None]:
    """Raise the recursion limit for a walk. Python-to-Python calls use no C stack."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, MAX_WALK_DEPTH))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


class Source:
    """The decoded text of a file. The parser's columns count UTF-8 bytes; ours count characters."""

    def __init__(self, data: bytes) -> None:
        self.text = decode_source(re.sub(rb"\r\n?", b"\n", data))
        self.lines = self.text.split("\n")

    def parse(self) -> ast.Module:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the real import gives the warnings
            return ast.parse(self.text)

    def column(self, line: int, offset: int) -> int:
        text = self.lines[line - 1]
        if text.isascii():
            return offset
        return len(text.encode()[:offset].decode(errors="ignore"))

    def segment(self, line: int, column: int, end_line: int, end_column: int) -> str:
        if line == end_line:
            return self.lines[line - 1][column:end_column]
        first, *middle, last = self.lines[line - 1 : end_line]
        return "\n".join([first[column:], *middle, last[:end_column]])

    def starts_line(self, line: int, offset: int) -> bool:
        return not self.lines[line - 1][:offset].strip()

    def previous_code_line(self, line: int) -> int:
        """The last line before this one that is neither blank nor a comment."""
        line -= 1
        while line > 1 and self.lines[line - 1].lstrip()[:1] in ("", "#"):
            line -= 1
        return line


def one_line(code: str, width: int = 70) -> str:
    """Shorten source text for use in a sentence."""
    if "\n" in code:
        code = _LINE_BREAK.sub(" ", code)
    return code if len(code) <= width else code[: width - 3] + "..."
