"""Which functions of a generated file are as they were written.

Each run ends what it writes with a comment:

    # pathcover checksums 1 for shop/fees.py
    # 3fa9c1 07be52 c41d90

Being in the file, it survives a fresh clone and a deleted cache. A function whose checksum is not
listed was edited or added, so losing the comment can only make us leave more alone.

Format 1: the first six hex digits of the SHA-256 of the function's syntax tree and of the comments
inside it. Layout, quotes and brackets are not in the tree, so a formatter changes no checksum. Any
change to `_spelled` is a new format.
"""

from __future__ import annotations

import ast
import hashlib
import re
import textwrap
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .document import Document, Edit, Function, last_line

FORMAT = 1
_HEADING = re.compile(r"# ?pathcover checksums (\d+) for (.+)")
_CHECKSUMS = re.compile(r"#( ?[0-9a-f]{6})+")
#: One edit in 80,000 would pass for none in a file of 200 tests.
_DIGITS = 6
#: Within any project's line length.
_WIDTH = 72
#: They say nothing that the rest of the tree does not, or differ between Pythons.
_IGNORED_FIELDS = ("ctx", "kind", "type_comment")


class Seal(NamedTuple):
    """One such comment."""

    format: int
    #: The source file, from the project's root.
    source: str
    checksums: list[str]
    lines: range


def checksum(document: Document, function: Function) -> str:
    comments = ["".join(comment.split()) for comment in document.comments_in(function)]
    text = _spelled(function) + ascii(comments)
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGITS]


def _spelled(node: object) -> str:
    """Unlike `ast.dump`, this is the same on every Python: empty fields are left out."""
    if isinstance(node, list):
        return f"[{','.join(map(_spelled, node))}]"
    if isinstance(node, ast.Expr) and isinstance(text := getattr(node.value, "value", 0), str):
        return ascii(text.split())  # formatters indent docstrings
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = sorted(field for field in ast.iter_fields(node) if field[0] not in _IGNORED_FIELDS)
    parts = (f"{name}={_spelled(value)}" for name, value in fields if value not in (None, []))
    return f"{type(node).__name__}({','.join(parts)})"


def seals(document: Document) -> Iterator[Seal]:
    comments = {n: text for n, text in document.comments.items() if document.lines[n - 1][0] == "#"}
    for line, comment in comments.items():
        if heading := _HEADING.fullmatch(comment):
            end, found = line + 1, []
            while _CHECKSUMS.fullmatch(comments.get(end, "")):
                found += comments[end][1:].split()
                end += 1
            yield Seal(int(heading[1]), heading[2], found, range(line, end))


def source_named_in(text: str) -> str | None:
    """The source file of the last seal. The text need not parse."""
    found = [m[2].strip() for line in text.splitlines() if (m := _HEADING.fullmatch(line))]
    return found[-1] if found else None


def unedited(document: Document) -> set[str]:
    """The names of the functions, tests and fixtures, that are as they were written."""
    known = {one for seal in seals(document) if seal.format == FORMAT for one in seal.checksums}
    return {
        name
        for name, node in document.functions.items()
        if checksum(document, node) in known and not _ends_in_a_comment(document, node)
    }


def _ends_in_a_comment(document: Document, function: Function) -> bool:
    """To a reader that is inside it, though its syntax tree ends before."""
    after = next((line for line in document.lines[last_line(function) :] if line.strip()), "")
    return after[:1].isspace() and after.lstrip().startswith("#")


def sealed(document: Document, names: Iterable[str], source: str) -> Document:
    """With a further seal at its end, for these functions."""
    checksums = " ".join(checksum(document, document.functions[name]) for name in names)
    lines = [f"pathcover checksums {FORMAT} for {source}", *textwrap.wrap(checksums, _WIDTH - 2)]
    return document.appended("".join(f"# {line}\n" for line in lines))


def unsealed(document: Document) -> Document:
    """Without the seals that this release can read, and the empty lines before each."""
    edits = []
    for seal in seals(document):
        first = seal.lines.start
        while first > 1 and not document.lines[first - 2].strip():
            first -= 1
        if seal.format == FORMAT:
            edits.append(Edit(document.line_start(first), document.line_start(seal.lines.stop)))
    return document.edited(edits)
