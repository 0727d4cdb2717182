"""Guess what an unannotated parameter wants, from its name and from what the body does to it."""

from __future__ import annotations

import ast
import datetime as dt
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from .shapes import (
    ANY,
    BOOL,
    BYTES,
    CALLABLE,
    DICT,
    DUCK,
    FLOAT,
    INT,
    LIST,
    PATH,
    STR,
    Kind,
    Shape,
    attributes_of,
    shape_of,
)

_STREAM = Shape(Kind.CLASS, (io.StringIO,))
_STANDARD = (str, list, dict, set, bytes, int, float, dt.datetime, dt.timedelta, io.StringIO)
_BY_NAME = [
    (r"(file_?)?path|file_?name|fname", PATH),
    (r"fp|f|file|stream|fh|file_?obj", _STREAM),
    (
        r"s|.*(str|string|(?<!con)text|name|word|line|prefix|suffix|sep|pattern|url|char)\d?|s\d|key",
        STR,
    ),
    (r"[ijkn]|num.*|.*(count|size|index|idx|width|length|len|limit|depth|offset|pos)", INT),
    (r"(is|has|use|allow|with|include|ignore)_.*|strict|verbose|flag|force|reverse", BOOL),
    (r"f|fn|func.*|callback|pred.*|key|.*_(func|fn)", CALLABLE),
    (r"items|values|seq.*|iterable|.*_?list|lst|args|lines|words|tokens|xs", LIST),
    (r"options|opts|config|mapping|.*dict|kwargs|params|attrs", DICT),
    (r"date|dt|when|.*_date", Shape(Kind.CLASS, (dt.datetime,))),
]
_NUMBERS = frozenset({"range", "abs", "round", "divmod", "chr", "int", "float"})
_ITERATES = frozenset({"len", "sorted", "list", "set", "enumerate", "zip", "iter", "sum", "tuple"})


def by_name(name: str) -> list[Shape]:
    return [shape for pattern, shape in _BY_NAME if re.fullmatch(pattern, name.lower())]


class Usage:
    """`look_up` gives the value of a global name or attribute, or None."""

    def __init__(
        self, body: ast.AST, classes: Sequence[type], look_up: Callable[[ast.expr], Any]
    ) -> None:
        self._nodes = list(ast.walk(body))
        self._classes, self._look_up = classes, look_up

    def shapes(self, name: str, depth: int = 0) -> list[Shape]:
        found = [shape for node in self._nodes for shape in self._implied(node, name, depth)]
        used = {n.attr for n in self._nodes if isinstance(n, ast.Attribute) and _is(n.value, name)}
        if used:
            owners = [c for c in (*_STANDARD, *self._classes) if used <= attributes_of(c)]
            found += 2 * ([shape_of(owner, "builtins") for owner in owners[:6]] or [DUCK])
        return found

    def _implied(self, node: ast.AST, name: str, depth: int) -> Iterator[Shape]:
        if isinstance(node, ast.For | ast.comprehension) and _is(node.iter, name):
            inner = self._element(node.target, depth)
            yield from (Shape(Kind.LIST, (shape,), loose=True) for shape in inner)
            yield from [STR] * (STR in inner or ANY in inner)
        elif isinstance(node, ast.Subscript) and _is(node.value, name):
            key = node.slice
            by_text = isinstance(key, ast.Constant) and isinstance(key.value, str)
            yield from [DICT] if by_text else [STR, LIST]
        elif isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
            if isinstance(node.ops[0], ast.In | ast.NotIn) and _is(sides[1], name):
                yield from (STR, LIST, DICT)
            elif any(_is(side, name) for side in sides):
                yield from _literal_shapes(sides)
        elif isinstance(node, ast.BinOp) and (_is(node.left, name) or _is(node.right, name)):
            if not isinstance(node.op, ast.Mod | ast.Mult | ast.Add):
                yield from (INT, FLOAT) if isinstance(node.op, ast.Div) else (INT,)
            elif not isinstance(node.op, ast.Mod) or _is(node.left, name):
                yield from _literal_shapes([node.left, node.right])
        elif isinstance(node, ast.Call):
            yield from self._passed(node, name)

    def _passed(self, node: ast.Call, name: str) -> Iterator[Shape]:
        callee = node.func
        if _is(callee, name):
            yield CALLABLE
        elif any(_is(argument, name) for argument in node.args):
            word = getattr(callee, "id", None) or getattr(callee, "attr", "")
            if word == "isinstance" and len(node.args) == 2:
                options = getattr(node.args[1], "elts", [node.args[1]])
                classes = filter(lambda c: isinstance(c, type), map(self._look_up, options))
                yield from (shape_of(kind, "builtins") for kind in classes)
            elif word in _NUMBERS:
                yield INT
            elif word in _ITERATES:
                yield from (STR, LIST)
            elif word in ("match", "search", "fullmatch", "sub", "findall", "startswith", "split"):
                yield STR
            elif word in ("open", "Path", "exists", "isfile"):
                yield PATH

    def _element(self, target: ast.expr, depth: int) -> list[Shape]:
        if isinstance(target, ast.Tuple):
            return [Shape(Kind.TUPLE, tuple(self._element(part, depth)[0] for part in target.elts))]
        if isinstance(target, ast.Name) and depth < 2:
            return self.shapes(target.id, depth + 1) or [ANY]
        return [ANY]


def _is(node: ast.AST, name: str) -> bool:
    return isinstance(node, ast.Name) and node.id == name


def _literal_shapes(nodes: Iterable[ast.expr]) -> Iterator[Shape]:
    shapes = {str: STR, int: INT, float: FLOAT, bytes: BYTES}
    for node in nodes:
        for part in getattr(node, "elts", [node])[:1]:
            if isinstance(part, ast.Constant) and type(part.value) in shapes:
                yield shapes[type(part.value)]
