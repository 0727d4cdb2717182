"""Where z3's model of an operator gives one answer, it is Python's."""

import ast
import itertools
import operator
from contextlib import suppress

import pytest
import z3

from pytest_pathcover.generate.solver.values import Kind, arithmetic, compare, constant, truth

NUMBERS = (-7, -2, 0, 1, 3, True)
OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Mod: operator.mod,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
}
COMPARISONS = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}


@pytest.mark.parametrize("op", OPERATORS)
def test_arithmetic(op):
    known = 0
    for a, b in itertools.product(NUMBERS, repeat=2):
        with suppress(ZeroDivisionError, ValueError):
            expected = OPERATORS[op](a, b)
            value = arithmetic(op(), constant(a), constant(b), exact=True)
            if value.kind == Kind.INT and z3.is_int_value(term := z3.simplify(value.term)):
                assert term.as_long() == expected, (a, b)
                known += 1
    assert known


@pytest.mark.parametrize("op", COMPARISONS)
def test_comparisons(op):
    values = (0, 1, 0.5, True, *([None, "", "a"] if op in (ast.Eq, ast.NotEq) else []))
    for a, b in itertools.product(values, repeat=2):
        term = z3.simplify(truth(compare(op(), constant(a), constant(b))))
        assert term.eq(z3.BoolVal(COMPARISONS[op](a, b))), (a, b)
