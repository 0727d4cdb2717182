"""Add the tests of a new file to one that stands. Only its imports gain anything in place."""

from __future__ import annotations

import ast
from collections.abc import Collection

from ..render.module import Neighbours
from .document import Document, first_line, is_autouse, is_fixture, last_line
from .importing import Import, bindings, imports, with_imports


def neighbours_in(standing: Document) -> Neighbours:
    functions = standing.functions.values()
    return Neighbours(
        names=bindings(standing),
        fixtures=frozenset(function.name for function in functions if is_fixture(function)),
        autouse=frozenset(ast.unparse(s) for f in functions if is_autouse(f) for s in f.body),
    )


def with_addition(standing: Document, addition: Document, own: Collection[str]) -> Document:
    """The addition must have been rendered for the neighbours in `standing`."""
    first = first_line(next(iter(addition.functions.values())))
    head = [node for node in addition.tree.body[1:] if node.lineno < first]
    new = imports(addition)
    if changes := [node for node in head if not isinstance(node, Import)]:
        # It extends `sys.path`, which must happen between its two kinds of imports.
        standing = with_imports(standing, [n for n in new if n.lineno < changes[0].lineno], own)
        if not any(ast.dump(node) == ast.dump(changes[0]) for node in standing.tree.body):
            line = last_line(imports(standing)[-1]) + 1
            text = "".join(map(addition.block, changes))
            standing = standing.edited([standing.inserting(line, "\n" + text)])
    definitions = addition.text[addition.line_start(first) :].replace(addition.newline, "\n")
    return with_imports(standing, new, own).appended(definitions)
