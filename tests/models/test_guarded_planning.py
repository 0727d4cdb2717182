"""Tours and undos of random guarded models, against a replay and brute force."""

import math
import os
import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations

import pytest

from pytest_pathcover.models.best_tours import plan_tours
from pytest_pathcover.models.causes import NoTourError
from pytest_pathcover.models.formats import load_model
from pytest_pathcover.models.guarded import exhaustive, greedy, program
from pytest_pathcover.models.machine import Transition
from pytest_pathcover.models.undoing import strengthen
from pytest_pathcover.report.tours import plan_fields
from tests.models import guarded_oracle as oracle

SCALE = int(os.environ.get("FUZZ_SCALE", "1"))
#: So long that no clock decides a test.
PATIENCE = 600
brute_force = cache(oracle.best)


def models(tmp_path, seed, count, most, **options):
    rng, path = random.Random(seed), tmp_path / "m.csv"
    for number in range(count * SCALE):
        edges = oracle.random_edges(rng, 2 + number % (most - 1), **options)
        oracle.write_csv(path, edges)
        objective = rng.choice(["count", "count-cost", "count-cost", "cost"])
        end = rng.choice(["anywhere", "anywhere", "start"])
        yield edges, replace(load_model(str(path), tmp_path), objective=objective, end=end)


def score(plan):
    objective = plan.machine.objective
    return plan.restarts * (objective != "cost"), plan.cost * (objective != "count")


@pytest.mark.parametrize("means", ["all", "no HiGHS", "only HiGHS"])
def test_small_models_agree_with_brute_force(tmp_path, monkeypatch, means):
    if means == "no HiGHS":
        monkeypatch.setattr(program, "find_spec", lambda name: None)
    if means == "only HiGHS":
        pytest.importorskip("highspy")
        monkeypatch.setattr(exhaustive, "MAX_REQUIRED", -1)
    if means != "all":  # leave the exact search something to find
        monkeypatch.setattr(greedy, "_MAX_ATTEMPTS", 1)
    outcomes = Counter()
    for edges, machine in models(tmp_path, 1, 33, most=12):
        expected = brute_force(tuple(edges), machine.objective, machine.end)
        try:
            plan = plan_tours(machine, PATIENCE)
        except NoTourError as error:
            refusal = error
        else:
            oracle.replay(edges, plan_fields(plan))
            assert (score(plan), plan.unproved) == (expected, ""), edges
            outcomes["restarts" if plan.restarts else "one tour"] += 1
            continue
        assert expected is None, edges
        assert refusal.kind != "undecided"
        if refusal.kind == "guard":
            lost = {edge.id for edge in edges if edge.at_least} - oracle.reachable(edges)[1]
            assert {transition.id for transition in refusal.transitions} == lost
        outcomes[refusal.kind] += 1
    assert outcomes.keys() >= {"restarts", "one tour", "guard"}


@pytest.mark.parametrize("falls", [False, True], ids=["heuristic", "cut-off counter"])
def test_no_claim_is_false_without_an_exact_answer(tmp_path, monkeypatch, falls):
    monkeypatch.setattr("pytest_pathcover.models.guarded.unfolding.MAX_ARCS", 1000)
    if not falls:
        monkeypatch.setattr(exhaustive, "MAX_REQUIRED", -1)
    planned = 0
    for edges, machine in models(tmp_path, 2, 56, most=8, falls=falls):
        known = oracle.best(edges, machine.objective, machine.end)
        try:
            plan = plan_tours(machine, 0)
        except NoTourError as error:
            assert error.kind == "undecided" or known is None, edges  # noqa: PT017
            continue
        oracle.replay(edges, plan_fields(plan))
        restarts, cost = min(known or score(plan), score(plan))
        assert (plan.restarts_bound or 0) <= restarts, edges
        assert (plan.cost_bound or 0) <= min(cost, score(plan)[1]), edges
        assert plan.unproved or score(plan) == (restarts, cost), edges
        planned += 1
    assert planned > 15


def test_every_tour_pays_for_the_start_transition(tmp_path):
    first = Transition(id="go", name="", source="outside", target="a", cost=3)
    restarts = 0
    for edges, model in models(tmp_path, 4, 30, most=6):
        machine = replace(model, transitions=(*model.transitions, first), first=first)
        if expected := oracle.best(edges, machine.objective, machine.end, opening=3):
            plan = plan_tours(machine, PATIENCE)
            assert (score(plan), plan.unproved) == (expected, ""), edges
            assert all(tour[0].transition is first for tour in plan.tours)
            oracle.replay(edges, plan_fields(replace(plan, tours=[t[1:] for t in plan.tours])))
            restarts += plan.restarts
    assert restarts


def has_ways_back(edges, undone):
    undos = [oracle.Edge(f"undo {edge.id}", edge.target, edge.source) for edge in undone]
    return all(
        any(state == "a" for state, _ in oracle.reachable(edges + undos, origin)[0])
        for origin in oracle.reachable(edges + undos)[0]
    )


def test_undos_are_the_cheapest_that_the_guards_let_work(tmp_path):
    costs = set()
    for edges, machine in models(tmp_path, 3, 100, most=6, limits=False):
        if len(oracle.reachable(edges)[1]) < len(edges):
            with pytest.raises(NoTourError, match="no run can take"):
                strengthen(machine, 0)
            continue
        sets = (undone for size in range(len(edges) + 1) for undone in combinations(edges, size))
        priced = sorted((sum(edge.undo_cost for edge in undone), undone) for undone in sets)
        least = next(c for c, undone in priced if c == math.inf or has_ways_back(edges, undone))
        costs.add(least)
        if least == math.inf:
            with pytest.raises(NoTourError, match=r"impossible: .*way back"):
                strengthen(machine, 0)
            continue
        found = strengthen(machine, 0)
        undone = [edge for edge in edges if edge.id in {undo.of.id for undo in found.undos}]
        assert (found.cost, found.unproved) == (least, ""), edges
        assert has_ways_back(edges, undone)
        undos = [
            oracle.Edge(f"undo {e.id}", e.target, e.source, cost=e.undo_cost, at_least=0)
            for e in undone
        ]
        oracle.replay(edges + undos, plan_fields(found.after))
    assert costs >= {0, 1, 2, math.inf}
