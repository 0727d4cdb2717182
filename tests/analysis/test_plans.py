"""Planned paths, proofs and loop tours."""

import pytest

from pytest_pathcover.report.words import loop_words, path_words
from tests.support.snippets import Snippet


def texts(result):
    return sorted(path_words(path) for path in result.paths)


def test_a_missing_path_is_spelled_out():
    snippet = Snippet("""
        def f(weight, express):
            if weight > 30 and not express:
                raise ValueError
            return 1
    """)
    assert texts(snippet.after("f(1, 0)")) == [
        "`weight > 30` true (l.2), `express` false (l.2) -> raises at l.3",
        "`weight > 30` true (l.2), `express` true (l.2) -> returns at l.4",
    ]


def test_a_path_assumes_no_exception_just_to_be_short():
    snippet = Snippet("""
        def f(a):
            try:
                if a:
                    pass
                x = 1; x = 2; x = 3
            finally:
                pass
    """)
    assert texts(snippet.after("f(0)")) == ["`a` true (l.3) -> runs to the end"]


def test_a_path_leaves_finally_the_way_it_came_in():
    snippet = Snippet("""
        def f(a):
            try:
                if a:
                    return 1
            finally:
                pass
            return 2
    """)
    assert texts(snippet.result()) == [
        "`a` false (l.3) -> returns at l.7",
        "`a` true (l.3) -> returns at l.4",
    ]


def test_the_plan_takes_the_way_with_fewer_statements():
    snippet = Snippet("""
        def f(a, b):
            if a:
                x = 1; x = 2; x = 3
            else:
                x = 4
            if b:
                return
    """)
    (path,) = snippet.after("f(0, 0); f(1, 0)").paths
    assert (path_words(path), path.cost) == ("`a` false (l.2), `b` true (l.6) -> returns at l.7", 4)


def test_objective_cost_spends_a_call_to_save_statements():
    snippet = Snippet("""
        def f(a, b):
            if a:
                x = 0 if b else 1
                if a > 1:
                    return
                x = 1; x = 2; x = 3; x = 4; x = 5; x = 6
            return 0 if b > 1 else 1
    """)
    exec("f(1, 0); f(2, 0); f(0, 0)", snippet.probed())
    taken = snippet.probes.harvest()
    plans = [snippet.result(taken=taken, objective=o).paths for o in ("count-cost", "cost")]
    (fewest, its_cost), (more, least) = ((len(p), sum(path.cost for path in p)) for p in plans)
    assert fewest < more
    assert least < its_cost


def test_the_cheaper_way_is_not_taken_if_it_contradicts_the_goal():
    snippet = Snippet("""
        def f(a, b):
            if a is not None:
                x = 1; x = 2; x = 3
            if a is None:
                return
            if b:
                return 1
    """)
    assert texts(snippet.after("f(None, 0); f(1, 0)")) == [
        "`a is not None` true (l.2), `a is None` false (l.4), `b` true (l.6) -> returns at l.7"
    ]


def test_a_condition_that_changes_is_no_contradiction():
    snippet = Snippet("""
        def f(a):
            if a:
                a = g()
                if not a:
                    return 1
            while a:
                g(a)
    """)
    assert not any(path.contradicts for path in snippet.result().paths)


def test_a_flag_in_a_loop_needs_a_call_for_each_outcome():
    result = Snippet("def f(xs, loud):\n for x in xs:\n  if loud:\n   g()").result()
    assert (result.more_calls, result.extra_calls, len(result.paths)) == (1, 1, 2)
    assert not any(path.contradicts for path in result.paths)


def test_a_contradiction_that_only_other_code_could_resolve_is_named():
    result = Snippet("def f(o):\n if o.on:\n  g()\n  if not o.on:\n   return 1").result()
    assert not result.unreachable
    assert sorted(path.contradicts for path in result.paths) == [(), (), ("o.on",)]


def test_comparisons_of_one_value_with_literals_exclude_each_other():
    snippet = Snippet("def f(x):\n if x == 'a':\n  g()\n if x in ('b', 'c'):\n  g()")
    assert texts(snippet.result()) == [
        "`x == 'a'` false (l.2), `x in ('b', 'c')` true (l.4) -> runs to the end",
        "`x == 'a'` true (l.2), `x in ('b', 'c')` false (l.4) -> runs to the end",
    ]


SIGNS = """
    def f(numbers):
        for n in numbers:
            if n < 0:
                pass
            elif n == 0:
                pass
"""


