"""A table means what its cases would mean alone."""

import pytest

from pytest_pathcover.generate.protocol.cases import Chosen
from pytest_pathcover.generate.render.module import render_module
from pytest_pathcover.generate.terms.nodes import ListOf, Method, Then, call

from ..strength.support import calls_of, fails, swaps

SOURCE = """
    class Stack:
        def __init__(self, limit: int):
            self.limit, self.items = limit, []

        def push(self, item: int):
            if len(self.items) >= self.limit:
                raise OverflowError(f"no room (for {item})")
            self.items.append(item)

        def room(self):
            return self.limit - len(self.items)

    def drain(items: list[int]):
        print(items.pop() + 1)

    def third(x: float):
        return x / 3
"""


def pushed(limit, item):
    return Method(("lib", "Stack.push"), (call("lib", "Stack", limit), item))


def room(stack):
    return Method(("lib", "Stack.room"), (stack,))


#: The programs, and the test functions that they make.
KINDS = {
    "receivers": ([room(call("lib", "Stack", limit)) for limit in (1, 2)], 1),
    "steps": ([room(Then((pushed(limit, 7),))) for limit in (1, 2)], 1),
    "changed receivers": ([pushed(1, 7), pushed(2, 8)], 1),
    "messages": ([pushed(0, 7), pushed(0, 8)], 1),
    "changed arguments": ([call("lib", "drain", ListOf((n, n + 2))) for n in (1, 2)], 1),
    "tiny floats": ([call("lib", "third", x) for x in (1.0, 2.0, 1e-20)], 2),
}


@pytest.mark.parametrize(("programs", "functions"), KINDS.values(), ids=KINDS)
def test_rows_kill_what_their_own_tests_would(load, request, programs, functions):
    lib = load(SOURCE)
    tests = [Chosen(0, True, lib.observe(p), is_extra=bool(n)) for n, p in enumerate(programs)]
    text, names = render_module(lib.job, 0, tests, None)
    assert text.count("def test_") == functions
    assert len(set(names)) == len(list(calls_of(text))) == len(tests)
    assert not fails(lib, tests, None, request)
    for swap in swaps(lib).values():
        alone = any(fails(lib, [test], swap, request) for test in tests)
        assert fails(lib, tests, swap, request) == alone


def test_a_row_that_changes_its_argument_can_run_twice(load, capsys):
    lib = load(SOURCE)
    tests = [Chosen(0, True, lib.observe(p), True) for p in KINDS["changed arguments"][0]]
    for function, row in 2 * list(calls_of(render_module(lib.job, 0, tests, None)[0])):
        function(capsys, **row)


def test_no_object_is_built_on_import_where_a_fixture_must_come_first(load):
    lib = load("""
        class Ticket:
            issued = 0
            def __init__(self, price: int):
                Ticket.issued += 1
                self.code = Ticket.issued * 100 + price
            def number(self): return self.code
    """)
    programs = [Method(("lib", "Ticket.number"), (call("lib", "Ticket", n),)) for n in (1, 2, 3)]
    text, _ = render_module(lib.job, 0, [Chosen(0, True, lib.observe(p)) for p in programs], None)
    assert "autouse=True" in text
    assert "pytest.param(2, 102," in text
