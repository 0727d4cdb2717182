"""The constants, names and regular expressions that some code mentions."""

from __future__ import annotations

import ast
import builtins
import itertools
import re
from collections.abc import Mapping
from contextlib import suppress
from types import FunctionType, GenericAlias, ModuleType, UnionType
from typing import Any, cast

from ..terms.from_values import Expresser, InexpressibleError
from ..terms.nodes import SCALARS, DictOf, ListOf, Scalar, Term, pair

_QUOTED = re.compile(r"``([^`\n]+)``|\"([^\"\n]+)\"|(?<!\w)'([^'\n]+)'(?!\w)")
_LOOKS_LIKE_REGEX = re.compile(r"\\[dwsb]|\[\^?[^\]]+\][*+{]|\(\?|^\^|\.[*+]|\w\|\w|\]\)|\$$")
ARGV_READERS = frozenset({"argv", "parse_args", "parse_known_args"})
_MAX_TEXT = 200
_MAX_MEMBERS = 150


def look_up(node: ast.expr, names: Mapping[str, Any]) -> Any:
    """The value of a global name, or of an attribute of one. None if that is not plain to see."""
    if isinstance(node, ast.Name):
        return names.get(node.id, vars(builtins).get(node.id))
    if isinstance(node, ast.Attribute) and (owner := look_up(node.value, names)) is not None:
        if is_proxy(owner):
            return None
        for holder in owner.__mro__ if isinstance(owner, type) else [owner]:
            with suppress(Exception):
                return vars(holder)[node.attr]
    return None


def is_proxy(value: object) -> bool:
    """Such as Flask's `request`. Even `isinstance` makes one look for its object, in user code."""
    return any("__class__" in vars(base) for base in type(value).__mro__[:-1])


def _matching(pattern: ast.pattern) -> Term:
    """Something that the pattern is likely to match."""
    if isinstance(pattern, ast.MatchMapping):
        keys = [_constant(key) for key in pattern.keys]
        return DictOf(tuple(map(pair, keys, map(_matching, pattern.patterns))))
    if isinstance(pattern, ast.MatchSequence):
        return ListOf(tuple(map(_matching, pattern.patterns)))
    return _constant(getattr(pattern, "value", None))


def _constant(node: object) -> Term:
    if isinstance(node, ast.Constant) and type(node.value) in SCALARS:
        return cast(Scalar, node.value)
    return 1


class Vocabulary:
    def __init__(self, expresser: Expresser) -> None:
        self._expresser = expresser
        self.strings: list[str] = []
        self.numbers: list[int | float] = []
        self.patterns: list[tuple[str, int]] = []
        self.classes: list[type] = []
        #: Terms for other constants: enum members, sentinels, dates.
        self.objects: list[Term] = []
        self.attributes: list[str] = []
        self.awaits = False
        #: It divides by a text, as only a path can be.
        self.joins_paths = False
        #: The variables that it names, and the functions that were read, each with its globals.
        self.variables: set[str] = set()
        self.sources: list[tuple[ast.AST, Mapping[str, Any]]] = []
        self._seen: set[tuple[type, Any]] = set()

    @property
    def reads_argv(self) -> bool:
        return not ARGV_READERS.isdisjoint(self.attributes)

    def read(self, tree: ast.AST, names: Mapping[str, Any]) -> None:
        self.sources.append((tree, names))
        skipped: set[ast.AST] = set()
        for node in ast.walk(tree):
            if node in skipped:
                continue
            self.awaits = self.awaits or isinstance(node, ast.Await)
            if isinstance(node, ast.Raise):  # a message is no input
                skipped.update(ast.walk(node))
            elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                skipped.add(node.value)
                for match in _QUOTED.finditer(str(node.value.value)):
                    self.add(match[match.lastindex or 0].strip("'\""))
            elif isinstance(node, ast.Constant):
                self.add(node.value)
            elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
                text = getattr(node.right, "value", None) or look_up(node.right, names)
                self.joins_paths |= type(text) is str or isinstance(node.right, ast.JoinedStr)
            elif isinstance(node, ast.MatchMapping | ast.MatchSequence):
                self.objects.append(_matching(node))
            elif isinstance(node, ast.Name | ast.Attribute):
                self.add(look_up(node, names))
                if isinstance(node, ast.Attribute):
                    self.attributes.append(node.attr)
                else:
                    self.variables.add(node.id)

    def add(self, value: Any, depth: int = 0) -> None:
        kind = type(value)
        key = kind, value if kind in (str, bytes, int, float) else id(value)
        if value is None or kind in (bool, ModuleType, FunctionType) or key in self._seen:
            return
        self._seen.add(key)
        if kind.__module__ in ("typing", "logging") or kind in (GenericAlias, UnionType):
            return  # a type variable, an alias or a logger is nobody's input
        if kind is str or kind is bytes:
            text = value if kind is str else value.decode("latin-1")
            if _LOOKS_LIKE_REGEX.search(text):
                self.patterns.append((text, 0))
            if len(text) <= _MAX_TEXT:
                self.strings.append(text)
        elif kind is int or kind is float:
            self.numbers.append(value)
        elif kind is re.Pattern:
            text = value.pattern
            text = text if isinstance(text, str) else text.decode("latin-1")
            self.patterns.append((text, value.flags))
        elif kind in (list, tuple, set, frozenset, dict):
            members = sorted(value, key=repr) if kind in (set, frozenset) else value
            parts = itertools.chain(*value.items()) if kind is dict else members
            for part in itertools.islice(parts, _MAX_MEMBERS if depth < 3 else 0):
                self.add(part, depth + 1)
        elif is_proxy(value):
            pass
        elif isinstance(value, type):
            self.classes += [value] * (not issubclass(value, BaseException))
        elif kind.__name__ == "builtin_function_or_method":
            if type(value.__self__) is re.Pattern:
                self.add(value.__self__)
        else:
            with suppress(InexpressibleError):
                self.objects.append(self._expresser.express(value))
