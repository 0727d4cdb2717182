"""JavaScript's operators on booleans, strings and numbers, which are all doubles."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from .tree import Value

#: What both languages do with two numbers, but for a division by zero.
ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
ORDER: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_DECIMAL = re.compile(r"[-+]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?|Infinity)")
_PREFIXED = re.compile(r"0([xX][0-9a-fA-F]{1,200}|[oO][0-7]{1,200}|[bB][01]{1,200})")


def apply(symbol: str, left: Value, right: Value | None = None) -> Value:
    if right is None:
        return -_number(left) if symbol == "-" else _number(left)
    strings = isinstance(left, str) + isinstance(right, str)
    if symbol in ("===", "!=="):
        return (type(left) is type(right) and left == right) == (symbol == "===")
    if symbol in ("==", "!="):
        same = left == right if strings == 2 else _number(left) == _number(right)
        return same == (symbol == "==")
    if symbol in ORDER and strings == 2:
        return ORDER[symbol](_code_units(left), _code_units(right))
    if symbol == "+" and strings:
        return _string(left) + _string(right)
    return _calculate(symbol, _number(left), _number(right))


def _calculate(symbol: str, left: float, right: float) -> Value:
    if symbol == "%":  # it has the sign of the dividend
        return math.fmod(left, right) if right and math.isfinite(left) else math.nan
    if symbol == "/" and not right:
        return left * math.copysign(math.inf, right)
    return (ORDER.get(symbol) or ARITHMETIC[symbol])(left, right)


def _number(value: Value) -> float:
    if not isinstance(value, str):
        return float(value)
    text = value.strip() or "0"
    if _PREFIXED.fullmatch(text):
        return float(int(text, 0))
    return float(text) if _DECIMAL.fullmatch(text) else math.nan


def _string(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    digits = Decimal(repr(value + 0.0)).normalize()  # the sum turns -0 into 0
    return format(digits, "f" if not value or 1e-6 <= abs(value) < 1e21 else "e")


def _code_units(value: Value) -> bytes:
    return str(value).encode("utf-16-be", "surrogatepass")