def test_a_loop_tour_in_words():
    (loop,) = Snippet(SIGNS).result().loops
    assert loop_words(loop, from_run=False) == (
        "3 iterations: one with `n < 0`, one with `n == 0`, one with neither"
    )


def test_an_iteration_that_leaves_the_loop_says_so():
    snippet = Snippet("""
        def f(items):
            for x in items:
                if x is None:
                    raise ValueError
                if x == 1:
                    break
                if x == 2:
                    return x
    """)
    assert loop_words(snippet.result().loops[0], from_run=False) == (
        "4 iterations: one with `x is None` (raises), one with `x == 1` (breaks), "
        "one with `x == 2` (returns), one with none of these"
    )


def test_after_a_run_only_the_iterations_still_needed_are_shown():
    (loop,) = Snippet(SIGNS).after("f([-1, 0])").loops
    assert (loop.min_iterations, loop.more_iterations) == (3, 1)
    assert loop_words(loop, from_run=True) == (
        "1 more iteration: one with `n < 0` false and `n == 0` false"
    )


@pytest.mark.parametrize(
    ("body", "iterations"),
    [
        ("for x in a:\n g()", [1]),
        ("for x in a:\n if x:\n  g()\n if b:\n  g()", [2]),
        ("for x in a:\n if x:\n  break\n if b:\n  continue\n if c:\n  return", [4]),
        ("for x in a:\n g()\nelse:\n if b:\n  g()", [1]),
        ("for x in a:\n for y in x:\n  if y:\n   g()", [1, 2]),
        ("for x in a:\n for y in x:\n  if y:\n   break", [2, 2]),
        ("while a and b:\n g()", [1]),
        ("while a or b:\n g()", [2]),
        ("while True:\n if g():\n  break", [2]),
        ("for x in a:\n try:\n  g()\n except E:\n  pass", [2]),
        ("for x in a:\n try:\n  if x:\n   continue\n finally:\n  g()\n if b:\n  g()", [3]),
        ("return [x for x in a if x or b]", [3]),
    ],
)
def test_min_iterations(body, iterations):
    source = "def f(a, b, c):\n" + "".join(f" {line}\n" for line in body.split("\n"))
    loops = Snippet(source).result().loops
    assert [loop.min_iterations for loop in loops] == iterations
    assert [len(loop.iterations) for loop in loops] == iterations


def outcomes(steps):
    return [f"{step.edge.code}: {step.edge.outcome}" for step in steps]


def test_a_value_is_not_stored_where_its_call_raises():
    result = Snippet("""
        def f():
            x = None
            try:
                x = g()
            except E:
                pass
            if x is None:
                return
    """).after("def g(): return None\nf()")
    assert not any(
        {"except E: caught", "x is None: false"} <= set(outcomes(path.steps))
        for path in result.paths
    )
    assert (result.more_calls, len(result.paths)) == (1, 2)


def test_the_steps_that_decide_a_gap_include_those_that_set_its_names():
    (path,) = (
        Snippet("""
            def f(a, b, c):
                ok = False
                if a:
                    ok = True
                if b:
                    pass
                if c:
                    if not ok:
                        return 1
        """)
        .after("f(1, 0, 1); f(0, 1, 0)")
        .paths
    )
    assert outcomes(path.deciding) == ["a: false", "c: true", "ok: false"]
    assert len(path.steps) == 4


def test_a_loop_tour_has_only_possible_iterations():
    source = "def f(ns):\n for n in ns:\n" + "".join(
        f"  if n {sign} 0:\n   pass\n" for sign in ("<", "==", ">")
    )
    (loop,) = Snippet(source).result().loops
    assert (loop.min_iterations, loop.more_iterations) == (2, 3)
    for path in loop.iterations:
        assert sum(step.edge.outcome == "true" for step in path.steps) == 1


def test_a_function_too_tangled_for_the_search_keeps_a_marked_plan():
    flags = [f"a{number}" for number in range(24)]
    tests = "".join(f" if {flag}:\n  pass\n" for flag in flags)
    result = Snippet(f"def f({', '.join(flags)}):\n{tests}{tests.replace('if', 'if not')}").result()
    assert result.too_tangled
    assert (len(result.paths), result.extra_calls) == (result.more_calls, 0)
    assert {index for path in result.paths for index in path.edges} >= set(result.missing)
    for path in result.paths:
        seen = outcomes(path.steps)
        assert set(path.contradicts) == {
            a for a in flags if f"{a}: true" in seen and f"{a}: false" in seen
        }
