"""The exceptions that the function being aimed at is ready for, for a stand-in to raise."""

from __future__ import annotations

import ast
import functools
from collections.abc import Iterator
from typing import NamedTuple

from ..terms.from_values import ref_of
from ..terms.nodes import Call, Name, Term, call
from .catalog import Catalog
from .provider import Source
from .vocabulary import look_up

#: How often a call raises what is caught around some other call, which may be its caller.
_FROM_ELSEWHERE = 0.5


class Handler(NamedTuple):
    caught: type[BaseException]
    #: The names in the block that it guards.
    guards: frozenset[str]


def exception_for(name: str, source: Source) -> Term:
    """Something for the function of this name to raise, or None if nothing would be caught."""
    handlers = handlers_of(source.catalog, source.goal) if source.goal is not None else []
    options = [handler for handler in handlers if name in handler.guards]
    if not options and source.random.random() < _FROM_ELSEWHERE:
        options = handlers
    return exception_of(source.random.choice(options).caught, source) if options else None


def exception_of(kind: type[BaseException], source: Source) -> Term:
    if kind in (Exception, BaseException):
        return call("builtins", "RuntimeError", "failed")
    if (ref := ref_of(kind)) is None:
        return None
    if ref == ("subprocess", "CalledProcessError"):
        return call(*ref, 1, "command")
    entry = source.catalog.entry(Call, ref)
    if entry is None or all(p.optional or p.is_variadic for p in entry.parameters):
        return Name(ref)
    return source.call(entry, 2)


@functools.cache
def handlers_of(catalog: Catalog, goal: int) -> list[Handler]:
    names = catalog.names(goal)
    return [
        Handler(kind, frozenset(_names_in(block)))
        for block, expressions in _guarded_blocks(catalog.loader.definition(goal))
        for expression in expressions
        for part in getattr(expression, "elts", [expression])
        for kind in _exceptions(Exception if part is None else look_up(part, names))
    ]


def _guarded_blocks(tree: ast.AST) -> Iterator[tuple[list[ast.stmt], list[ast.expr | None]]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Try | ast.TryStar):
            yield node.body, [handler.type for handler in node.handlers]
        elif isinstance(node, ast.With):
            for manager in (item.context_expr for item in node.items):
                if isinstance(manager, ast.Call) and ast.unparse(manager.func).endswith("suppress"):
                    yield node.body, [*manager.args]


def _exceptions(value: object) -> list[type[BaseException]]:
    kinds = value if isinstance(value, tuple) else (value,)
    return [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseException)]


def _names_in(block: list[ast.stmt]) -> Iterator[str]:
    for node in (node for statement in block for node in ast.walk(statement)):
        if isinstance(node, ast.Name | ast.Attribute):
            yield node.id if isinstance(node, ast.Name) else node.attr
