"""What guards and actions compute, also from values that are only partly known.

A result always holds for every value that a `Vague` operand stands for.
"""

from __future__ import annotations

import operator
from dataclasses import dataclass
from typing import Any, TypeAlias

from . import coercion
from .coercion import ARITHMETIC, ORDER
from .tree import (
    Actions,
    Constant,
    Expression,
    Junction,
    Not,
    Operation,
    ScriptError,
    Value,
    Variable,
)

#: Longer strings are not followed, as each `s += s` doubles one.
_LONGEST = 10_000
_PYTHON = (
    ARITHMETIC
    | ORDER
    | {"//": operator.floordiv, "%": operator.mod, "==": operator.eq, "!=": operator.ne}
)
_SIGNS = {"+": operator.pos, "-": operator.neg}


@dataclass(frozen=True, slots=True)
class Vague:
    """Some number from `ends[0]` to `ends[1]`, or without `ends` any value at all."""

    ends: tuple[float, float] | None = None


ANYTHING = Vague()
Known: TypeAlias = Value | Vague
#: A variable that is not set is not in it.
Values: TypeAlias = dict[str, Known]


def perform(actions: Actions, values: Values) -> None:
    for name, expression in actions:
        values[name] = evaluate(expression, values)


def evaluate(expression: Expression, values: Values) -> Known:
    """Raises `ScriptError` where the language would raise an error."""
    match expression:
        case Constant():
            return expression.value
        case Variable():
            if expression.name not in values:
                problem = f"a run gets here before {expression.name} is set"
                raise expression.script.refusal(expression.offset, problem)
            return values[expression.name]
        case Not():
            is_true = truth(evaluate(expression.operand, values))
            return ANYTHING if is_true is None else not is_true
        case Junction():
            return _junction(expression, values)
    return _operate(expression, [evaluate(operand, values) for operand in expression.operands])


def holds(guard: Expression, values: Values) -> bool | None:
    """None if that depends on what is not known. Only truth counts here, which settles more."""
    if isinstance(guard, Not):
        inner = holds(guard.operand, values)
        return None if inner is None else not inner
    if not isinstance(guard, Junction):
        return truth(evaluate(guard, values))
    left = holds(guard.left, values)
    if left is (not guard.is_and):
        return left
    if left is None and not _can_evaluate(guard.right, values):
        return None
    right = holds(guard.right, values)
    return None if left is None and right is guard.is_and else right


def truth(value: Known) -> bool | None:
    if isinstance(value, Vague):
        return True if value.ends and not value.ends[0] <= 0 <= value.ends[1] else None
    return bool(value) and value == value  # NaN is false


def number_ends(value: Known) -> tuple[float, float] | None:
    """The least and the most that a value can be, if it is a number."""
    if isinstance(value, Vague):
        return value.ends
    return None if isinstance(value, bool | str) or value != value else (value, value)


def _junction(junction: Junction, values: Values) -> Known:
    left = evaluate(junction.left, values)
    if (is_true := truth(left)) is None:
        return ANYTHING
    return evaluate(junction.right, values) if is_true == junction.is_and else left


def _can_evaluate(expression: Expression, values: Values) -> bool:
    """An error is none of the model's if the operand that has it may be skipped."""
    try:
        evaluate(expression, values)
    except ScriptError:
        return False
    return True


def _operate(operation: Operation, operands: list[Any]) -> Known:
    symbol = operation.symbol
    if isinstance(operands[0], Vague) or isinstance(operands[-1], Vague):
        return _estimate(symbol, operands if operands[1:] else [0, *operands])
    if operation.language == "javascript":
        result = coercion.apply(symbol, *operands)
        return ANYTHING if isinstance(result, str) and len(result) > _LONGEST else result
    try:
        function: Any = _PYTHON[symbol] if operands[1:] else _SIGNS[symbol]
        value: Value = function(*operands)
    except (ArithmeticError, TypeError, ValueError) as error:
        raise operation.script.refusal(operation.offset, f"a run fails here: {error}") from None
    return value


def _estimate(symbol: str, operands: list[Known]) -> Known:
    """Interval arithmetic. Rounding never reverses an order, so it holds for doubles too."""
    left, right = map(number_ends, operands)
    if left is None or right is None:
        return ANYTHING
    if symbol in ORDER:
        outcomes = {ORDER[symbol](one, other) for one in left for other in right}
        return outcomes.pop() if len(outcomes) == 1 else ANYTHING
    if symbol[0] in "=!":
        is_apart = left[1] < right[0] or right[1] < left[0]
        return symbol[0] == "!" if is_apart else ANYTHING
    if symbol not in ARITHMETIC or (symbol == "/" and right[0] <= 0 <= right[1]):
        return ANYTHING
    corners = [ARITHMETIC[symbol](one, other) for one in left for other in right]
    if any(corner != corner for corner in corners):
        return ANYTHING
    return Vague((min(corners), max(corners)))
