"""A proof must hold for Python as it is. Each function here can take all of its edges."""

import pytest

from pytest_pathcover.generate.solver.paths import prove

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
    "any type": ("def f(x):\n if x is None: return 0\n if x is None: return 1", ""),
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
