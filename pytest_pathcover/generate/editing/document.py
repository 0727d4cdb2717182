"""A Python file as its owner saved it: its text, its syntax tree, and edits by position.

The text keeps its line endings and the document its encoding, so `encode` gives back every byte
that no edit touched.
"""

from __future__ import annotations

import ast
import io
import re
import tokenize
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, Self

Function = ast.FunctionDef | ast.AsyncFunctionDef
Placed = ast.stmt | ast.expr | ast.alias | ast.arg | ast.keyword
#: `str.splitlines` would also break at a form feed, where Python does not.
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_NEWLINE = re.compile(r"\r\n|\r|\n")


class Edit(NamedTuple):
    """Put `text` between two offsets. Its lines end in "\\n", whatever the file's do."""

    start: int
    end: int
    text: str = ""


class Document:
    """Immutable. Raises SyntaxError or ValueError for what is not Python."""

    def __init__(self, text: str, encoding: str = "utf-8") -> None:
        self.text, self.encoding = text, encoding
        with warnings.catch_warnings(action="ignore"):
            self.tree = ast.parse(text)
        self.lines: list[str] = _LINE.findall(text)
        self._starts = [0, *accumulate(map(len, self.lines))]

    @classmethod
    def decode(cls, data: bytes) -> Self:
        encoding, _ = tokenize.detect_encoding(io.BytesIO(data.replace(b"\r", b"\n")).readline)
        return cls(data.decode(encoding), encoding)

    def encode(self) -> bytes:
        return self.text.encode(self.encoding)

    @cached_property
    def newline(self) -> str:
        return next(iter(dict(Counter(_NEWLINE.findall(self.text)).most_common(1))), "\n")

    @cached_property
    def functions(self) -> dict[str, Function]:
        """Those at the top level. As in Python, the last of one name counts."""
        return {node.name: node for node in self.tree.body if isinstance(node, Function)}

    @cached_property
    def tests(self) -> dict[str, Function]:
        return {
            name: node
            for name, node in self.functions.items()
            if name.startswith("test") and not is_fixture(node)
        }

    @cached_property
    def comments(self) -> dict[int, str]:
        """By the number of their line."""
        tokens = tokenize.generate_tokens(io.StringIO(_NEWLINE.sub("\n", self.text)).readline)
        return {t.start[0]: t.string.rstrip() for t in tokens if t.type == tokenize.COMMENT}

    def comments_in(self, node: ast.stmt) -> list[str]:
        lines = range(first_line(node), last_line(node) + 1)
        return [self.comments[line] for line in lines if line in self.comments]

    def line_start(self, line: int) -> int:
        """Lines count from 1. One after the last starts at the end of the text."""
        return self._starts[min(line - 1, len(self.lines))]

    def start(self, node: Placed) -> int:
        return self._offset(node.lineno, node.col_offset)

    def end(self, node: Placed) -> int:
        return self._offset(node.end_lineno or node.lineno, node.end_col_offset or 0)

    def _offset(self, line: int, byte: int) -> int:
        return self.line_start(line) + len(self.lines[line - 1].encode()[:byte].decode())

    def source(self, node: Placed) -> str:
        return _NEWLINE.sub("\n", self.text[self.start(node) : self.end(node)])

    def block(self, node: ast.stmt) -> str:
        """The statement's whole lines, with its decorators."""
        start, end, _ = self.replacing_lines(node, "")
        return _NEWLINE.sub("\n", self.text[start:end]).rstrip("\n") + "\n"

    def replacing(self, node: Placed, text: str) -> Edit:
        return Edit(self.start(node), self.end(node), text)

    def replacing_lines(self, node: ast.stmt, text: str) -> Edit:
        return Edit(self.line_start(first_line(node)), self.line_start(last_line(node) + 1), text)

    def inserting(self, line: int, text: str) -> Edit:
        """Before that line."""
        offset = self.line_start(line)
        is_unended = offset == len(self.text) and self.text[-1:] not in ("", "\r", "\n")
        return Edit(offset, offset, "\n" * is_unended + text)

    def edited(self, edits: Iterable[Edit]) -> Self:
        """Insertions at one place keep their order. Deletions may overlap."""
        pieces, done = [], 0
        for start, end, text in sorted(edits, key=lambda edit: edit[:2]):
            pieces += [self.text[done:start], text.replace("\n", self.newline)]
            done = max(done, end)
        return type(self)("".join([*pieces, self.text[done:]]), self.encoding)

    def appended(self, text: str) -> Self:
        """With the two empty lines before it that a definition is due."""
        empty = next((n for n, line in enumerate(reversed(self.lines)) if line.strip()), 2)
        return self.edited([self.inserting(len(self.lines) + 1, "\n" * (2 - empty) + text)])

    def after_docstring(self) -> int:
        """The number of the first line on which an import may stand."""
        body = self.tree.body
        if ast.get_docstring(self.tree) is not None:
            return last_line(body[0]) + 1
        return first_line(body[0]) if body else len(self.lines) + 1


def first_line(node: ast.stmt) -> int:
    decorators: list[ast.expr] = getattr(node, "decorator_list", [])
    return min([node.lineno, *(decorator.lineno for decorator in decorators)])


def last_line(node: Placed) -> int:
    return node.end_lineno or node.lineno


def is_call_of(node: ast.AST | None, *names: str) -> bool:
    """Is it a call of something whose name ends in one of these?"""
    return isinstance(node, ast.Call) and last_word(node.func) in names


def last_word(node: ast.AST) -> str:
    return str(getattr(node, "attr", None) or getattr(node, "id", ""))


def is_fixture(function: Function) -> bool:
    return any(last_word(getattr(d, "func", d)) == "fixture" for d in function.decorator_list)


def is_autouse(function: Function) -> bool:
    calls = (d for d in function.decorator_list if isinstance(d, ast.Call))
    return any(keyword.arg == "autouse" for call in calls for keyword in call.keywords)


def parameters(function: Function) -> list[str]:
    return [argument.arg for argument in function.args.args]


def names_in(*nodes: ast.AST) -> set[str]:
    return {name.id for name in name_nodes(*nodes)}


def name_nodes(*nodes: ast.AST) -> Iterator[ast.Name]:
    return (part for node in nodes for part in ast.walk(node) if isinstance(part, ast.Name))


def without_docstring(function: Function) -> list[ast.stmt]:
    return function.body[ast.get_docstring(function) is not None :]
