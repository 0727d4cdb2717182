"""Every change to shared state is seen at its depth and undone. No other is reported."""

import sys
from types import ModuleType

import pytest

from pytest_pathcover.generate.sandbox.state import Change, GlobalState
from pytest_pathcover.generate.terms.nodes import Name

REBOUND, CONTENTS, NESTED = Change.REBOUND, Change.CONTENTS, Change.NESTED
KEEPS = "def f(seen=[]): return seen"
#: A module, a statement that changes it, an expression that shows this, and the slot and depth.
CHANGES = {
    "an equal value": ("x = 1", "x = True", "x", "x", REBOUND),
    "a deleted global": ("x = 1", "del x", "globals().get('x')", "x", REBOUND),
    "a private global": ("__x = 1", "__x = 2", "__x", "__x", REBOUND),
    "a private list": ("__x = []", "__x.append(1)", "__x", "__x", CONTENTS),
    "a list's order": ("x = [1, 2]", "x.reverse()", "x", "x", CONTENTS),
    "a set": ("x = {1, 2}", "x.remove(1)", "x", "x", CONTENTS),
    "a deque": ("x = collections.deque([1], 1)", "x.append(2)", "x", "x", CONTENTS),
    "a counter": ("x = collections.Counter('aa')", "x['a'] += 1", "x", "x", CONTENTS),
    "only a key": ("x = {'a': True}", "x['b'] = x.pop('a')", "x", "x", CONTENTS),
    "only the keys' order": ("x = {1: 0, 2: 0}", "x[1] = x.pop(1)", "x", "x", CONTENTS),
    "a list in a tuple": ("x = ([],)", "x[0].append(1)", "x", "x", NESTED),
    "both depths": ("x = [[]]", "x[0].append(1); x.append(1)", "x", "x", NESTED),
    "the deepest": ("x = [[[[[]]]]]", "x[0][0][0][0].append(1)", "x", "x", NESTED),
    "the longest": ("x = [0] * 5000", "x.pop()", "len(x)", "x", CONTENTS),
    "a class attribute": ("class C: n = 0", "C.n = 1", "C.n", "n", REBOUND),
    "a class in a table too": (
        "T = [type('C', (), {})]; C = T[0]",
        "C.n = 1",
        "dir(C)",
        "n",
        REBOUND,
    ),
    "an object in a list": ("class C: pass\nx = [C()]", "x[0].n = 1", "vars(x[0])", "x", NESTED),
    "a namespace": ("x = types.SimpleNamespace(n=0)", "x.n = 1", "x", "n", REBOUND),
    "an object that guards its attributes": (
        "class C:\n def __setattr__(*_): raise TypeError\nx = C()",
        "vars(x)['n'] = 1",
        "vars(x)",
        "x",
        NESTED,
    ),
    "a keyword's default": (
        "def f(*, seen=[]): return seen",
        "f().append(1)",
        "f()",
        "__kwdefaults__",
        NESTED,
    ),
    "a static method's default": (
        f"class C:\n @staticmethod\n {KEEPS}",
        "C.f().append(1)",
        "C.f()",
        "__defaults__",
        NESTED,
    ),
    "a property's default": (
        "class C:\n @property\n def p(self, seen=[]): return seen",
        "C().p.append(1)",
        "C().p",
        "__defaults__",
        NESTED,
    ),
    "a default behind a library's wrapper": (
        f"@functools.singledispatch\n{KEEPS}",
        "f.__wrapped__().append(1)",
        "f.__wrapped__()",
        "__defaults__",
        NESTED,
    ),
    "a nonlocal": (
        "def make(n):\n def f(step):\n  nonlocal n\n  n += step\n  return n\n"
        " return f\nf = make(0)",
        "f(1)",
        "f(0)",
        "cell_contents",
        REBOUND,
    ),
    "a nonlocal that an inner function assigns": (
        "def make(n):\n def f(step):\n  def add():\n   nonlocal n\n   n += step\n"
        "  add()\n  return n\n return f\nf = make(0)",
        "f(1)",
        "f(0)",
        "cell_contents",
        REBOUND,
    ),
    "a list in a closure": (
        "f = (lambda seen: lambda: seen)([])",
        "f().append(1)",
        "f()",
        "cell_contents",
        CONTENTS,
    ),
}


@pytest.fixture
def watch(monkeypatch):
    """`watch(source)` gives the names of a new module, and its state."""

    def make(source):
        module = ModuleType("lib")
        monkeypatch.setitem(sys.modules, "lib", module)
        exec(f"import collections, functools, types\n{source}", vars(module))
        return vars(module), GlobalState([module])

    return make


@pytest.mark.parametrize(("source", "act", "shown", "name", "depth"), CHANGES.values(), ids=CHANGES)
def test_a_change_is_seen_and_undone(watch, source, act, shown, name, depth):
    names, state = watch(source)
    start = repr(eval(shown, names))
    assert state.changed() == {}
    exec(act, names)
    assert repr(eval(shown, names)) != start
    assert [(slot.name, change) for slot, change in state.changed().items()] == [(name, depth)]
    assert state.restore()
    assert repr(eval(shown, names)) == start
    assert state.changed() == {}
    assert not state.restore()


@pytest.mark.parametrize("act", ["import json", "__warningregistry__ = {}", "x.append(x.pop())"])
def test_what_no_test_could_feel_is_no_change(watch, act):
    names, state = watch("x = [1]")
    exec(act, names)
    assert state.changed() == {}
    assert not state.restore()


def test_a_change_inside_an_object_is_shown_by_the_variable_that_holds_it(watch):
    names, state = watch("class C: n = 0\nx = C(); x.items = []")
    exec("C.n = 1; x.items.append(1)", names)
    assert {slot.shown_by for slot in state.changed()} == {("lib", "C.n"), ("lib", "x")}


def test_a_filled_cache_is_named_until_it_is_cleared(watch):
    names, state = watch("f = functools.cache(lambda: 1); foreign = functools.cache(len)")
    exec("f(); foreign('')", names)
    assert state.filled_caches() == [Name(("lib", "f"))]
    state.clear_caches()
    assert state.filled_caches() == []
