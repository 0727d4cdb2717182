"""Read a file's tests of the platform and the Python version, and answer them for this process."""

from __future__ import annotations

import ast
import operator
import os
import platform
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..cfg.source import Source

#: What the source may ask, by its dotted name.
FACTS: dict[str, Any] = {
    "sys.platform": sys.platform,
    "os.name": os.name,
    "sys.version_info": tuple(sys.version_info),
    "sys.version_info.major": sys.version_info.major,
    "sys.version_info.minor": sys.version_info.minor,
    "sys.hexversion": sys.hexversion,
    "sys.implementation.name": sys.implementation.name,
    "platform.system()": platform.system(),
    "platform.python_implementation()": platform.python_implementation(),
}
_UNIX_MODULES = ("fcntl", "termios", "pwd", "grp")
#: Standard modules that only other systems have.
ABSENT_MODULES = _UNIX_MODULES if os.name == "nt" else ("msvcrt", "winreg", "_winapi", "winsound")
_COMPARISONS: dict[type[ast.cmpop], Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda item, items: item in items,
    ast.NotIn: lambda item, items: item not in items,
}
_STRING_METHODS = ("startswith", "endswith", "lower")

#: Line, column, end line and end column, as in an `Edge`.
Span = tuple[int, int, int, int]
#: How many dots an import begins with, and the dotted name after them.
Import = tuple[int, str]


class Survey(NamedTuple):
    """Of built-in values only, so that it can be cached."""

    #: Module-level names that hold an answer, such as `WINDOWS`.
    flags: dict[str, Any]
    answers: dict[Span, bool]
    #: The first and last line of each block that does not run here.
    skipped: list[tuple[int, int]]
    #: The imports in those blocks, and the others.
    skipped_imports: list[Import]
    imports: list[Import]
    #: Importing the file fails here.
    refuses: bool


def survey(source: Source, shared_flags: Mapping[str, Any]) -> Survey:
    """`shared_flags` are those of the project's other files, which this one may import."""
    tree = source.parse()
    reader = _Reader(tree, shared_flags)
    answers: dict[Span, bool] = {}
    blocks: list[list[ast.stmt]] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.If | ast.IfExp | ast.While | ast.BoolOp):
            for part in _operands(node if isinstance(node, ast.BoolOp) else node.test):
                if (answer := reader.truth(part)) is not None:
                    answers[_span(source, part)] = answer
        if isinstance(node, ast.If) and (answer := reader.truth(node.test)) is not None:
            blocks.append(node.orelse if answer else node.body)
    skipped = [(block[0].lineno, block[-1].end_lineno or 0) for block in blocks if block]
    imports: dict[bool, list[Import]] = {True: [], False: []}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            imports[any(a <= node.lineno <= b for a, b in skipped)] += _imported(node)
    refuses = reader.refuses(tree.body)
    return Survey(reader.flags, answers, skipped, imports[True], imports[False], refuses)


class _UnknownError(Exception):
    """The value depends on more than the platform."""


class _Reader:
    def __init__(self, tree: ast.Module, shared_flags: Mapping[str, Any]) -> None:
        self._shared_flags = shared_flags
        self.flags: dict[str, Any] = {}
        #: The dotted name for which each imported name stands.
        self._origins: dict[str, str] = {}
        stores: Counter[str] = Counter()
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module or ''}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    name = alias.name if alias.asname else alias.name.partition(".")[0]
                    self._origins[alias.asname or name] = prefix + name
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                stores[node.id] += 1
            elif isinstance(node, ast.arg):
                stores[node.arg] += 1
        for name in stores:
            self._origins.pop(name, None)
        for node in tree.body:
            match node:
                case (
                    ast.Assign(targets=[ast.Name(name)], value=value)
                    | ast.AnnAssign(target=ast.Name(name), value=ast.expr() as value)
                ) if stores[name] == 1 and (known := self._known(value)) is not None:
                    self.flags[name] = known

    def truth(self, node: ast.expr) -> bool | None:
        value = self._known(node)
        return None if value is None else bool(value)

    def refuses(self, block: Sequence[ast.stmt], is_guarded: bool = False) -> bool:
        for node in block:
            match node:
                case ast.Assert(test) if self.truth(test) is False:
                    return True
                case ast.Raise() if is_guarded:
                    return True
                case ast.Import() | ast.ImportFrom():
                    if any(not dots and name in ABSENT_MODULES for dots, name in _imported(node)):
                        return True
                case ast.If(test, body, orelse) if (answer := self.truth(test)) is not None:
                    if self.refuses(body if answer else orelse, is_guarded=True):
                        return True
        return False

    def _known(self, node: ast.expr) -> Any:
        """None unless the platform alone decides it. A mere constant says nothing of that."""
        if not any(isinstance(part, ast.Name) for part in ast.walk(node)):
            return None
        try:
            return self._value(node)
        except (_UnknownError, TypeError, ValueError, LookupError, AttributeError):
            return None

    def _value(self, node: ast.expr | None) -> Any:
        match node:
            case None:
                return None
            case ast.Constant(str() | int() as value):
                return value
            case ast.Tuple(items) | ast.List(items) | ast.Set(items):
                return tuple(map(self._value, items))
            case ast.Name(name) if name in self.flags:
                return self.flags[name]
            case ast.UnaryOp(ast.Not(), operand):
                return not self._value(operand)
            case ast.BoolOp(op, operands):
                truths, decisive = list(map(self.truth, operands)), isinstance(op, ast.Or)
                if decisive in truths or None not in truths:
                    return decisive if decisive in truths else not decisive
            case ast.Compare(left, ops, rights):
                values = list(map(self._value, [left, *rights]))
                return all(_COMPARISONS[type(op)](*values[n : n + 2]) for n, op in enumerate(ops))
            case ast.Subscript(whole, ast.Slice(lower, upper, None)):
                return self._value(whole)[self._value(lower) : self._value(upper)]
            case ast.Subscript(whole, index):
                return self._value(whole)[self._value(index)]
            case ast.Call(ast.Attribute(text, method), arguments) if method in _STRING_METHODS:
                return getattr(self._value(text), method)(*map(self._value, arguments))
            case ast.Call(function, []):
                return FACTS[f"{self._dotted(function)}()"]
            case ast.Name() | ast.Attribute():
                name = self._dotted(node)
                return FACTS[name] if name in FACTS else self._shared_flags[name.split(".")[-1]]
        raise _UnknownError

    def _dotted(self, node: ast.expr) -> str:
        if isinstance(node, ast.Attribute):
            return f"{self._dotted(node.value)}.{node.attr}"
        if isinstance(node, ast.Name):
            return self._origins[node.id]
        raise _UnknownError


def _operands(test: ast.expr) -> Iterator[ast.expr]:
    """The test and each part of it that may be a condition of its own."""
    yield test
    if isinstance(test, ast.UnaryOp):
        yield from _operands(test.operand)
    elif isinstance(test, ast.BoolOp):
        for operand in test.values:
            yield from _operands(operand)


def _span(source: Source, node: ast.expr) -> Span:
    line, end_line = node.lineno, node.end_lineno or node.lineno
    end_column = source.column(end_line, node.end_col_offset or 0)
    return line, source.column(line, node.col_offset), end_line, end_column


def _imported(node: ast.Import | ast.ImportFrom) -> list[Import]:
    """Whatever the statement names that may be a module."""
    if isinstance(node, ast.Import):
        return [(0, alias.name) for alias in node.names]
    package = [node.module] if node.module else []
    names = [*package, *(".".join([*package, alias.name]) for alias in node.names)]
    return [(node.level, name) for name in names]
