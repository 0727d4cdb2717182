"""Each stage of the parent, with scripted workers."""

import re
from pathlib import Path
from types import SimpleNamespace

import pytest

from pytest_pathcover.generate.parent.coordinator import Coordinator
from pytest_pathcover.generate.parent.delivery import Delivered, Delivery
from pytest_pathcover.generate.parent.finds import Finds
from pytest_pathcover.generate.parent.jobs import known_proofs, make_plan
from pytest_pathcover.generate.parent.outcome import summarise
from pytest_pathcover.generate.parent.pytest_run import options_that_matter
from pytest_pathcover.generate.parent.selection import Selected, Selection
from pytest_pathcover.generate.protocol.cases import Chosen, Refusal
from pytest_pathcover.generate.protocol.messages import (
    Approach,
    Candidate,
    Died,
    Effort,
    Examined,
    Finished,
    Importing,
    Obstacle,
    Proof,
    Replayed,
)
from pytest_pathcover.generate.terms.nodes import call
from pytest_pathcover.report.generation import render

SOURCE = "def sign(x: int):\n if x < 0: return -1\n return 1"
NEGATIVE, POSITIVE = call("lib", "sign", -1), call("lib", "sign", 1)


@pytest.fixture
def lib(load):
    return load(SOURCE)


def candidate(lib, program, rank=0):
    goal = lib.job.goals[0]
    return Candidate(
        0, goal.own(lib.runner.run(program).hits) & goal.wanted, rank, 1, program, True
    )


def coordinate(lib, *scripts):
    """Each worker that is started sends the next script. Returns the finds, and each start."""
    finds, starts, scripts = Finds(), [], iter(scripts)

    def launch(job, task, hash_seed, listener):
        starts.append((dict(job.fences), task))
        for message in next(scripts):
            listener(message)
        return SimpleNamespace(send=lambda message: None, stop=lambda: None)

    Coordinator(lib.job, finds, [launch], 0).run(lambda: 60, lambda: None)
    return finds, starts


def test_a_dead_worker_is_replaced_and_its_statement_is_fenced(lib):
    found, place = candidate(lib, POSITIVE), (lib.job.files[0].path, 2)
    died = Died("crashes", [("elsewhere.py", 1), place])
    _, starts = coordinate(lib, [found, died], [died], [Finished()])
    assert [fences for fences, _ in starts] == [{}, {}, {place: "crashes"}]
    assert starts[2][1].known == [found]


def test_a_proof_puts_out_the_candidates_that_contradict_it(lib):
    found = candidate(lib, NEGATIVE)
    finds, _ = coordinate(lib, [found, Proof(0, found.takes, "types"), found, Finished()])
    assert finds.archives[0].members == []


def test_an_edge_that_another_input_took_is_not_blocked(lib):
    negative, positive = candidate(lib, NEGATIVE), candidate(lib, POSITIVE)
    finds, _ = coordinate(lib, [Obstacle(0, negative.takes, "hangs"), positive, Finished()])
    assert finds.standing_obstacles() == [Obstacle(0, negative.takes & ~positive.takes, "hangs")]


def test_a_refused_candidate_gives_way_to_the_next(lib):
    other, finds = call("lib", "sign", -2), Finds()
    finds.archives[0].members = [candidate(lib, NEGATIVE), candidate(lib, other, rank=1)]
    finds.archives[0].taken = candidate(lib, other).takes

    def ask(job, task, hash_seed):
        yield Importing(None)
        for number, (program, _) in enumerate(task.items):
            yield Examined(
                number, Refusal("hangs") if program == NEGATIVE else lib.observe(program)
            )

    selected = Selection(lib.job, finds, 1, ask).select()
    assert [test.case.program for test in selected.tests] == [other]
    assert [obstacle.reason for obstacle in selected.obstacles] == ["hangs"]


def test_a_test_that_passes_only_under_the_guard_is_not_written(lib):
    def names(path):
        return re.findall(r"def (test_\w+)", Path(path).read_text())

    def ask(job, task, hash_seed):
        (path,) = task.paths
        for name in names(path):
            yield Replayed(path, name, "", tests["below" not in name].case.hits, True)

    def plainly(job, paths, count, options, saw_conftest):
        return {(p.name, name): "boom" * ("below" in name) for p in paths for name in names(p)}

    tests = [Chosen(0, True, lib.observe(program)) for program in (NEGATIVE, POSITIVE)]
    delivered = Delivery(lib.job, lib.root / "out", ask, plainly).deliver(tests)
    assert [o.reason for o in delivered.obstacles] == ["its test failed under plain pytest: boom"]
    assert list((lib.root / "out").iterdir()) == delivered.paths
    assert names(delivered.paths[0]) == ["test_sign_when_x_at_least_0"]


def test_the_plain_run_keeps_only_the_options_that_decide_a_test():
    words = [
        "-n",
        "4",
        "-W",
        "error",
        "--cov=lib",
        "tests",
        "--import-mode=importlib",
        "-p",
        "no:junitxml",
        "-p",
        "x",
    ]
    assert list(options_that_matter(words)) == ["-W", "error", "--import-mode=importlib", "-p", "x"]


def report(lib, finds, **options):
    plan = make_plan(lib.results, [], lib.root / "out")
    return render(summarise(lib.results, plan, finds, Selected([], [], []), Delivered()), **options)


def edge_number(goal, outcome):
    return next(n for n, edge in enumerate(goal.graph.edges) if edge.outcome == outcome)


def test_an_explanation_sums_the_workers_and_takes_the_nearest_miss(lib):
    goal, finds = lib.job.goals[0], Finds(interrupted=True)
    true, false = (goal.bit(edge_number(goal, word)).bit_length() - 1 for word in ("true", "false"))
    for worker, x in enumerate((7, 3)):
        miss = Approach(true, false, call("lib", "sign", x), x)
        finds.efforts[0, worker] = Effort(0, worker, 50, 1, None, (miss,))
    assert (
        "    `x < 0` true (l.2)\n"
        "      tried: 100 inputs; z3 was asked 2 times\n"
        "      closest: sign(3) took `x < 0` false (l.2), with the operands 3 apart\n"
        "      stopped: the search was interrupted\n"
    ) in report(lib, finds, explain=True)
    assert "tried:" not in report(lib, finds)


def test_what_the_analysis_rules_out_is_reported_with_its_reason(lib):
    goal = lib.job.goals[0]
    finds = Finds(proofs=list(known_proofs(0, goal, {edge_number(goal, "true"): "it cannot be"})))
    assert "  proved unreachable, because it cannot be:\n    `x < 0` true" in report(lib, finds)
