"""Rounds go to the functions that promise most."""

from types import SimpleNamespace

from pytest_pathcover.generate.search.schedule import Schedule


def corpus(missing, runs=0, effort=0):
    return SimpleNamespace(
        missing=(1 << missing) - 1, runs=runs, stale_effort=effort, is_settled=lambda: not missing
    )


def schedule(*corpora):
    goals = list(range(len(corpora)))
    return Schedule(corpora, goals, goals)


def test_the_untried_function_with_most_missing_edges_comes_first():
    assert schedule(corpus(0), corpus(10), corpus(40), corpus(90, 60, 1)).next_goals() == [2]


def test_a_function_that_yields_keeps_its_turn_until_it_runs_dry():
    plan = schedule(corpus(9), corpus(9, 60, 1))
    plan.note_round(1, new_edges=50, effort=1)
    assert plan.next_goals() == [1]
    plan.note_round(1, new_edges=0, effort=1)
    assert plan.next_goals() == [0]


def test_the_same_yield_counts_for_less_if_it_was_slow():
    plan = schedule(corpus(9, 60, 1), corpus(9, 60, 1))
    plan.note_round(0, new_edges=8, effort=7)
    plan.note_round(1, new_edges=8, effort=1)
    assert plan.next_goals() == [1]


def test_rounds_are_cut_short_only_while_many_functions_wait():
    few, many = schedule(*[corpus(3)] * 20), schedule(*[corpus(3)] * 2000)
    assert few.next_goals()
    assert many.next_goals()
    assert (few.has_run_dry(30), many.has_run_dry(30), many.has_run_dry(1)) == (False, True, False)
