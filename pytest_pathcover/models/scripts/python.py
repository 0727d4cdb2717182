"""The part of Python in which a `Model` class writes guards and actions.

They are text, not functions, so that the planner can see which variables they read, and can
evaluate them for a counter of which it knows only a range.
"""

from __future__ import annotations

import ast
from functools import partial, reduce

from .tree import (
    Actions,
    Assignment,
    Constant,
    Expression,
    Junction,
    Not,
    Operation,
    Script,
    ScriptError,
    Variable,
)

_SYMBOLS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.UAdd: "+",
    ast.Sub: "-",
    ast.USub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}


def parse_guard(script: Script) -> Expression:
    match _statements(script):
        case [ast.Expr(value)]:
            return _expression(value, script)
    raise script.refusal(0, "a guard is one expression")


def parse_actions(script: Script) -> Actions:
    actions = []
    for statement in _statements(script):
        match statement:
            case ast.Assign([ast.Name(name)], value):
                actions.append(Assignment(name, _expression(value, script)))
            case ast.AugAssign(ast.Name(name) as target, operator, value):
                update = _operation(operator, statement, script, target, value)
                actions.append(Assignment(name, update))
            case _:
                offset = _offset(statement, script)
                raise script.refusal(offset, "expected an assignment to one variable")
    return tuple(actions)


def _statements(script: Script) -> list[ast.stmt]:
    try:
        return ast.parse(script.text).body
    except SyntaxError as error:
        before = script.text.splitlines(keepends=True)[: (error.lineno or 1) - 1]
        offset = sum(map(len, before)) + (error.offset or 1) - 1
        raise script.refusal(offset, f"this is not Python: {error.msg}") from None


def _expression(node: ast.expr, script: Script) -> Expression:
    match node:
        case ast.Constant(bool() | int() | float() | str() as value):
            return Constant(value)
        case ast.Name(name):
            return Variable(name, script, _offset(node, script))
        case ast.UnaryOp(ast.Not(), operand):
            return Not(_expression(operand, script))
        case ast.UnaryOp(sign, operand):
            return _operation(sign, node, script, operand)
        case ast.BinOp(left, operator, right):
            return _operation(operator, node, script, left, right)
        case ast.BoolOp(junction, operands):
            join = partial(Junction, isinstance(junction, ast.And))
            return reduce(join, [_expression(operand, script) for operand in operands])
        case ast.Compare(first, comparisons, others):
            links: list[Expression] = [
                _operation(comparison, node, script, left, right)
                for comparison, left, right in zip(
                    comparisons, [first, *others], others, strict=False
                )
            ]
            return reduce(partial(Junction, True), links)
    raise _unread(node, script)


def _operation(
    operator: ast.AST, node: ast.expr | ast.stmt, script: Script, *operands: ast.expr
) -> Operation:
    if type(operator) not in _SYMBOLS:
        raise _unread(node, script)
    read = tuple(_expression(operand, script) for operand in operands)
    return Operation("python", _SYMBOLS[type(operator)], read, script, _offset(node, script))


def _unread(node: ast.expr | ast.stmt, script: Script) -> ScriptError:
    return script.refusal(
        _offset(node, script),
        f"`{ast.unparse(node)}` cannot be planned; use variables, constants, arithmetic, "
        "comparisons, `and`, `or` and `not`",
    )


def _offset(node: ast.expr | ast.stmt, script: Script) -> int:
    """`col_offset` counts bytes."""
    *before, line = script.text.splitlines(keepends=True)[: node.lineno]
    return sum(map(len, before)) + len(line.encode()[: node.col_offset].decode(errors="ignore"))
