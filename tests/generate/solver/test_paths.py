"""A proof must hold for Python as it is. A solved input must take its edges when it is run."""

from random import Random

import pytest
import z3

from pytest_pathcover.generate.solver.paths import Aim, prove, solve
from pytest_pathcover.generate.terms.nodes import DictOf, Keyword, ListOf, call, pair

#: Each can take all of its edges.
REACHABLE = {
    "nan": "def f(x: float):\n if x != x: return 1",
    "rounding": "def f(x: float):\n if x + 1 == x: return 1",
    "infinity": "def f(x: float, n: int):\n if n > 10 and x > 1e308 and x > n: return 1",
    "floor": "def f(a: int):\n if a % -2 == -1: f(0)\n if a // -2 * -2 > a: f(0)",
    "division": "def f(a: int):\n if a / 1 != a: return 1",
    "loop": "def f(n: int):\n x = 0\n for _ in range(n): x += 1\n if x == 50: return 1",
    "while": "def f(n: int):\n while n < 5:\n  if n == 2: break\n  n += 1\n if n < 5: return 1",
    "handler": "def f(g):\n x = 0\n try:\n  x = 1; g(); x = 2\n except OSError:\n  if x == 1: g()",
    "suppressed": "def f(c, g):\n x = 0\n with c:\n  g(); x = 1\n if x == 0: return 1",
    "closure": "def f():\n x = 1\n def g():\n  nonlocal x\n  x = 0\n g()\n if x == 0: g()",
    "walrus": "def f(x: int):\n if x > 0 and (x := -1) and x < 0: return 1",
    "mutation": "def f(g):\n items = []\n g(items)\n if items: return 1",
    "nested list": "def f(g):\n x = [] if g else [1]\n g(x)\n if len(x) == 5: return 1",
    "global": "LIMIT = 1\ndef f():\n if LIMIT > 5: return 1",
    "global len": "len = eval('lambda s: -1')\ndef f(s: str):\n if len(s) < 0: return 1",
    "global int": "int = float\ndef f(x: int):\n if 0 < x < 1: return 1",
    "boundary": "def f(x: int):\n if x >= 5 and x <= 5: return 1",
    "optional": "def f(x: int | None):\n if not x and x != 0: return 1",
    "untyped": "def f(x):\n if x > 5 and x < 3: return 1",
    "default": "def f(x: int = None):\n if x is None: return 1",
    "defensive": "def f(x: int):\n if x is None: return 1",
    "odd default": "def f(x: int = 0.5):\n if 0 < x < 1: return 1",
    "computed default": "def f(x: int = 1 / 2):\n if 0 < x < 1: return 1",
    "second default": "def f(a: int, b: int = 0.5, c: int = 1):\n if 0 < b < 1: return 1",
    "keyword default": "def f(*, x: int = 0.5):\n if 0 < x < 1: return 1",
    "silent None": "def f(x: int = None):\n if not x and x != 0: return 1",
    "Optional": "from typing import *\ndef f(x: Optional[int]):\n if not x and x != 0: return 1",
    "union": "def f(x: int | float, y: float | int):\n if 0 < x < 1 and 0 < y < 1: return 1",
    "variadic": "def f(*x: int):\n if not x and x != 0: return 1",
    "hidden len": "def f(s: str, len):\n if len(s) < 0: return 1",
    "match": "def f(x: int, y):\n x = 0\n match y:\n  case [x]: pass\n if x: return 1",
    "text": "def f(s: str):\n if s == '\\\\u{41}' and s != 'A': return 1",
    "mixed": "def f(n: int, c):\n x = n if c else 0.5\n if x == 0.5: return 1",
}
UNREACHABLE = {
    "order": ("def f(x: float):\n if x > 5 and x < 3: return 1", "x: float"),
    "parity": ("def f(n: int):\n if 2 * n == 7: return 1", "n: int"),
    "optional": ("def f(s: str | None):\n if s and s == '': return 1", "s: str | None"),
    "in a loop": ("def f(n: int, xs):\n for _ in xs:\n  if n % 3 > 2: return 1", "n: int"),
    "int default": ("def f(x: float = 0):\n if x > 5 and x < 3: return 1", "x: float"),
    "None default": ("def f(n: int = None):\n if n and n == 0: return 1", "n: int | None"),
    "needless type": ("def f(x: int):\n if x is None: return 0\n if x is None: return 1", ""),
    "any type": ("def f(x):\n if x is None: return 0\n if x is None: return 1", ""),
}
#: A function that returns 1 for rare inputs only, and arguments for which it does not.
SOLVABLE = {
    "int": ("def f(a, b):\n if a * 3 == b + 7 and b > 90: return 1", [0, 0]),
    "large": ("def f(a):\n if a - 1 == 10**4: return 1", [0]),
    "float": ("def f(x):\n if x * 4 == 1: return 1", [0.0]),
    "text": ("def f(s):\n if s + 'c' == 'a\\nc': return 1", [""]),
    "keyword": ("def f(*, a):\n if a + 1 == 78: return 1", [Keyword("a", 0)]),
    "left out": ("def f(a=0, on=False):\n if on and a + 1 == 78: return 1", []),
    "list": ("def f(xs):\n if xs[0] - xs[1] == 77: return 1", [ListOf((0, 0))]),
    "dict": ("def f(d):\n if d['k'] + 1 == 78: return 1", [DictOf((pair("k", 0),))]),
    "object": (
        "def f(c):\n if c.n + 1 == 78: return 1\nclass C:\n def __init__(self, n): self.n = n",
        [call("lib", "C", 0)],
    ),
}


