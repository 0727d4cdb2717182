"""Flows and circulations, against networkx and brute force."""

import random
from fractions import Fraction

import networkx as nx
import pytest

from pytest_pathcover import core
from tests.core.graphs import OBJECTIVES, best_flow, random_graph
from tests.core.solving import METHODS, ROUNDS, score, solve_and_check


@pytest.mark.parametrize("method", METHODS)
def test_directed_flows_agree_with_network_simplex(method):
    rng = random.Random(method)
    feasible = 0
    for _ in range(500 * ROUNDS):
        graph = random_graph(rng, nodes=8, edges=20)
        if rng.random() < 0.3:
            for *_, data in graph.edges(data=True):
                data["lower"] *= rng.randint(1, 1000)
                data["upper"] = data["upper"] and data["lower"] + rng.randint(0, 3000)
        sink, objective = rng.choice([0, 1]), rng.choice(OBJECTIVES)
        result = solve_and_check(graph, 0, sink, objective, False, method=method, time_limit=0)
        assert score(objective, result) == best_flow(graph, 0, sink, objective)
        assert result is None or result.certificate
        feasible += result is not None
    assert 100 * ROUNDS < feasible < 450 * ROUNDS


def test_mixed_flows_agree_with_trying_every_orientation():
    pytest.importorskip("highspy")
    rng = random.Random(0)
    for _ in range(150 * ROUNDS):
        graph = random_graph(rng, nodes=4, edges=6, undirected=0.4)
        sink, objective = rng.choice([0, 1]), rng.choice(OBJECTIVES)
        result = solve_and_check(graph, 0, sink, objective, False)
        assert score(objective, result) == best_flow(graph, 0, sink, objective)
        assert result is None or result.optimal


def test_one_unit_from_the_source_is_not_counted_twice():
    graph = nx.DiGraph([("s", "a", {"lower": 0}), ("a", "t")])
    assert core.min_flow(graph, "s", "t", "count").value == 1


def test_an_infeasible_flow_names_the_smaller_side():
    graph = nx.path_graph(50, nx.DiGraph)
    graph.edges[20, 21]["upper"] = 2
    graph.edges[21, 22]["lower"] = 3
    message = r"at least 3 must enter \{21\}, but at most 2 can, by edge \(20 -> 21\)"
    with pytest.raises(core.InfeasibleError, match=message):
        core.min_flow(graph, 0, 49)


@pytest.mark.parametrize("method", ["primal-dual", "scaling", "partial-scaling"])
def test_huge_bounds_and_float_costs_are_exact(method):
    rng = random.Random(6)
    graph = nx.cycle_graph(12, nx.MultiDiGraph)
    for _ in range(40):
        lower = rng.randrange(10**30)
        ends = rng.randrange(12), rng.randrange(12)
        graph.add_edge(*ends, lower=lower, upper=lower * 2, cost=rng.random() * 1e-200)
    assert solve_and_check(graph, 0, 0, "count-cost", False, method=method).certificate
    tenth = core.min_flow(nx.DiGraph([(0, 1, {"cost": 0.1})]), 0, 1)
    assert tenth.cost == Fraction(0.1) != Fraction(1, 10)


def test_scaling_finishes_what_primal_dual_leaves(monkeypatch):
    monkeypatch.setattr("pytest_pathcover.core.flows.primal_dual._AUGMENTATIONS_PER_ARC", 0.05)
    rng = random.Random(7)
    for _ in range(100):
        graph = random_graph(rng, nodes=12, edges=40, capped=0.1)
        result = solve_and_check(graph, 0, 0, "cost", False)
        assert result is None or result.certificate


def test_a_least_count_does_not_send_flow_far_round_cycles():
    rng, graph = random.Random(0), nx.MultiDiGraph(nx.cycle_graph(1000, nx.DiGraph))
    graph.add_edges_from((rng.randrange(1000), rng.randrange(1000)) for _ in range(3000))
    found, shortest = (core.min_circulation(graph, 0, goal) for goal in ("count", "count-cost"))
    assert found.cost < 1.25 * shortest.cost


def test_push_relabel_alone_agrees_with_network_simplex(monkeypatch):
    monkeypatch.setattr("pytest_pathcover.core.flows.balancing._DINIC_PHASES", 0)
    test_directed_flows_agree_with_network_simplex("primal-dual")


def test_least_counts_that_outlast_dinics_phases_are_certified():
    for seed in range(30):
        rng, graph = random.Random(seed), nx.MultiDiGraph()
        graph.add_edges_from([(node, node + 1) for node in range(200)], lower=0)
        for tail in rng.choices(range(195), k=500):
            upper = rng.choice([None, None, 3, 9])
            graph.add_edge(tail, tail + rng.randint(1, 5), lower=rng.randint(0, 3), upper=upper)
        assert solve_and_check(graph, 0, 200, "count", walks=True).certificate
