"""A written test passes whatever ran before it, and leaves the state as it found it."""

import pytest

from pytest_pathcover.generate.assertions.resets import for_variables
from pytest_pathcover.generate.protocol.cases import (
    Chosen,
    ClearCache,
    Rebind,
    Relation,
    SetVariable,
    Unbind,
)
from pytest_pathcover.generate.render.module import render_module
from pytest_pathcover.generate.terms.nodes import TMP_PATH, Method, Name, attribute, call

#: Each module's `state()` shows what `f` changes.
MODULES = {
    "a list with a cache's name": """
        cache = []
        def f(): cache.append(1); return len(cache)
        def state(): return cache[:]
    """,
    "a long table": """
        T = dict.fromkeys(range(99))
        def f(): T[len(T)] = 1; return len(T)
        def state(): return len(T)
    """,
    "only a table's key": """
        T = {0: True}
        def f(): key = max(T); T[key + 1] = T.pop(key); return key
        def state(): return list(T)
    """,
    "a private name": """
        __n = 0
        def f():
            global __n
            __n += 1
            return __n
        def state(): return __n
    """,
    "a table with a factory": """
        import collections
        T = collections.defaultdict(list)
        def f(): T[0].append(1); return len(T[0])
        def state(): return dict(T)
    """,
    "a bounded queue": """
        import collections
        Q = collections.deque([0], maxlen=1)
        def f(): Q.append(Q[-1] + 1); return len(Q)
        def state(): return list(Q)
    """,
    "a nested list": """
        T = {n: [] for n in range(99)}
        def f(): T[0].append(1); return len(T)
        def state(): return T[0][:]
    """,
    "two names": """
        a = b = []
        def f(): b.append(1); return len(a)
        def state(): return a[:], a is b
    """,
    "a new global": """
        def f():
            global n
            n = globals().get('n', 0) + 1
            return n
        def state(): return globals().get('n')
    """,
    "a new class attribute": """
        class C: pass
        def f(): C.n = getattr(C, 'n', 0) + 1; return C.n
        def state(): return vars(C).get('n')
    """,
    "an object": """
        class C: pass
        c = C(); c.n = 0
        def f(): c.n += 1; return c.n
        def state(): return c.n
    """,
    "an object's new attribute": """
        class C: pass
        c = C()
        def f(): c.n = 1; return c.n
        def state(): return dict(vars(c))
    """,
    "a default": """
        def f(seen=[]): seen.append(1); return len(seen)
        def state(): return f.__defaults__[0][:]
    """,
    "a function's attribute": """
        def f(): f.n += 1; return f.n
        f.n = 0
        def state(): return f.n
    """,
    "a memoizer": """
        def memoized(function):
            results = {}
            return lambda: results.setdefault(1, function()), lambda: dict(results)
        f, state = memoized(lambda: 5)
    """,
    "a closure": """
        def make():
            n = 0
            def f():
                nonlocal n
                n += 1
                return n
            return f, lambda: n
        f, state = make()
    """,
}


def run_written(lib, program):
    """Write the program's test, and run it as pytest would."""
    text, (name,) = render_module(lib.job, 0, [Chosen(0, True, lib.observe(program))], None)
    names = {}
    exec(text, names)
    with pytest.MonkeyPatch.context() as patch:
        names[name](patch)
    return text


@pytest.mark.parametrize("source", MODULES.values(), ids=MODULES)
def test_changed_state_is_put_back(load, source):
    lib = load(source)
    start = lib.module.state()
    lib.module.f()
    assert lib.module.state() != start
    assert lib.runner.state.restore()
    assert lib.module.state() == start
    text = run_written(lib, call("lib", "f"))
    assert lib.module.state() == start, text


def test_what_other_code_writes_is_set_by_a_test_that_reads_it(load):
    lib = load(
        "MODE, N = 'a', 5\ndef get(): return MODE * N\ndef put():\n global MODE\n MODE = 'b'"
    )
    assert lib.observe(call("lib", "get")).resets == (Rebind(Name(("lib", "")), "MODE", "a"),)


def test_what_other_code_creates_is_removed_by_a_test_that_asks_for_it(load):
    lib = load("def get(): return 'late' in globals()\ndef put():\n global late\n late = 1")
    assert lib.observe(call("lib", "get")).resets == (Unbind(Name(("lib", "")), "late"),)


def test_an_object_that_is_only_replaced_is_not_copied(load):
    lib, module = load("x = iter(())\ndef f():\n global x\n x = 1\n return x"), Name(("lib", ""))
    (reset,) = lib.observe(call("lib", "f")).resets
    assert (reset.owner, reset.name) == (module, "x")
    assert reset.value == attribute(module, "x")


def test_a_path_that_the_import_took_from_the_sandbox_moves_to_the_test_s_folder(load, tmp_path):
    inside, outside = str(tmp_path / "scratch" / "work" / "a"), str(tmp_path / "b")
    lib = load(f"A, B = {inside!r}, {outside!r}\ndef f(): return A != B")
    moved = call("builtins", "str", Method(("", "__truediv__"), (TMP_PATH, "a")))
    assert lib.observe(call("lib", "f")).resets == (Rebind(Name(("lib", "")), "A", moved),)


def test_only_the_folder_variables_that_were_read_are_set():
    assert list(for_variables({"LANG"})) == []
    assert list(for_variables({"XDG_CONFIG_HOME"})) == [SetVariable("XDG_CONFIG_HOME", None)]
    assert SetVariable("HOME", call("builtins", "str", TMP_PATH)) in for_variables({"HOME"})


def test_only_a_cache_that_was_filled_is_cleared(load):
    lib = load(
        "import functools\n@functools.cache\ndef f(): return 1\n@functools.cache\ndef g(): return 2"
    )
    assert lib.observe(call("lib", "f")).resets == (ClearCache(Name(("lib", "f"))),)


def test_a_result_that_changes_by_chance_is_asserted_by_its_class(load):
    case = load("import random\ndef f(): return random.random()").observe(call("lib", "f"))
    assert [fact.relation for fact in case.facts] == [Relation.IS_INSTANCE]
