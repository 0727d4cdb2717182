"""What a module's tables would hold if a function that fills them on import were mutated.

Such a function has run before any mutant can be swapped in. To import the module again would also
define its classes again, and register them wherever they register. So only its plain functions and
the statements that bear on its data are run again, in a copy of its namespace, and that is trusted
only if without a mutant it gives the very data that the import gave.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Collection, Iterator
from types import ModuleType
from typing import Any

from ..terms.nodes import SCALARS

_CONTAINERS = (list, tuple, set, frozenset)
_PLAIN_STATEMENTS = (ast.Assign, ast.AnnAssign, ast.AugAssign, ast.Expr, ast.For)
#: How deep a table may be nested.
_DEPTH = 5


class Rebuilder:
    """`builders` name the module's functions that ran on import."""

    def __init__(self, tree: ast.Module, module: ModuleType, builders: Collection[str]) -> None:
        self._names = names = vars(module)
        functions = [
            s for s in tree.body if isinstance(s, ast.FunctionDef) and not s.decorator_list
        ]
        self._functions = {function for function in functions if function.name in builders}
        plain = [
            statement
            for statement in tree.body
            if isinstance(statement, _PLAIN_STATEMENTS)
            and (isinstance(statement, ast.For) or self._stores_data(statement))
        ]
        called = {function.name for function in self._functions}
        chosen: set[ast.stmt] = {s for s in plain if names_in(s) & called}
        #: The variables that are made anew.
        self.tables: set[str] = set()
        while chosen:
            stored = {name for s in chosen for name in names_in(s, ast.Store)}
            used = {name for node in (*chosen, *self._functions) for name in names_in(node)}
            filled = {name for name in used if type(names.get(name)) in (list, dict, set)}
            tables = {name for name in stored | filled if name in names and _is_data(names[name])}
            if tables == self.tables:
                break
            self.tables = tables
            chosen |= {statement for statement in plain if names_in(statement) & tables}
        self._tree = ast.Module([s for s in tree.body if s in chosen or s in self._functions], [])
        #: A table that came from elsewhere would be filled a second time.
        self._is_whole = self.tables <= {name for s in chosen for name in names_in(s, ast.Store)}

    def builds_with(self, function: ast.AST) -> bool:
        return bool(self.tables) and self._is_whole and function in self._functions

    def changed_tables(self, flags: int) -> dict[str, Any]:
        """Those that now come out otherwise. This runs user code, as the tree now has it."""
        fresh = dict(self._names)
        exec(compile(self._tree, "<tables>", "exec", flags, dont_inherit=True), fresh)
        return {name: fresh[name] for name in self.tables if fresh[name] != self._names[name]}

    def _stores_data(self, statement: ast.stmt) -> bool:
        return all(_is_data(self._names.get(name)) for name in names_in(statement, ast.Store))


def names_in(node: ast.AST, context: type[ast.expr_context] = ast.expr_context) -> set[str]:
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, context)}


def differences(old: Any, new: Any) -> Iterator[Any]:
    """The entries that only one of two tables has, or else those that have moved."""
    entries = [_entries(table) for table in (old, new)]
    texts = [set(map(repr, each)) for each in entries]
    unshared = [e for each in entries for e in each if not all(repr(e) in t for t in texts)]
    yield from unshared or (one for one, other in zip(*entries, strict=False) if one != other)


def _entries(table: Any) -> list[Any]:
    if type(table) is dict:
        return list(table.items())
    return list(table) if type(table) in _CONTAINERS else [table]


def _is_data(value: Any, depth: int = _DEPTH) -> bool:
    if type(value) in SCALARS or type(value) is re.Pattern:
        return True
    is_table = depth > 0 and type(value) in (*_CONTAINERS, dict)
    return is_table and all(_is_data(entry, depth - 1) for entry in _entries(value))
