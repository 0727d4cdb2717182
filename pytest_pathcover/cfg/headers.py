"""Where a statement's own text is, as opposed to that of the statements inside it."""

from __future__ import annotations

from astroid import nodes

from .draft import Lines, Place
from .knowledge import decorators
from .source import Source

DEFINITIONS = (nodes.FunctionDef, nodes.ClassDef)


def first_line(node: nodes.NodeNG) -> int:
    if isinstance(node, nodes.MatchCase):
        return int(node.pattern.lineno)
    if isinstance(node, DEFINITIONS) and node.decorators:
        return int(decorators(node)[0].lineno)
    return int(node.lineno)


def is_bare_annotation(node: nodes.NodeNG) -> bool:
    """Is this `name: type`, with no value?"""
    is_annotated = type(node) is nodes.AnnAssign
    return is_annotated and node.value is None and type(node.target) is nodes.AssignName


def header(source: Source, node: nodes.NodeNG) -> Lines:
    """The lines of a simple statement, or those of a compound one up to its colon."""
    if type(node) is nodes.Match:
        return node.lineno, source.previous_code_line(first_line(node.cases[0]))
    body = getattr(node, "body", None)
    if body is None:
        return node.lineno, node.end_lineno
    start = first_line(node)
    inner = getattr(node, "doc_node", None) or body[0]
    if source.starts_line(inner.lineno, inner.col_offset):
        return start, max(start, source.previous_code_line(first_line(inner)))
    return start, inner.lineno


def headline(source: Source, node: nodes.NodeNG) -> Place:
    """The part of a statement that stands on its first line."""
    line = node.lineno
    text = source.lines[line - 1]
    column = source.column(line, node.col_offset)
    whole = node.end_lineno == line
    end = source.column(line, node.end_col_offset) if whole else len(text.rstrip())
    return Place(line, column, line, end, text[column:end])
