"""Planned paths, proofs and loop tours."""

import itertools
import random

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


def test_an_unavoidable_contradiction_is_named():
    snippet = Snippet("def f(xs, loud):\n for x in xs:\n  if loud:\n   g()")
    (path,) = snippet.result().paths
    assert path.contradicts == ("loud",)


def test_comparisons_of_one_value_with_literals_exclude_each_other():
    snippet = Snippet("def f(x):\n if x == 'a':\n  g()\n if x in ('b', 'c'):\n  g()")
    assert texts(snippet.result()) == [
        "`x == 'a'` false (l.2), `x in ('b', 'c')` true (l.4) -> runs to the end",
        "`x == 'a'` true (l.2), `x in ('b', 'c')` false (l.4) -> runs to the end",
    ]


FLAGS = ["a", "b", "c"]
COMPARISONS = ["a", "b", "a == 1", "a != 2", "a > 1", "a <= 0", "b in (0, 2)", "b is None"]


def flag_program(generator, tests):
    def block(depth):
        lines = []
        for _ in range(generator.randint(1, 3 - depth)):
            lines.append(f"if {generator.choice(['', 'not '])}{generator.choice(tests)}:")
            inner = block(depth + 1) if depth < 1 and generator.random() < 0.4 else ["    pass"]
            lines += inner + ["    return"] * (generator.random() < 0.2)
        return ["    " + line for line in lines]

    return "\n".join(["def f(a, b, c):", *block(0)])


@pytest.mark.parametrize(
    ("tests", "values"), [(FLAGS, [[0, 1]] * 3), (COMPARISONS, [[0, 1, 2], [0, 1, None], [0]])]
)
def test_no_contradiction_is_planned_where_real_calls_show_that_none_is_needed(tests, values):
    avoidable = 0
    for seed in range(400):
        snippet = Snippet(flag_program(random.Random(seed), tests))
        function, hits = snippet.probed()["f"], []
        for flags in itertools.product(*values):
            function(*flags)
            hits.append(snippet.probes.harvest())
        taken = hits[seed % 8] if seed % 2 else 0
        result = snippet.result(taken=taken)
        assert len(result.paths) == result.more_calls
        for calls in itertools.combinations(hits, result.more_calls):
            union = taken
            for call in calls:
                union |= call
            if not snippet.result(taken=union).missing:
                assert not any(path.contradicts for path in result.paths), snippet.text
                avoidable += 1
                break
    assert avoidable > 100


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
