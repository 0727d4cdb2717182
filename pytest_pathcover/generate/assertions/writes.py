"""Read from a module's source which shared variables may hold another value in another run.

Running one call cannot show this: the code that changes a variable may be code that only the user's
own tests call.
"""

from __future__ import annotations

import ast
import collections
from collections.abc import Iterator
from types import ModuleType
from typing import cast

from ..inputs.vocabulary import look_up

_MUTATORS = frozenset(
    {"add", "append", "appendleft", "clear", "discard", "extend", "insert", "pop", "popitem"}
    | {"popleft", "remove", "setdefault", "update"}
)
_RUNS_A_COMMAND = frozenset({"subprocess", "check_output", "getoutput", "popen"})
_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)

#: An object, and the name of one of its attributes.
Attributed = tuple[object, str]


def unsteady_variables(module: ModuleType, tree: ast.Module) -> Iterator[Attributed]:
    """Those that a function assigns or changes, and those that hold a command's answer."""
    for statement in tree.body:
        if isinstance(statement, ast.ClassDef):
            yield from _written(statement, module, vars(module).get(statement.name))
        elif isinstance(statement, _FUNCTIONS):
            yield from _written(statement, module, None)
        elif _runs_a_command(statement):
            names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
            yield from ((module, n.id) for n in names if isinstance(n.ctx, ast.Store))


def _runs_a_command(statement: ast.stmt) -> bool:
    words = (getattr(node, "id", getattr(node, "attr", "")) for node in ast.walk(statement))
    return not _RUNS_A_COMMAND.isdisjoint(words)


def _written(tree: ast.AST, module: ModuleType, own_class: object) -> Iterator[Attributed]:
    def owner_of(node: ast.expr) -> object:
        if ast.unparse(node) in ("cls", "type(self)", "self.__class__"):
            return own_class
        return look_up(node, vars(module))

    for node in ast.walk(tree):
        container = None
        if isinstance(node, ast.Global):
            yield from ((module, name) for name in node.names)
        elif isinstance(node, ast.Attribute) and not isinstance(node.ctx, ast.Load):
            yield owner_of(node.value), node.attr
        elif (isinstance(node, ast.Subscript) and not isinstance(node.ctx, ast.Load)) or (
            isinstance(node, ast.Attribute) and node.attr in _MUTATORS
        ):
            container = node.value
        if isinstance(container, ast.Name):
            owner, name = cast(object, module), container.id
        elif isinstance(container, ast.Attribute):
            is_self = ast.unparse(container.value) == "self"
            owner, name = own_class if is_self else owner_of(container.value), container.attr
        else:
            continue
        if isinstance(
            getattr(owner, "__dict__", {}).get(name), dict | list | set | collections.deque
        ):
            yield owner, name
