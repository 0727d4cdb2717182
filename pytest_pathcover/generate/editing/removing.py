"""Take tests out of a file, with the fixtures and imports that only they needed."""

from __future__ import annotations

import ast
from collections.abc import Collection

from .document import (
    Document,
    Edit,
    Function,
    first_line,
    is_autouse,
    is_call_of,
    is_fixture,
    last_line,
)
from .importing import used_names, without_imports
from .tables import Table, split_id


def without_tests(document: Document, ids: Collection[str]) -> Document:
    """`ids` are pytest's names: of a function, or of one row. The rest keeps its text."""
    edits, wanted = [], [split_id(one) for one in ids]
    for name, function in document.functions.items():
        labels = {label for test, label in wanted if test == name}
        table = Table.of(function)
        rows = [row for row in table.rows if row.label in labels] if table else []
        if None in labels or (table and len(rows) == len(table.rows)):
            edits.append(deleting(document, function))
        else:
            edits += [deleting_item(document, row.node) for row in rows]
    return document.edited(edits)


def deleting(document: Document, function: Function) -> Edit:
    """With the empty lines before it."""
    first = first_line(function)
    while first > 1 and not document.lines[first - 2].strip():
        first -= 1
    return Edit(document.line_start(first), document.line_start(last_line(function) + 1))


def deleting_item(document: Document, item: ast.expr) -> Edit:
    """An item of a list with its comma, and its lines if it has them to itself."""
    start, end, text = document.start(item), document.end(item), document.text
    if text[end:].lstrip().startswith(","):
        end = text.index(",", end) + 1
    line_start, line_end = (document.line_start(n) for n in (item.lineno, last_line(item) + 1))
    if not text[line_start:start].strip() and not text[end:line_end].strip():
        return Edit(line_start, max(end, line_end))
    return Edit(start, end + text.startswith(" ", end))


def tidied(before: Document, after: Document, ours: Collection[str]) -> Document:
    """`after`, without what `before` used and it does not. Only fixtures that are `ours` go."""
    while True:
        needed = _requested(after)
        spare = [
            function
            for name, function in after.functions.items()
            if name in ours and is_fixture(function) and name not in needed
            if not (is_autouse(function) and _may_have_tests(after))
        ]
        if not spare:
            break
        after = after.edited(deleting(after, function) for function in spare)
    unused = used_names(before) - used_names(after)
    return without_imports(after, lambda _, alias: (alias.asname or alias.name) in unused)


def _requested(document: Document) -> set[str]:
    """By a parameter, or by name as in `usefixtures`, also in the user's classes and marks."""
    nodes = list(ast.walk(document.tree))
    calls = (node for node in nodes if is_call_of(node, "usefixtures", "getfixturevalue"))
    texts = (part for call in calls for part in ast.walk(call))
    names = {str(text.value) for text in texts if isinstance(text, ast.Constant)}
    return names | {node.arg for node in nodes if isinstance(node, ast.arg)}


def _may_have_tests(document: Document) -> bool:
    return bool(document.tests) or any(isinstance(n, ast.ClassDef) for n in document.tree.body)


def muted(document: Document, ids: Collection[str]) -> Document:
    """So that pytest passes over these tests. For drafts only: a row goes, the rest are renamed."""
    tables = {name for name, function in document.tests.items() if Table.of(function)}
    document = without_tests(document, [one for one in ids if split_id(one)[0] in tables])
    names = {split_id(one)[0] for one in ids} - tables
    functions = (n for n in ast.walk(document.tree) if isinstance(n, Function) and n.name in names)
    starts = (document.text.index(f.name, document.start(f) + len("def ")) for f in functions)
    return document.edited(Edit(start, start, "_") for start in starts)
