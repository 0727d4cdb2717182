"""Compare two versions of a file by their statements, so that layout makes no difference."""

from __future__ import annotations

import ast
import io
import re
import tokenize
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from ..cfg.source import MAX_SOURCE_BYTES, Source, room_for_deep_trees

_BLOCKS = ("body", "handlers", "cases", "orelse", "finalbody")
_PRAGMA = re.compile(r"pragma|pathcover\s*:", re.IGNORECASE)


class _Statement(NamedTuple):
    """A simple statement, or the header of a compound one, a handler or a `case`."""

    #: Its syntax, its pragmas and the kinds of block around it.
    meaning: object
    lines: range


class Revision:
    """One version of a file."""

    def __init__(self, source: Source) -> None:
        self._lines = [line.rstrip() for line in source.lines]
        self._pragmas = _pragmas(source.text)
        with room_for_deep_trees():
            self._statements = list(self._walk(source.parse(), ()))
        self._meanings = Counter(statement.meaning for statement in self._statements)

    @classmethod
    def read(cls, data: bytes) -> Revision | None:
        """None if this Python cannot parse it."""
        try:
            return cls(Source(data)) if len(data) <= MAX_SOURCE_BYTES else None
        except (SyntaxError, ValueError, LookupError, RecursionError, tokenize.TokenError):
            return None

    def likeness(self, other: Revision) -> float:
        """The share of the longer one's statements that both have."""
        longer = max(len(self._statements), len(other._statements), 1)
        return (self._meanings & other._meanings).total() / longer

    def edited_lines(self, earlier: Revision) -> set[int]:
        """The lines whose text is new."""
        return {index + 1 for index in _unmatched(earlier._lines, self._lines)}

    def changed_lines(self, earlier: Revision, edited: Collection[int]) -> set[int]:
        """Those of the `edited` lines that belong to a statement with a new meaning."""
        old, new = ([s.meaning for s in version._statements] for version in (earlier, self))
        changed: set[int] = set()
        for index in _unmatched(old, new):
            lines = self._statements[index].lines
            # A statement can change with no line of it edited: by losing one, or by moving.
            changed.update([line for line in lines if line in edited] or lines[:1])
        return changed

    def _walk(self, parent: ast.AST, around: tuple[str, ...]) -> Iterator[_Statement]:
        for block in _BLOCKS:
            nodes = getattr(parent, block, ())
            for node in nodes:
                # A new `elif` puts the rest of its chain one `else` deeper, and changes none of it.
                is_elif = block == "orelse" and len(nodes) == 1
                is_elif &= isinstance(parent, ast.If) and isinstance(node, ast.If)
                place = around if is_elif else (*around, block)
                yield self._statement(node, place, is_elif)
                yield from self._walk(node, place)

    def _statement(self, node: ast.AST, around: tuple[str, ...], is_elif: bool) -> _Statement:
        own = [value for name, value in ast.iter_fields(node) if name not in _BLOCKS]
        if hasattr(node, "body") or isinstance(node, ast.Match):
            parts = [part for part in _flat(own) if isinstance(part, ast.AST)]
            spans = [n for part in parts for n in ast.walk(part) if hasattr(n, "lineno")]
            ends = [getattr(n, end) for n in spans for end in ("lineno", "end_lineno")]
            ends += [node.lineno] if hasattr(node, "lineno") else []
        else:
            ends = [getattr(node, end) for end in ("lineno", "end_lineno")]
        lines = range(min(ends), max(ends) + 1)
        pragmas = tuple(self._pragmas[line] for line in lines if line in self._pragmas)
        return _Statement((around, is_elif, type(node), _syntax(own), pragmas), lines)


def _flat(values: Sequence[object]) -> Iterator[object]:
    for value in values:
        yield from value if isinstance(value, list) else [value]


def _syntax(value: object) -> object:
    if isinstance(value, ast.Constant):  # its `kind` tells only how it was spelt
        return type(value.value), value.value
    if isinstance(value, ast.AST):
        return type(value), *[_syntax(field) for _, field in ast.iter_fields(value)]
    return tuple([_syntax(item) for item in value]) if isinstance(value, list) else value


def _pragmas(text: str) -> dict[int, str]:
    """Comments that may decide what is counted, by line."""
    if not _PRAGMA.search(text):
        return {}
    return {
        token.start[0]: "".join(token.string.split())
        for token in tokenize.generate_tokens(io.StringIO(text).readline)
        if token.type == tokenize.COMMENT and _PRAGMA.search(token.string)
    }


def _unmatched(old: Sequence[object], new: Sequence[object]) -> Iterator[int]:
    """The indexes of what `new` has gained."""
    # Matching takes quadratic time at worst, and most edits leave both ends of a file alone.
    shorter = min(len(old), len(new))
    start = next((n for n in range(shorter) if old[n] != new[n]), shorter)
    rest = shorter - start
    end = next((n for n in range(rest) if old[~n] != new[~n]), rest)
    middles = old[start : len(old) - end], new[start : len(new) - end]
    for kind, _, _, first, stop in SequenceMatcher(None, *middles, autojunk=False).get_opcodes():
        if kind != "equal":
            yield from range(start + first, start + stop)
