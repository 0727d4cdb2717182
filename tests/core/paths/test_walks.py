"""Covering paths and tours, against a search over all walks."""

import random

import networkx as nx
import pytest

from pytest_pathcover import core
from tests.core.graphs import OBJECTIVES, best_walks, random_graph
from tests.core.solving import METHODS, ROUNDS, assert_honest, score, solve_and_check


@pytest.mark.parametrize("undirected", [0, 0.5, 1])
@pytest.mark.parametrize("optional", [0, 0.6])
def test_walks_agree_with_a_search_over_all_walks(undirected, optional):
    pytest.importorskip("highspy")
    rng = random.Random(f"{undirected} {optional}")
    for _ in range(250 * ROUNDS):
        capped = rng.choice([0, 0.3])
        graph = random_graph(
            rng,
            nodes=6 if optional else 4,
            edges=10 if optional else 6,
            optional=optional,
            capped=capped,
            undirected=undirected,
        )
        sink, objective = rng.choice([0, 1, None]), rng.choice(OBJECTIVES)
        best = best_walks(graph, 0, sink, objective)
        exact = solve_and_check(graph, 0, sink, objective, True, method=rng.choice(METHODS))
        assert score(objective, exact) == best
        assert exact is None or exact.optimal
        try:
            quick = solve_and_check(graph, 0, sink, objective, True, time_limit=0)
        except core.UndecidedError:
            assert capped
            continue
        assert (quick is None) == (best is None)
        if quick is not None:
            assert_honest(quick, objective, best)
            if not optional and not undirected and nx.is_weakly_connected(graph):
                assert quick.certificate
            if not capped and objective == "count" and (sink != 0 or not undirected):
                assert quick.certificate


def test_a_flow_can_exist_where_paths_do_not():
    graph = nx.DiGraph([("s", "t"), ("a", "b"), ("b", "a")])
    assert core.min_flow(graph, "s", "t").value == 1
    with pytest.raises(core.InfeasibleError, match=r"no walk can enter \{'a', 'b'\}"):
        core.covering_paths(graph, "s", "t")


def test_free_edges_do_not_bloat_a_tour():
    graph = nx.gnm_random_graph(500, 1500, seed=8, directed=True)
    nx.add_cycle(graph, range(500))
    shortest = core.postman_tour(graph, 0, "cost")
    nx.set_edge_attributes(graph, 0, "cost")
    assert len(core.postman_tour(graph, 0, "cost").edges) < 2 * len(shortest.edges)


def test_nothing_required_gives_no_walk():
    graph = nx.DiGraph([(0, 1, {"lower": 0})])
    assert core.covering_paths(graph, 0).paths == ()
    tour = core.postman_tour(graph, 0)
    assert (tour.nodes, tour.edges, tour.value, tour.optimal) == ((0,), (), 0, True)
