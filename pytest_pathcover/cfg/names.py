"""Who else can change a function's names, or the containers that they hold."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

from astroid import nodes

from .claims import builtin_called
from .source import Source

#: Built-in functions that neither change nor keep what they are given.
HARMLESS_CALLS = frozenset(
    {"abs", "bool", "callable", "float", "hasattr", "id", "int", "isinstance", "issubclass", "len"}
    | {"print", "range", "repr", "str", "type"}
)
_COPYING_CALLS = frozenset({"all", "any", "list", "max", "min", "set", "sorted", "sum", "tuple"})
CONTAINERS: dict[type, type] = {
    **dict.fromkeys([nodes.List, nodes.ListComp], list),
    **dict.fromkeys([nodes.Set, nodes.SetComp], set),
    **dict.fromkeys([nodes.Dict, nodes.DictComp], dict),
}
_ONLY_READ_BY = frozenset(
    {nodes.Assert, nodes.Compare, nodes.FormattedValue, nodes.If, nodes.Starred, nodes.UnaryOp}
    | {nodes.For, nodes.While}
)
_RUNS_LATER = (nodes.FunctionDef, nodes.Lambda, nodes.ClassDef, nodes.GeneratorExp)
_DECLARATION = re.compile(r"(?:^|[;:])[ \t]*(?:global|nonlocal)\b", re.MULTILINE)
_NEVER = 1 << 62


def declarations(source: Source, tree: nodes.Module) -> dict[str, list[int]]:
    """The lines on which each name is declared `global` or `nonlocal`."""
    lines: defaultdict[str, list[int]] = defaultdict(list)
    has_word = "global" in source.text or "nonlocal" in source.text
    pending = [tree] if has_word and _DECLARATION.search(source.text) else []
    while pending:
        node = pending.pop()
        if type(node) in (nodes.Global, nodes.Nonlocal):
            for name in node.names:
                lines[name].append(node.lineno)
        for part in ("body", "orelse", "finalbody", "handlers", "cases"):
            pending += getattr(node, part, ())
    return dict(lines)


class Names:
    def __init__(
        self,
        scope: nodes.NodeNG,
        declared: dict[str, list[int]],
        stores: dict[str, list[nodes.NodeNG]],
    ) -> None:
        """`stores` are the nodes at which the graph's steps bind each name."""
        self._scope, self._declared, self._stores = scope, declared, stores
        self.local: Collection[str] = () if type(scope) is nodes.Module else scope.locals

    def is_shared(self, name: str) -> bool:
        """Does other code bind it, through `global` or `nonlocal`?"""
        lines = self._declared.get(name)
        if not lines or name not in self.local:
            return bool(lines)
        return any(self._scope.lineno <= line <= self._scope.end_lineno for line in lines)

    def is_own(self, name: str) -> bool:
        """Is it a local variable, and is each binding of it where the graph shows it?"""
        if name not in self.local or self.is_shared(name):
            return False
        stores = self._stores.get(name, [])
        bindings = [node for node in self._scope.locals[name] if not _is_parameter(node)]
        return set(stores) == set(bindings) and not any(map(self.runs_later, stores))

    def is_argument(self, name: str) -> bool:
        """Is it a parameter that is never bound again?"""
        return name not in self._stores and self.is_own(name)

    def runs_later(self, node: nodes.NodeNG) -> bool:
        """Is it in a generator expression or an inner scope, which may run at any time?"""
        while (node := node.parent) is not self._scope and node is not None:
            if isinstance(node, _RUNS_LATER):
                return True
        return False

    def is_made_here(self, name: str) -> bool:
        """Is it ever given a new container?"""
        return any(_is_container(_given(node)) for node in self._stores.get(name, ()))

    def is_private(self, name: str, line: int) -> bool:
        """Does it hold a built-in container, or a constant, that no other code can reach yet?"""
        return line < self._first_escapes.get(name, 0) and name in self._always_new

    def has_escaped(self, name: str, line: int) -> bool:
        """Was a container that is made here handed to other code?"""
        return line >= self._first_escapes.get(name, _NEVER)

    @cached_property
    def _always_new(self) -> set[str]:
        return {
            name
            for name in self._first_escapes
            if self.is_own(name)
            and all(
                _is_container(value) or type(value) is nodes.Const
                for value in map(_given, self._scope.locals[name])
            )
        }

    @cached_property
    def _first_escapes(self) -> dict[str, int]:
        """For the names that are given a container, the first line that may run after an escape.

        Control goes back in the text only by a loop, so that is where the outermost loop starts.
        """
        lines = {
            name: _NEVER for name in self._stores if "." not in name and self.is_made_here(name)
        }
        uses = [store for name in lines for store in self._stores[name]]
        uses = [store for store in uses if len(getattr(store.parent, "targets", ())) > 1]
        pending = [self._scope] if lines else []
        while pending:
            node = pending.pop()
            if type(node) is not nodes.Name:
                pending += node.get_children()
            elif node.name in lines and (not _only_reads(node) or self.runs_later(node)):
                uses.append(node)
        for use in uses:
            node, start = use, use.statement().lineno
            while (node := node.parent) is not self._scope:
                if isinstance(node, nodes.For | nodes.While):
                    start = node.lineno
            lines[use.name] = min(lines[use.name], start)
        return lines


def _is_parameter(node: nodes.NodeNG) -> bool:
    return type(node) is nodes.Arguments or type(node.parent) is nodes.Arguments


def _given(target: nodes.NodeNG) -> nodes.NodeNG | None:
    is_assigned = type(target.parent) in (nodes.Assign, nodes.AnnAssign)
    return target.parent.value if is_assigned else None


def _is_container(value: nodes.NodeNG | None) -> bool:
    return type(value) in CONTAINERS or builtin_called(value) in ("dict", "list", "set")


def _only_reads(name: nodes.Name) -> bool:
    """Does this use leave no other reference to the object?"""
    node, parent = name, name.parent
    while type(parent) is nodes.BoolOp:
        node, parent = parent, parent.parent
    kind = type(parent)
    if kind is nodes.Return or (kind is nodes.Tuple and type(parent.parent) is nodes.Return):
        return True  # the caller gets it only when all is over
    if kind is nodes.Attribute:
        return node is name and type(parent.parent) is nodes.Call and parent.parent.func is parent
    if kind is nodes.Call:
        is_join = type(parent.func) is nodes.Attribute and type(parent.func.expr) is nodes.Const
        called = builtin_called(parent)
        return (
            is_join
            or called in HARMLESS_CALLS
            or (called in _COPYING_CALLS and len(parent.args) == 1)
        )
    if kind is nodes.Subscript:
        return parent.value is name
    if kind is nodes.IfExp:
        return parent.test is node
    return kind in _ONLY_READ_BY or kind is nodes.Comprehension
