"""What of an object a test may look at: that which its authors offer to their users.

That is never a private attribute, nor a field that a library's base class keeps for itself. Private
state is seen through the methods that report it. All of this runs user code.
"""

from __future__ import annotations

import ast
import functools
import inspect
import logging
import textwrap
from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from types import FunctionType
from typing import Any, NamedTuple

from ..terms.nodes import Scalar, is_private
from ..terms.parts import public_fields

#: The calls that a query may make. Any other might change something.
_HARMLESS = frozenset(
    {"get", "items", "keys", "values", "copy", "count", "index", "getvalue", "join", "format"}
    | {"lower", "upper", "strip", "split", "startswith", "endswith", "isinstance", "round", "abs"}
    | {"len", "sum", "min", "max", "any", "all", "sorted", "reversed", "enumerate", "zip"}
    | {"list", "tuple", "dict", "set", "frozenset", "str", "int", "float", "bool"}
)
#: Of a library's object, a test looks at the fields that the code names and those by which any
#: response is known. Failing both it looks at this many, which are likely the constructor's.
_RESPONSE = ("status_code", "location", "data", "body", "text", "exit_code", "output")
_LIBRARY_FIELDS = 3
#: An object only works with these. They say nothing of its state.
_TOOLS = (logging.Logger, logging.LoggerAdapter)


class Query(NamedTuple):
    """A call that only reports."""

    name: str
    arguments: tuple[Scalar, ...]


class Surface:
    def __init__(self, own_modules: Container[str]) -> None:
        self.own_modules = own_modules
        #: The scalar arguments of the call under test, by name. `get(key)` can follow `put(key)`.
        self.given: Mapping[str, Scalar] = {}
        #: Names that the call under test has to do with, those that matter most first.
        self.focus: list[str] = []

    def is_own(self, kind: type) -> bool:
        return kind.__module__ in self.own_modules

    def fields(self, value: Any) -> dict[str, Any]:
        """Public attributes and properties, those in focus first."""
        bases = type(value).__mro__
        own = [base for base in bases if self.is_own(base)]
        is_mixed = own and any(not self.is_own(b) and b.__module__ != "builtins" for b in bases)
        state = public_fields(value)
        if is_mixed:
            offered = set(self.focus).union(*map(_mentioned, own))
            state = {name: part for name, part in state.items() if name in offered}
        for base in own or bases:
            for name, member in vars(base).items():
                if isinstance(member, property | functools.cached_property) and name[0] != "_":
                    with suppress(Exception):
                        state.setdefault(name, getattr(value, name))
        if not own and not bases[0].__name__.endswith("Namespace"):
            used = [name for name in state if name in self.focus or name in _RESPONSE]
            state = {name: state[name] for name in used or list(state)[:_LIBRARY_FIELDS]}
        place = {name: index for index, name in reversed(list(enumerate(self.focus)))}
        names = sorted(state, key=lambda name: place.get(name, len(self.focus)))
        tools = {name for name in names if issubclass(type(state[name]), _TOOLS)}
        return {n: state[n] for n in names if not callable(state[n]) and n not in tools}

    def queries_of(self, value: Any) -> Iterator[Query]:
        """The public methods that report on the object's private attributes."""
        hidden = [name for name in dir(value) if is_private(name)]
        members: dict[str, Any] = {}
        for base in reversed(type(value).__mro__):
            members |= vars(base) if self.is_own(base) else {}
        return self.queries(members, hidden, skipped=1)

    def queries(
        self, members: Mapping[str, Any], hidden: list[str], skipped: int = 0
    ) -> Iterator[Query]:
        """`skipped` is the number of parameters that a call does not pass."""
        for name, member in members.items():
            if name[0] == "_" or type(member) is not FunctionType:
                continue
            code = member.__code__
            required = code.co_varnames[skipped : code.co_argcount - len(member.__defaults__ or ())]
            is_callable = all(parameter in self.given for parameter in required)
            if is_callable and set(hidden) & set(code.co_names) and _only_reports(member):
                yield Query(name, tuple(self.given[parameter] for parameter in required))


@functools.cache
def _mentioned(kind: type) -> set[str]:
    """The attributes that the class itself declares or uses."""
    names = {*vars(kind), *getattr(kind, "__dataclass_fields__", ()), *getattr(kind, "_fields", ())}
    with suppress(Exception):
        tree = ast.parse(textwrap.dedent(inspect.getsource(kind)))
        nodes = list(ast.walk(tree))
        names.update(node.attr for node in nodes if isinstance(node, ast.Attribute))
        names.update(ast.unparse(node.target) for node in nodes if isinstance(node, ast.AnnAssign))
    return names


@functools.cache
def _only_reports(function: FunctionType) -> bool:
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    except (OSError, SyntaxError):
        return False
    raised = {node.exc for node in ast.walk(tree) if isinstance(node, ast.Raise)}
    for node in set(ast.walk(tree)) - raised:  # making an exception changes nothing
        if isinstance(node, ast.Global | ast.Yield | ast.YieldFrom | ast.AsyncFunctionDef):
            return False
        if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
            return False
        if (
            isinstance(node, ast.Call)
            and ast.unparse(node.func).rpartition(".")[2] not in _HARMLESS
        ):
            return False
    return any(isinstance(node, ast.Return) and node.value for node in ast.walk(tree))


def focus_of(tree: ast.AST) -> list[str]:
    """The attributes that a function sets on some paths only, then those that it mentions."""
    blocks = (node for node in ast.walk(tree) if isinstance(node, ast.If | ast.Try | ast.For))
    inside = (node for block in blocks for node in ast.walk(block))
    stored = [
        n.attr for n in inside if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)
    ]
    named = (getattr(n, "attr", None) or getattr(n, "arg", None) for n in ast.walk(tree))
    return [*stored, *filter(None, named)]
