"""The small slips that a function's tests should notice.

A mutant is one changed field of one syntax node. It is made in place and undone, so that a function
is never copied. No mutant takes away a function's free names, nor changes whether it is a
generator: its code must fit the function objects that already exist.
"""

from __future__ import annotations

import ast
from collections.abc import Iterator, Set
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

Function = ast.FunctionDef | ast.AsyncFunctionDef

_Swaps = dict[type[ast.AST], type[ast.AST]]
_BOUNDARIES: _Swaps = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
_OPPOSITES: _Swaps = {
    ast.Eq: ast.NotEq,
    ast.Is: ast.IsNot,
    ast.In: ast.NotIn,
    ast.NotEq: ast.Eq,
    ast.IsNot: ast.Is,
    ast.NotIn: ast.In,
}
#: None gives a power or a shift, whose result could take longer than a call may, uninterrupted.
_ARITHMETIC: _Swaps = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.FloorDiv,
    ast.FloorDiv: ast.Mult,
    ast.Div: ast.Mult,
    ast.Mod: ast.FloorDiv,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
}
_REMOVABLE = (ast.Assign, ast.AugAssign, ast.Delete, ast.Raise, ast.Break, ast.Continue)
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef)
#: Fields that say what a value is, and compute nothing.
_DECLARATIONS = frozenset({"annotation", "returns", "type_params"})


@dataclass(frozen=True, eq=False)
class Mutant:
    node: ast.AST
    field: str
    value: Any
    #: The innermost statement that holds the change. A call that does not run it sees nothing.
    statement: ast.stmt
    #: The comparison whose outcome it changes, if it is a change to one.
    comparison: ast.Compare | None = None
    #: If it moves that comparison's boundary: how near the operands must be for that to show.
    margin: int | None = None

    @property
    def is_of_an_index(self) -> bool:
        """Does it change which items are taken of a sequence?"""
        indexes = (n.slice for n in ast.walk(self.statement) if isinstance(n, ast.Subscript))
        return any(self.node in ast.walk(index) for index in indexes)

    @property
    def is_removal(self) -> bool:
        return self.field in ("body", "orelse", "finalbody")

    @contextmanager
    def applied(self) -> Iterator[None]:
        original = getattr(self.node, self.field)
        setattr(self.node, self.field, self.value)
        try:
            yield
        finally:
            setattr(self.node, self.field, original)


def mutants_of(function: Function) -> list[Mutant]:
    """Those of its own body, with its lambdas. A function defined there has its own."""
    inner = (n for n in ast.walk(function) if isinstance(n, _SCOPES) and n is not function)
    nodes = [node for scope in inner for node in ast.walk(scope)]
    shared = {node.id for node in nodes if isinstance(node, ast.Name)}
    shared.update(name for node in nodes if isinstance(node, ast.Nonlocal) for name in node.names)
    return list(_in_block(function, "body", shared))


def _in_block(holder: ast.AST, field: str, shared: Set[str]) -> Iterator[Mutant]:
    """`shared` are the names that inner functions use."""
    block = getattr(holder, field)
    for index, statement in enumerate(block):
        if _is_removable(statement):
            rest = [*block[:index], _switched_off(statement, shared), *block[index + 1 :]]
            yield Mutant(holder, field, rest, statement)
        yield from _within(statement, statement, None, shared)


def _within(
    node: ast.AST, statement: ast.stmt, parent: ast.AST | None, shared: Set[str]
) -> Iterator[Mutant]:
    yield from _of_node(node, statement, parent)
    for field, value in ast.iter_fields(node):
        children = value if isinstance(value, list) else [value]
        if field in _DECLARATIONS or (field == "body" and isinstance(node, Function)):
            continue
        if children and isinstance(children[0], ast.stmt):
            yield from _in_block(node, field, shared)
            continue
        for child in children:
            if isinstance(child, ast.AST):
                # The minus of `x < -1` does not stand between the number and its comparison.
                above = parent if isinstance(node, ast.UnaryOp) else node
                yield from _within(child, statement, above, shared)


def _of_node(node: ast.AST, statement: ast.stmt, parent: ast.AST | None) -> Iterator[Mutant]:
    match node:
        case ast.Compare(ops=operators):
            for index, kind in enumerate(type(operator) for operator in operators):
                other = (_BOUNDARIES | _OPPOSITES)[kind]
                changed = [*operators[:index], other(), *operators[index + 1 :]]
                margin = 0 if kind in _BOUNDARIES else None
                yield Mutant(node, "ops", changed, statement, node, margin)
        case ast.Constant(value=bool(truth)):
            yield Mutant(node, "value", not truth, statement)
        case ast.Constant(value=int(number)):
            comparison = parent if isinstance(parent, ast.Compare) else None
            margin = 1 if comparison else None
            for step in (1, -1):
                yield Mutant(node, "value", number + step, statement, comparison, margin)
        case ast.BoolOp(op=joint):
            yield Mutant(node, "op", ast.Or() if type(joint) is ast.And else ast.And(), statement)
        case ast.If(test=test) | ast.IfExp(test=test) | ast.While(test=test):
            yield Mutant(node, "test", _negated(test), statement)
        case ast.comprehension(ifs=[first, *others]):
            yield Mutant(node, "ifs", [_negated(first), *others], statement)
        case ast.BinOp(op=sign) | ast.AugAssign(op=sign) if type(sign) in _ARITHMETIC:
            yield Mutant(node, "op", _ARITHMETIC[type(sign)](), statement)


def _is_removable(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.Expr):
        return not isinstance(statement.value, ast.Constant)
    if isinstance(statement, ast.AnnAssign):
        return statement.value is not None
    return isinstance(statement, _REMOVABLE)


def _negated(test: ast.expr) -> ast.expr:
    return ast.copy_location(ast.UnaryOp(ast.Not(), test), test)


def _switched_off(statement: ast.stmt, shared: Set[str]) -> ast.stmt:
    """Under `if False` it never runs, and still declares its free names and its `yield`.

    A variable that it assigns is left out: with no assignment, a global of that name shows through.
    """
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)], value=value) if name not in shared:
            statement = ast.copy_location(ast.Expr(value), statement)
    never = ast.copy_location(ast.Constant(False), statement)
    return ast.copy_location(ast.If(never, [statement], []), statement)
