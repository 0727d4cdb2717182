"""A `with` block that holds nothing but another is written as one."""

from __future__ import annotations

import ast
import textwrap

from ..render.layout import WIDTH
from .document import Document, Edit, first_line, last_line


def with_blocks_merged(document: Document) -> Document:
    while pairs := [pair for test in document.tree.body if (pair := _first_nested(test))]:
        document = document.edited(_merging(document, *pair) for pair in pairs)
    return document


def _first_nested(node: ast.AST) -> tuple[ast.With, ast.With] | None:
    for outer in ast.walk(node):
        match outer:
            case ast.With(body=[ast.With() as inner]):
                return outer, inner
    return None


def _merging(document: Document, outer: ast.With, inner: ast.With) -> Edit:
    header = with_header(document, [*outer.items, *inner.items], outer.col_offset)
    start, end = (document.line_start(n) for n in (first_line(inner.body[0]), last_line(inner) + 1))
    body = textwrap.indent(textwrap.dedent(document.text[start:end]), " " * inner.col_offset)
    return document.replacing_lines(outer, header + body)


def with_header(document: Document, items: list[ast.withitem | str], indent: int) -> str:
    """The line or lines that open a block, for items of the document and new ones."""
    texts = [item if isinstance(item, str) else _item(document, item) for item in items]
    margin = " " * indent
    line = f"{margin}with {', '.join(texts)}:\n"
    if len(texts) == 1 or (len(line) <= WIDTH + 1 and line.count("\n") == 1):
        return line.replace("\n", f"\n{margin}", line.count("\n") - 1)
    inside = "".join(textwrap.indent(f"{text},\n", margin + "    ") for text in texts)
    return f"{margin}with (\n{inside}{margin}):\n"


def _item(document: Document, item: ast.withitem) -> str:
    target = f" as {document.source(item.optional_vars)}" if item.optional_vars else ""
    return at_margin(document, item.context_expr) + target


def at_margin(document: Document, node: ast.expr) -> str:
    """Its source, indented as if its first line began at the margin. No generated string spans
    lines, so this changes no value."""
    line = document.lines[node.lineno - 1]
    return document.source(node).replace("\n" + line[: len(line) - len(line.lstrip())], "\n")
