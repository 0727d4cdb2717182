"""What a module does with the values of each name, where that tells how a test should write them.

Any text or number does for a value that is only tested for truth, and a reader expects True or
False. Any object with a `get` does for a mapping, and a reader expects a dict.
"""

from __future__ import annotations

import ast
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

#: A switch is tested more than this many times as often as it is used otherwise.
_MARGIN = 2


class NameUses(NamedTuple):
    #: Names of parameters, attributes, keys and methods alike, since one value goes by several.
    switches: frozenset[str]
    #: Those that are looked up in what goes by each name.
    keys: Mapping[str, list[str]]

    def is_switch(self, name: str) -> bool:
        return name.lstrip("_") in self.switches

    def is_key(self, text: str) -> bool:
        return any(text in keys for keys in self.keys.values())


@cache
def uses_in(source: bytes) -> NameUses:
    nodes = list(ast.walk(ast.parse(source)))
    return NameUses(_switches(nodes), _keys(nodes))


def _switches(nodes: list[ast.AST]) -> frozenset[str]:
    parameters = {node.arg for node in nodes if isinstance(node, ast.arg)}
    tested = {id(part) for node in nodes for test in _tests(node) for part in _operands(test)}
    handed_on = {id(value) for node in nodes if (value := _handed_on(node))}
    balance: Counter[str] = Counter()
    for node in nodes:
        is_read = not isinstance(getattr(node, "ctx", None), ast.Store | ast.Del)
        is_local = isinstance(node, ast.Name) and node.id not in parameters
        if (name := _name(node)) and is_read and not is_local and id(node) not in handed_on:
            balance[name] += 1 if id(node) in tested else -_MARGIN
    return frozenset(+balance)


def _keys(nodes: list[ast.AST]) -> Mapping[str, list[str]]:
    keys: dict[str, list[str]] = defaultdict(list)
    for node in nodes:
        match node:
            case (
                ast.Subscript(value=owner, slice=ast.Constant(value=str(key)), ctx=ast.Load())
                | ast.Call(
                    func=ast.Attribute(value=owner, attr="get"),
                    args=[ast.Constant(value=str(key)), *_],
                )
            ) if key not in keys[_name(owner)]:
                keys[_name(owner)].append(key)
    return dict(keys)


def _tests(node: ast.AST) -> list[ast.expr]:
    match node:
        case ast.If() | ast.While() | ast.IfExp():
            return [node.test]
        case ast.UnaryOp(op=ast.Not()):
            return [node.operand]
        case ast.BoolOp(op=ast.And()):
            return node.values[:-1]
        case ast.comprehension():
            return node.ifs
    return []


def _operands(test: ast.expr) -> Iterator[ast.expr]:
    if isinstance(test, ast.BoolOp):
        yield from (part for value in test.values for part in _operands(value))
    else:
        yield test


def _handed_on(node: ast.AST) -> ast.expr | None:
    """The value in `name=name` or `self.name = name`, which says nothing of its use."""
    match node:
        case ast.keyword(arg=name, value=value) if _name(value) == name:
            return value
        case ast.Call(func=ast.Attribute() as method):  # the call counts, and not both
            return method
        case ast.Assign(targets=[target], value=value) if _name(value) == _name(target):
            return value
    return None


def _name(node: ast.AST) -> str:
    match node:
        case (
            ast.Name(id=name)
            | ast.Attribute(attr=name)
            | ast.Subscript(slice=ast.Constant(value=str(name)))
            | ast.Call(func=ast.Attribute(attr="get"), args=[ast.Constant(value=str(name)), *_])
            | ast.Call(func=ast.Name(id="getattr"), args=[_, ast.Constant(value=str(name)), *_])
            | ast.Call(func=ast.Attribute(attr=name))
        ):
            return name.lstrip("_")
    return ""
