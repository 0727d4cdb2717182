"""Which extra tests are kept, and what the report says of mutants. The workers are scripted."""

from threading import Event

import pytest

from pytest_pathcover.generate.parent.budget import Budget
from pytest_pathcover.generate.parent.confirming import confirm
from pytest_pathcover.generate.parent.delivery import Delivered
from pytest_pathcover.generate.parent.finds import Finds
from pytest_pathcover.generate.parent.jobs import make_plan
from pytest_pathcover.generate.parent.outcome import summarise
from pytest_pathcover.generate.parent.selection import Selected
from pytest_pathcover.generate.parent.strengthening import Strengthening, needed
from pytest_pathcover.generate.protocol.cases import Chosen, Kill, MutantId
from pytest_pathcover.generate.protocol.messages import (
    Died,
    Examined,
    Importing,
    Mutating,
    Scored,
    Tally,
)
from pytest_pathcover.generate.terms.nodes import call
from pytest_pathcover.report.generation import render
from pytest_pathcover.report.screen import Screen


@pytest.fixture
def lib(load):
    return load("def sign(x: int):\n if x < 0: return -1\n return 1\ndef one(): return 1")


def killer(lib, x, *mutants, is_extra=True):
    case = lib.observe(call("lib", "sign", x))
    kills = tuple(Kill(MutantId(0, number), case.facts[0]) for number in mutants)
    return Chosen(0, True, case, is_extra, kills=kills)


def strengthened(lib, *scripts, second_look=lambda case: case):
    tests = [killer(lib, x, is_extra=False) for x in (-5, 5)]
    tests.append(Chosen(1, True, lib.observe(call("lib", "one"))))
    workers = iter(scripts)
    stage = Strengthening(lib.job, Finds(), lambda *task: next(workers), Event())
    budget = Budget(60)
    budget.plan(5, mutates=True)
    strong = stage.run(tests, budget, 0)

    def ask(job, task, hash_seed):
        yield Importing(None)
        for number, (program, _) in enumerate(task.items):
            yield Examined(number, second_look(lib.observe(program)))

    confirmed = confirm(lib.job, Selected(strong.tests, [], []), ask)
    return strong._replace(tests=needed(lib.job, confirmed.tests))


def inputs(strong):
    return [(t.case.program.children[0], t.is_extra) for t in strong.tests if t.goal == 0]


def report(lib, strong, **options):
    plan, delivered = make_plan(lib.results, [], lib.root / "out"), Delivered(tests=strong.tests)
    outcome = summarise(lib.results, plan, Finds(), Selected([], [], []), delivered, strong)
    return render(outcome, **options)


def test_an_extra_test_that_others_make_needless_is_dropped(lib):
    own = [Scored(n, killer(lib, x, n, is_extra=False)) for n, x in enumerate((-5, 5))]
    extras = Scored(3, killer(lib, 1, 2)), Scored(4, killer(lib, 0, 2, 3))
    assert inputs(strengthened(lib, [*own, *extras])) == [(-5, False), (5, False), (0, True)]


def test_a_stronger_input_replaces_the_one_whose_edges_and_kills_it_has(lib):
    script = Scored(1, killer(lib, 5, 1, is_extra=False)), Scored(3, killer(lib, 0, 1, 2))
    assert inputs(strengthened(lib, script)) == [(-5, False), (0, False)]


def test_a_kill_goes_with_the_assertion_that_another_process_did_not_confirm(lib):
    def second_look(case):
        return case._replace(facts=case.facts[1:]) if case.program.children == (0,) else case

    strong = strengthened(lib, [Scored(3, killer(lib, 0, 1))], second_look=second_look)
    assert inputs(strong) == [(-5, False), (5, False)]


def test_a_worker_that_dies_costs_only_the_function_that_it_was_at(lib):
    strong = strengthened(lib, [Mutating(0), Died("crashes", [])], [Mutating(1), Tally(1, 2, 0)])
    assert strong.tallies[1] == Tally(1, 2, 0)
    assert "a worker died at the mutants of sign" in report(lib, strong)


def test_the_report_keeps_extra_rows_apart_and_says_what_was_not_tried(lib):
    script = Scored(1, killer(lib, 5, 1, is_extra=False)), Scored(3, killer(lib, 0, 2))
    strong = strengthened(lib, [*script, Tally(0, 6, 3)])
    lines = [" ".join(line.split()) for line in report(lib, strong).splitlines()]
    assert lines[:3] == [
        "function missing closed lower bound calls written extra rows mutants killed",
        "lib.py:1 sign 5 5 2 2 +1 2/6* minimal",
        "lib.py:4 one 1 1 1 1 - not tried minimal",
    ]
    assert "note: the mutants of 2 functions were not all tried (*) for want of time" in lines
    assert lines[-1] == "GENERATED 3 tests for 6 of 6 missing edges; 1 extra row against mutants"
    for width in 60, 80:
        fitted = report(lib, strong, screen=Screen(width, has_edge=True))
        assert max(map(len, fitted.splitlines())) <= width
