"""A mutant that is swapped in does what a module imported from the mutated source does."""

import ast
from textwrap import dedent

import pytest

from pytest_pathcover.generate.strength.mutants import mutants_of

from .support import mutable, swaps

DECORATED = """
    import functools

    def doubled(function):
        @functools.wraps(function)
        def wrapper(x):
            return 2 * function(x)
        return wrapper

    @doubled
    def target(x):
        return x + 1 if x < 3 and x else x - 1
"""
METHOD = """
    class Base:
        def __init__(self):
            self.base = 5

    class Child(Base):
        def __init__(self, x):
            super().__init__()
            self.__own = x % 2

        def total(self):
            return self.base + self.__own

    def target(x):
        return Child(x).total()
"""
CLOSURE = """
    def target(x):
        count = 0
        def step():
            nonlocal count
            count += x
        def items():
            yield count
        step()
        return [*items(), *(n for n in range(x) if n != 1), (lambda: 7)()]
"""
TABLES = """
    RATES = {}
    ORDER = []

    def _add(size, rate):
        if size > 1:
            ORDER.insert(0, size)
        RATES[size] = 100 // rate

    _add(1, 1)
    for _size in (2, 3):
        _add(_size, _size - 1)
    LARGEST = ORDER[0]

    def target(x):
        return RATES.get(x), ORDER, LARGEST
"""


def outcomes(target):
    found = []
    for x in range(5):
        try:
            found.append(target(x))
        except Exception:
            found.append("raises")
    return repr(found)


def imported_afresh(tree):
    names = {}
    try:
        exec(ast.unparse(tree), names)
    except Exception:
        return "cannot be imported"
    return outcomes(names["target"])


@pytest.mark.parametrize("source", [DECORATED, METHOD, CLOSURE, TABLES], ids=range(4))
def test_a_swap_does_what_the_mutated_source_does(load, source):
    lib, tree = load(source), ast.parse(dedent(source))
    functions = {n.lineno: n for n in ast.walk(tree) if isinstance(n, ast.FunctionDef)}
    original, seen = outcomes(lib.module.target), set()
    for (goal, number), swap in swaps(lib).items():
        with mutants_of(functions[lib.job.goals[goal].graph.line])[number].applied():
            expected = imported_afresh(tree)
        with swap:
            found = "cannot be imported" if swap.breaks_import else outcomes(lib.module.target)
        assert found == expected
        assert outcomes(lib.module.target) == original
        seen.add(found)
    assert len(seen) > 5


def test_each_kind_of_slip_is_made():
    (function,) = ast.parse("def f(a):\n if a < 2 or a == b: g(a - 1)").body
    made = set()
    for mutant in mutants_of(function):
        with mutant.applied():
            made.add(" ".join(ast.unparse(function.body[0]).split()))
    tests = "a <= 2 or a == b", "a < 3 or a == b", "a < 1 or a == b", "a < 2 or a != b"
    tests += "a < 2 and a == b", "not (a < 2 or a == b)"
    bodies = "g(a + 1)", "g(a - 2)", "g(a - 0)", "if False: g(a - 1)"
    assert made == {
        *(f"if {test}: g(a - 1)" for test in tests),
        *(f"if a < 2 or a == b: {body}" for body in bodies),
    }


def test_tables_that_come_out_otherwise_each_time_are_not_trusted(load):
    lib = load("""
        import itertools
        IDS, serial = [], itertools.count()
        def _add(): IDS.append(next(serial) + 1)
        _add()
    """)
    assert mutable(lib).mutants(0, reach=0) == []
