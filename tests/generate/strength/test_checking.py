"""The verdict on a mutant is that of the test's own text, run on that mutant."""

import pytest

from pytest_pathcover.generate.protocol.cases import Chosen, Relation
from pytest_pathcover.generate.render.statements import asserted
from pytest_pathcover.generate.strength.checking import RELATIONS, check
from pytest_pathcover.generate.terms.nodes import ListOf, Method, call
from pytest_pathcover.generate.terms.stand_ins import NO_SPEC, Callee, StandIn

from .support import fails, swaps

#: Each has a mutant that changes some value and that its test does not see.
CASES = {
    "a float within the tolerance": ("def f(x): return x / 3 + 1 / 10**9", call("lib", "f", 1)),
    "the end of a message": (
        "def f(x):\n if x > 1: raise ValueError(f'too many\\n{x + 1}')\n raise KeyError(x)",
        call("lib", "f", 2),
    ),
    "private state": (
        "class A:\n n = 0\n def add(self, x):\n  self._calls = 1\n  self.n = x + 1",
        Method(("lib", "A.add"), (call("lib", "A"), 3)),
    ),
    "an argument": (
        "def f(items):\n items.append(1)\n items = 2",
        call("lib", "f", ListOf((5,))),
    ),
    "output": ("def f(x):\n print(x + 1, flush=1)", call("lib", "f", 2)),
    "a warning": (
        "import warnings\ndef f(x):\n warnings.warn(f'old {x + 1}', stacklevel=2)\n return x",
        call("lib", "f", 2),
    ),
    "a log": (
        "import logging\ndef f(x):\n logging.getLogger('a').error('at %s', x + 1, stack_info=0)",
        call("lib", "f", 2),
    ),
    "a stand-in": (
        "def f(mailer):\n unused = 1\n mailer.send(2 + 3)",
        call("lib", "f", StandIn(NO_SPEC).with_member("send", Callee(NO_SPEC))),
    ),
}


@pytest.mark.filterwarnings("ignore:old")
@pytest.mark.parametrize(("source", "program"), CASES.values(), ids=CASES)
def test_a_kill_is_a_failure_of_the_written_test(load, request, source, program):
    lib = load(source)
    case = lib.observe(program)
    tests = [Chosen(0, True, case)]
    assert not fails(lib, tests, None, request)
    verdicts = set()
    for swap in swaps(lib).values():
        lib.runner.restore()
        with swap:
            is_killed = check(lib.runner, case, asserted(case))[1] is not None
        assert is_killed == fails(lib, tests, swap, request)
        verdicts.add(is_killed)
    assert verdicts == {True, False}


def test_every_relation_has_a_meaning():
    assert set(RELATIONS) == set(Relation)
