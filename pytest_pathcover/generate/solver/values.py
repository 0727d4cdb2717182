"""Python values and operators as z3 terms.

In a proof, every rule must allow all that Python can do; whatever is not modelled exactly is a
fresh unknown. A float is a real number with a NaN flag, an infinity being a very large one. That
is exact for comparisons, so in a proof arithmetic on floats gives an unknown float. When solving,
rules may guess, since the answer is then run.
"""

from __future__ import annotations

import ast
import enum
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import z3


class Kind(enum.Enum):
    """What the `term` of a `Value` is. A scalar has a z3 term, and its type's name as its value."""

    INT = "int"
    FLOAT = "float"
    BOOL = "bool"
    STR = "str"
    NONE = "None"
    #: A tuple of values.
    ITEMS = "items"
    #: A dict of values: the attributes of an object, or the entries of a dict.
    RECORD = "record"
    UNKNOWN = "unknown"


_FALSE, _TRUE = z3.BoolVal(False), z3.BoolVal(True)
_SORTS = {
    Kind.INT: z3.IntSort,
    Kind.FLOAT: z3.RealSort,
    Kind.BOOL: z3.BoolSort,
    Kind.STR: z3.StringSort,
}
_NUMBERS = (Kind.INT, Kind.FLOAT, Kind.BOOL)
_ORDER: dict[type, Callable[[Any, Any], Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
}
_RING = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
_BITWISE = {ast.BitAnd: operator.and_, ast.BitOr: operator.or_, ast.BitXor: operator.xor}


class Value(NamedTuple):
    """What is known of one Python value. `term` means nothing where `is_none` holds."""

    kind: Kind
    term: Any = None
    is_none: Any = _FALSE
    is_nan: Any = _FALSE


def fresh(kind: Kind = Kind.UNKNOWN, optional: bool = False) -> Value:
    is_none = z3.FreshBool() if optional or kind is Kind.UNKNOWN else _FALSE
    term = z3.FreshConst(_SORTS[kind]()) if kind in _SORTS else None
    return Value(kind, term, is_none, z3.FreshBool() if kind is Kind.FLOAT else _FALSE)


def constant(value: Any) -> Value:
    kind = type(value)
    if value is None:
        return Value(Kind.NONE, is_none=_TRUE)
    if kind is bool:
        return Value(Kind.BOOL, z3.BoolVal(value))
    if kind is int and value.bit_length() < 4000:
        return Value(Kind.INT, z3.IntVal(value))
    if kind is float:
        is_finite = math.isfinite(value)
        return (
            Value(Kind.FLOAT, z3.RealVal(str(Fraction(value)))) if is_finite else fresh(Kind.FLOAT)
        )
    if kind is str and value.isascii() and "\\" not in value:  # z3 reads escapes
        return Value(Kind.STR, z3.StringVal(value))
    if kind in (tuple, list, set, frozenset, range, dict) and len(value) <= 40:
        return Value(Kind.ITEMS, tuple(map(constant, value)))
    return fresh()


def boolean(term: Any) -> Value:
    return Value(Kind.BOOL, term)


def number(value: Value) -> Any:
    return z3.If(value.term, 1, 0) if value.kind is Kind.BOOL else value.term


def known_int(value: Value) -> int | None:
    term = (
        z3.simplify(value.term) if value.kind is Kind.INT and z3.is_false(value.is_none) else None
    )
    return int(term.as_long()) if term is not None and z3.is_int_value(term) else None


def truth(value: Value) -> Any:
    if value.kind in _NUMBERS:
        is_true = z3.Or(number(value) != 0, value.is_nan)
    elif value.kind is Kind.STR:
        is_true = z3.Length(value.term) > 0
    else:
        is_true = z3.BoolVal(bool(value.term)) if value.kind is Kind.ITEMS else z3.FreshBool()
    return z3.And(z3.Not(value.is_none), is_true)


def either(condition: Any, one: Value, other: Value) -> Value:
    if one is other:
        return one
    is_none = z3.simplify(z3.If(condition, one.is_none, other.is_none))
    if Kind.NONE in (one.kind, other.kind):
        return (other if one.kind is Kind.NONE else one)._replace(is_none=is_none)
    if one.kind == other.kind == Kind.RECORD:
        shared = one.term.keys() & other.term.keys()
        fields = {name: either(condition, one.term[name], other.term[name]) for name in shared}
        return Value(Kind.RECORD, fields, is_none)
    kind = Kind.FLOAT if {one.kind, other.kind} == {Kind.INT, Kind.FLOAT} else one.kind
    if (
        kind not in _SORTS
        or (one.kind != other.kind and kind is not Kind.FLOAT)
        or other.kind not in _SORTS
    ):
        return Value(Kind.UNKNOWN, is_none=is_none)
    if kind is Kind.FLOAT and not {one.kind, other.kind} <= {Kind.INT, Kind.FLOAT}:
        return Value(Kind.UNKNOWN, is_none=is_none)
    is_nan = z3.If(condition, one.is_nan, other.is_nan)
    return Value(kind, z3.If(condition, one.term, other.term), is_none, is_nan)


def compare(op: ast.cmpop, left: Value, right: Value) -> Value:
    """A comparison that raises takes no edge, so any answer will do for one."""
    opposites = {ast.NotEq: ast.Eq, ast.NotIn: ast.In, ast.IsNot: ast.Is}
    if type(op) in opposites:
        result = compare(opposites[type(op)](), left, right)
        return boolean(z3.Not(result.term)) if result.kind is Kind.BOOL else result
    if isinstance(op, ast.Is):
        has_none = Kind.NONE in (left.kind, right.kind)
        return boolean(z3.And(left.is_none, right.is_none)) if has_none else fresh(Kind.BOOL)
    if isinstance(op, ast.In):
        return _contains(right, left)
    if left.kind in _NUMBERS and right.kind in _NUMBERS:
        holds = _ORDER[type(op)](number(left), number(right))
        holds = z3.And(holds, z3.Not(left.is_nan), z3.Not(right.is_nan))
    elif isinstance(op, ast.Eq) and left.kind == right.kind == Kind.STR:
        holds = left.term == right.term
    elif isinstance(op, ast.Eq) and {left.kind, right.kind} <= {*_SORTS, Kind.NONE}:
        holds = _FALSE
    else:
        return fresh()  # an object's own comparison may return anything
    return boolean(
        z3.If(z3.Or(left.is_none, right.is_none), z3.And(left.is_none, right.is_none), holds)
    )


def _contains(container: Value, member: Value) -> Value:
    if container.kind == member.kind == Kind.STR:
        return boolean(z3.Contains(container.term, member.term))
    if container.kind is Kind.ITEMS:
        tests = [compare(ast.Eq(), member, item) for item in container.term]
        if all(test.kind is Kind.BOOL for test in tests):
            # A container finds the very same NaN, although it is not equal to itself.
            return boolean(z3.Or(*(t.term for t in tests), z3.And(member.is_nan, z3.FreshBool())))
    return fresh(Kind.BOOL)


def arithmetic(op: ast.operator, left: Value, right: Value, exact: bool) -> Value:
    if left.kind == right.kind == Kind.STR and isinstance(op, ast.Add):
        return Value(Kind.STR, z3.Concat(left.term, right.term))
    if left.kind not in _NUMBERS or right.kind not in _NUMBERS:
        return fresh()
    a, b, count = number(left), number(right), known_int(right)
    if isinstance(op, ast.Pow) and (count is None or not 0 < count <= 4):
        return fresh()  # it may be a float or a complex number
    is_float = Kind.FLOAT in (left.kind, right.kind) or isinstance(op, ast.Div)
    if is_float and exact:
        return fresh(Kind.FLOAT)
    kind = Kind.FLOAT if is_float else Kind.INT
    if type(op) in _RING:
        return Value(kind, _RING[type(op)](a, b))
    if isinstance(op, ast.Pow):
        return Value(kind, z3.Product([a] * (count or 1)))
    if isinstance(op, ast.Div):
        return Value(kind, (a + z3.RealVal(0)) / (b + z3.RealVal(0)))
    if is_float:
        return fresh(Kind.FLOAT)
    if isinstance(op, ast.FloorDiv | ast.Mod):  # z3 rounds down only for a positive divisor
        quotient = a / b if count and count > 0 else z3.If(b > 0, a / b, -a / -b)
        return Value(kind, quotient if isinstance(op, ast.FloorDiv) else a - b * quotient)
    if isinstance(op, ast.LShift | ast.RShift) and count is not None and 0 <= count < 200:
        return Value(kind, a * 2**count if isinstance(op, ast.LShift) else a / 2**count)
    if isinstance(op, ast.BitAnd) and count is not None and count >= 0 and not count & count + 1:
        return Value(kind, a % (count + 1))
    if type(op) in _BITWISE and not exact:
        return Value(kind, z3.BV2Int(_BITWISE[type(op)](z3.Int2BV(a, 32), z3.Int2BV(b, 32))))
    return fresh(Kind.INT)


def built_in(name: str, arguments: list[Value], exact: bool) -> Value:
    first = arguments[0] if arguments else fresh()
    if name == "len" and len(arguments) == 1:
        if first.kind is Kind.ITEMS:
            return constant(len(first.term))
        return Value(
            Kind.INT, z3.Length(first.term) if first.kind is Kind.STR else z3.Abs(z3.FreshInt())
        )
    if name == "bool" and len(arguments) == 1:
        return boolean(truth(first))
    if name == "abs" and first.kind in (Kind.INT, Kind.FLOAT):
        return Value(
            first.kind, z3.If(first.term < 0, -first.term, first.term), is_nan=first.is_nan
        )
    items = list(first.term) if len(arguments) == 1 and first.kind is Kind.ITEMS else arguments
    if name in ("min", "max") and len(items) > 1 and all(i.kind in _NUMBERS for i in items):
        best, beats = items[0], ast.Lt() if name == "min" else ast.Gt()
        for item in items[1:]:
            best = either(compare(beats, item, best).term, item, best)
        return best
    if exact:
        return fresh()
    if name == "sum" and first.kind is Kind.ITEMS:
        total = constant(0)
        for item in first.term:
            total = arithmetic(ast.Add(), total, item, exact)
        return total
    if name in ("int", "float", "round") and first.kind in _NUMBERS:
        is_cut = name != "float" and first.kind is Kind.FLOAT and len(arguments) == 1
        return Value(Kind.INT, z3.ToInt(first.term)) if is_cut else first
    if name in ("int", "ord") and first.kind is Kind.STR:
        return Value(Kind.INT, (z3.StrToInt if name == "int" else z3.StrToCode)(first.term))
    if name == "enumerate" and first.kind is Kind.ITEMS:
        pairs = (Value(Kind.ITEMS, (constant(i), item)) for i, item in enumerate(first.term))
        return Value(Kind.ITEMS, tuple(pairs))
    return fresh()


def text_method(name: str, text: Value, arguments: list[Value]) -> Value:
    if name in ("startswith", "endswith") and [a.kind for a in arguments] == [Kind.STR]:
        test = z3.PrefixOf if name == "startswith" else z3.SuffixOf
        return boolean(test(arguments[0].term, text.term))
    return fresh()
