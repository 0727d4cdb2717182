"""Only needed cases are kept, and only what every worker saw of them. Each loss has a reason."""

import pytest

from pytest_pathcover.generate.parent.confirming import confirm
from pytest_pathcover.generate.parent.finds import Finds
from pytest_pathcover.generate.parent.selection import Selection
from pytest_pathcover.generate.protocol.cases import Refusal
from pytest_pathcover.generate.protocol.messages import (
    Candidate,
    Died,
    Examined,
    Finished,
    Importing,
)
from pytest_pathcover.generate.terms.nodes import call

#: `sign` comes second, so that its own masks differ from those of the job.
SOURCE = "def other(x): return 1 if x else 2\ndef sign(x):\n if x < 0: return -1\n return 1"
NEGATIVE, POSITIVE = call("lib", "sign", -1), call("lib", "sign", 1)


@pytest.fixture
def lib(load):
    return load(SOURCE)


def takes(lib, program):
    goal = lib.job.goals[1]
    return goal.own(lib.runner.run(program).hits) & goal.wanted


def select(lib, ask):
    finds = Finds()
    for program in (NEGATIVE, POSITIVE):
        finds.add_candidate(Candidate(1, takes(lib, program), 0, 1, program, True))
    return confirm(lib.job, Selection(lib.job, finds, 1, ask).select(), ask)


def worker(lib, answer):
    """`answer(case, task, hash_seed)` is what it says of each case, or the message that ends it."""

    def ask(job, task, hash_seed):
        yield Importing(None)
        for number, (program, _) in enumerate(task.items):
            said = answer(lib.observe(program), task, hash_seed)
            if isinstance(said, Died | Finished):
                yield said
                return
            yield Examined(number, said)

    return ask


def programs(selected):
    return {test.case.program for test in selected.tests}


def reasons(selected):
    return [obstacle.reason for obstacle in selected.obstacles]


def test_each_case_is_shrunk_once_and_must_keep_its_share_of_the_edges(lib):
    masks, goal = [], lib.job.goals[1]

    def ask(job, task, hash_seed):
        masks.extend(mask for _, mask in task.items if task.seconds)
        return worker(lib, lambda case, *_: case)(job, task, hash_seed)

    selected = select(lib, ask)
    assert [test.case for test in selected.tests] == [lib.observe(NEGATIVE), lib.observe(POSITIVE)]
    assert selected.obstacles == []
    assert len(masks) == 2
    assert sum(masks) == goal.wanted << goal.offset


@pytest.mark.parametrize(
    ("end", "reason", "notes"),
    [(Died("crashes", []), "crashes", 0), (Finished("KeyError"), "could not be examined", 1)],
)
def test_a_worker_that_ends_costs_only_the_case_at_hand(lib, end, reason, notes):
    selected = select(lib, worker(lib, lambda case, *_: end if case.program == NEGATIVE else case))
    assert programs(selected) == {POSITIVE}
    assert reasons(selected) == [reason]
    assert len(selected.notes) == notes


def test_without_a_second_import_there_is_no_case(lib):
    selected = select(lib, lambda *_: [Importing(0)])
    assert selected.tests == []
    assert set(reasons(selected)) == {"the project could not be imported a second time"}


def test_a_case_that_another_process_refuses_is_dropped(lib):
    def answer(case, task, hash_seed):
        return Refusal("hangs") if case.program == NEGATIVE and not task.seconds else case

    selected = select(lib, worker(lib, answer))
    assert programs(selected) == {POSITIVE}
    (obstacle,) = selected.obstacles
    assert obstacle.reason == "depends on the process that it runs in"
    assert obstacle.takes == lib.job.goals[1].own(lib.observe(NEGATIVE).hits)


def test_only_a_case_that_orders_a_set_is_tried_under_many_hash_seeds(lib):
    seeds = {NEGATIVE: [], POSITIVE: []}

    def answer(case, task, hash_seed):
        seeds[case.program].append(hash_seed)
        facts = () if hash_seed == 16 else case.facts  # the last seed for sets
        return case._replace(orders_sets=case.program == NEGATIVE, facts=facts)

    selected = select(lib, worker(lib, answer))
    assert programs(selected) == {POSITIVE}
    assert reasons(selected) == ["depends on the order of a set"]
    assert [len(set(tried)) for tried in seeds.values()] == [9, 2]


def test_a_case_that_no_longer_takes_its_edge_is_reported_and_not_kept(lib):
    selected = select(lib, worker(lib, lambda *_: lib.observe(POSITIVE)))
    assert len(selected.tests) == 1
    (obstacle,) = selected.obstacles
    assert obstacle.reason == "depends on the time, on chance or on earlier calls"
    assert obstacle.takes == takes(lib, NEGATIVE) & ~takes(lib, POSITIVE)


def test_when_time_runs_out_the_cases_with_most_edges_have_been_kept(load):
    plain = "".join(f"def f{number}(): return {number}\n" for number in range(24))
    lib = load(plain + "def rich(x):\n if x and x > 1: return 1")
    finds = Finds()
    for index, goal in enumerate(lib.job.goals):
        program = call("lib", goal.graph.name, *[2] * (goal.graph.name == "rich"))
        taken = goal.own(lib.runner.run(program).hits) & goal.wanted
        finds.add_candidate(Candidate(index, taken, 0, 1, program, True))
    ask = worker(lib, lambda case, *_: case)
    selected = Selection(lib.job, finds, 1, ask, lambda load: load.cases < 20).select()
    assert len(selected.tests) == 20
    assert call("lib", "rich", 2) in programs(selected)
    assert selected.obstacles == []
    assert selected.notes[0].startswith("inputs for 5 more edges were found, but the budget")