def proofs(load, source):
    """The module is really imported, so that a proof could be misled by its present globals."""
    lib = load(source)
    return prove(lib.catalog, 0, lib.job.goals[0].wanted, float("inf"))


@pytest.mark.parametrize("source", REACHABLE.values(), ids=REACHABLE)
def test_no_reachable_edge_is_proved_unreachable(load, source):
    assert proofs(load, source) == []


@pytest.mark.parametrize(("source", "types"), UNREACHABLE.values(), ids=UNREACHABLE)
def test_a_contradiction_is_proved_under_the_stated_types(load, source, types):
    (proof,) = proofs(load, source)
    assert proof.assumption.removeprefix("the types are exactly ") == types


def test_a_proof_covers_just_the_edges_that_no_run_takes(load):
    lib = load("def f(n: int):\n if n < 0: return 0\n if n < -5: return 1\n return 2")
    goal = lib.job.goals[0]
    taken = goal.own(lib.runner.run(call("lib", "f", -9)).hits)
    taken |= goal.own(lib.runner.run(call("lib", "f", 9)).hits)
    (proof,) = prove(lib.catalog, 0, goal.wanted, float("inf"))
    assert proof.takes == goal.wanted & ~taken
    assert prove(lib.catalog, 0, goal.wanted & taken, float("inf")) == []
    assert prove(lib.catalog, 0, goal.wanted, deadline=0) == []


def test_a_question_that_z3_gives_up_on_proves_nothing(load, monkeypatch):
    monkeypatch.setattr("z3.Solver.check", lambda solver: z3.unknown)
    assert proofs(load, UNREACHABLE["parity"][0]) == []


@pytest.mark.parametrize(("source", "arguments"), SOLVABLE.values(), ids=SOLVABLE)
def test_solved_inputs_take_the_rare_edge_when_they_are_run(load, source, arguments):
    lib, base = load(source), call("lib", "f", *arguments)
    aim = Aim(lib.job.goals[0].wanted, [], lambda left: [left])
    programs = solve(lib.catalog, 0, aim, [base], Random(0), float("inf"))
    assert lib.runner.run(base).value is None
    assert 1 in [lib.runner.run(program).value for program in programs]
