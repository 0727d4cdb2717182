"""Write the file of rehearsals (`protocol/rehearsals.py`) for the stale tests of one file.

It keeps the file's fixtures and helpers, and none of its other tests. Nobody reads it.
"""

from __future__ import annotations

import ast
import copy
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from ..protocol.rehearsals import AS_IT_IS, OUTSIDE, REHEARSAL, REPORTER, TURN, TURNS
from .anatomy import expectation_of_error, subject_of, value_of
from .document import Document, Function, is_autouse, is_call_of, is_fixture, names_in
from .importing import Import
from .specimens import Specimen, only_function

_SEEN = "__seen"


def rehearsal_of(
    document: Document,
    stale: Sequence[Specimen],
    ours: Collection[str],
    may_lack: Mapping[str, int],
) -> Document:
    """`ours` are the functions that nobody edited. `may_lack` has the packages whose names may be
    gone, each with the argument for `Reporter.importing`."""
    body: list[ast.stmt] = []
    for node in copy.deepcopy(document.tree.body):
        if isinstance(node, Import):
            body += _guarded(node, may_lack)
        elif isinstance(node, Function) and node.name in ours and is_autouse(node):
            node.body = [_in_fixture(statement) for statement in node.body]
            body.append(node)
        elif isinstance(node, Function) and node.name in ours and is_fixture(node):
            node.body = [_within(f"statement({OUTSIDE})", node.body)]
            body.append(node)
        elif not _is_collected(node, document):
            body.append(node)
    for number, specimen in enumerate(stale):
        plain, test = (copy.deepcopy(only_function(specimen.alone)) for _ in range(2))
        plain.name, test.name = f"{AS_IT_IS}{number}", f"{REHEARSAL}{number}"
        expects = expectation_of_error(test)
        test.body = _reporting(test.body, expects[0].body[-1] if expects else None)
        test.args.args.append(ast.arg(TURN))
        turns = f"__import__('pytest').mark.parametrize({TURN!r}, range({TURNS}))"
        test.decorator_list.append(_expression(turns))
        body += [plain, test]
    return Document(ast.unparse(ast.fix_missing_locations(ast.Module(body, []))))


def _is_collected(node: ast.stmt, document: Document) -> bool:
    if isinstance(node, ast.ClassDef):
        return any(isinstance(m, Function) and m.name.startswith("test") for m in node.body)
    return isinstance(node, Function) and node.name in document.tests


def _guarded(node: Import, may_lack: Mapping[str, int]) -> Iterator[ast.stmt]:
    for alias in node.names:
        one = copy.copy(node)
        one.names = [alias]
        is_plain = isinstance(node, ast.Import)
        module, name = (alias.name, "") if is_plain else (getattr(node, "module", ""), alias.name)
        parts = may_lack.get((module or "").partition(".")[0])
        call = f"importing(__file__, {module!r}, {name!r}, {parts})"
        is_relative = isinstance(node, ast.ImportFrom) and node.level > 0
        yield one if parts is None or is_relative else _within(call, [one])


def _in_fixture(node: ast.stmt) -> ast.stmt:
    is_simple = isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
    return _within(f"statement({-node.lineno}, goes_on=True)", [node]) if is_simple else node


def _reporting(block: list[ast.stmt], should_raise: ast.stmt | None) -> list[ast.stmt]:
    return [_reported(node, should_raise) for node in block]


def _reported(node: ast.stmt, should_raise: ast.stmt | None) -> ast.stmt:
    if isinstance(node, ast.With):
        for item in node.items:
            if is_call_of(item.context_expr, "raises"):
                item.context_expr = _expression(f"{REPORTER}.raising()")
        node.body = _reporting(node.body, should_raise)
        return node
    if subject := subject_of(node):
        result = "lambda: result" if "result" in names_in(subject) else "None"
        if ast.unparse(subject) == "caplog.text":  # the whole of it would pin files and lines
            body = [_keeping(ast.Name("caplog")), node]
        elif isinstance(node, ast.Assert):
            body = [_keeping(subject), _Replace(subject).visit(node)]
        else:
            body = [_keeping(ast.Attribute(subject, "call_args_list")), node]
        return _within(f"assertion({node.lineno}, {result})", body)
    value = value_of(node) if node is should_raise else None
    return _within(f"statement({node.lineno})", [_keeping(value) if value else node])


class _Replace(ast.NodeTransformer):
    """So that a call inside an assertion is made only once."""

    def __init__(self, subject: ast.expr) -> None:
        self._subject = subject

    def visit(self, node: ast.AST) -> Any:
        return _expression(f"{_SEEN}.value") if node is self._subject else self.generic_visit(node)


def _keeping(value: ast.expr) -> ast.stmt:
    return ast.Assign([_expression(f"{_SEEN}.value")], value)


def _within(call: str, body: list[ast.stmt]) -> ast.stmt:
    return ast.With([ast.withitem(_expression(f"{REPORTER}.{call}"), ast.Name(_SEEN))], body)


def _expression(source: str) -> ast.expr:
    return ast.parse(source, mode="eval").body
