"""What flows, circulations, paths and tours share: their input, and their honesty when hard."""

import copy
import random
import sys

import networkx as nx
import pytest

from pytest_pathcover import core
from tests.core.graphs import best_walks, random_graph
from tests.core.solving import ROUNDS, assert_honest, solve_and_check


def hard_tour():
    """Required triangles, far apart among optional edges."""
    rng = random.Random(4)
    graph = nx.DiGraph()
    for tail, head in nx.grid_2d_graph(6, 6).to_directed().edges:
        graph.add_edge(tail, head, lower=0, cost=rng.randint(1, 20))
    for node in rng.sample(sorted(graph), 8):
        nx.add_cycle(graph, [node, (node, 1), (node, 2)])
    return graph


def test_without_highs_the_answer_is_valid_and_says_it_is_not_proved(monkeypatch):
    pytest.importorskip("highspy")
    graph = hard_tour()
    exact = solve_and_check(graph, (0, 0), (0, 0), "cost", True, time_limit=600)
    assert exact.optimal
    late = solve_and_check(graph, (0, 0), (0, 0), "cost", True, time_limit=1e-9)
    monkeypatch.setitem(sys.modules, "highspy", None)
    for rough in late, solve_and_check(graph, (0, 0), (0, 0), "cost", True):
        assert not rough.optimal
        assert rough.cost_bound <= exact.cost <= rough.cost


def test_costs_too_fine_for_highs_never_give_a_false_optimum():
    pytest.importorskip("highspy")
    rng = random.Random(5)
    for _ in range(60 * ROUNDS):
        graph = random_graph(rng, nodes=6, edges=9, optional=0.6, capped=0, undirected=0.3)
        for *_, data in graph.edges(data=True):
            data["cost"] = rng.randint(1, 2) * 10**20 + rng.randint(0, 9)
        if best := best_walks(graph, 0, 0, "cost"):
            assert_honest(solve_and_check(graph, 0, 0, "cost", True), "cost", best)


def test_undecided_is_not_infeasible(monkeypatch):
    """A Hamiltonian cycle of the Petersen graph: there is none, but only a search shows it."""
    pytest.importorskip("highspy")
    graph = nx.petersen_graph()
    nx.set_edge_attributes(graph, 0, "lower")
    graph.add_nodes_from(list(graph), lower=1, upper=1)
    with pytest.raises(core.InfeasibleError):
        core.postman_tour(graph, 0, time_limit=600)
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(core.UndecidedError, match=r"pip install 'pytest-pathcover\[solvers\]'"):
        core.postman_tour(graph, 0)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_any_hashable_nodes_and_the_graph_is_unchanged(kind):
    nodes = ["a", 1, (2, "b"), frozenset({3}), 4.5]
    graph = nx.cycle_graph(nodes, kind)
    graph.add_edges_from([("a", "a"), (1, 4.5), (1, 4.5, {"cost": 2})])
    before = copy.deepcopy(graph)
    for sink in "a", 4.5:
        for walks in True, False:
            assert solve_and_check(nx.freeze(graph), "a", sink, "cost", walks).optimal
    assert nx.utils.graphs_equal(graph, before)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_long_graphs_do_not_recurse(kind):
    size = 3 * sys.getrecursionlimit()
    graph = nx.cycle_graph(size, kind)
    graph.add_edge(0, size // 2, cost=size)
    assert solve_and_check(graph, 0, 0, "cost", True).certificate
    assert len(core.eulerian_completion(graph).added) == 1
    graph = nx.path_graph(size, kind)
    graph.edges[size - 2, size - 1]["upper"] = 1
    assert len(core.minimal_witness(graph, {0: 2, size - 1: -2}).nodes) == size - 1


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"cost": -1}, "'cost' must not be negative"),
        ({"cost": float("nan")}, "'cost' must be a finite number"),
        ({"cost": float("inf")}, "'cost' must be a finite number"),
        ({"cost": "1"}, "'cost' must be a number"),
        ({"cost": True}, "'cost' must be a number"),
        ({"cost": 10**999}, "'cost' must have fewer than"),
        ({"lower": 0.5}, "'lower' must be a whole number"),
        ({"lower": 3, "upper": 2}, "lower bound 3 is above upper bound 2"),
        ({"upper": 0}, r"lower bound 1 \(the default\) is above"),
        ({"directed": "no"}, "'directed' must be true or false"),
    ],
)
def test_a_bad_attribute_names_its_edge(attributes, message):
    graph = nx.DiGraph([("a", "b"), ("b", "a", attributes)])
    with pytest.raises(core.InputError, match=rf"edge \('b' -> 'a'\): {message}"):
        core.postman_tour(graph, "a")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"source": "x"}, "the source 'x' is not a node"),
        ({"sink": []}, r"the sink \[\] is not a node"),
        ({"sink": 0}, "ask for a tour"),
        ({"objective": "best"}, "objective must be one of"),
        ({"method": "fast"}, "method must be one of"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"graph": [(0, 1)]}, "expected a networkx graph"),
        ({"graph": nx.DiGraph([(0, 1, {"lower": 10**18})])}, r"edge \(0 -> 1\) is used 1,000"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(core.InputError, match=message):
        core.covering_paths(**{"graph": nx.DiGraph([(0, 1)]), "source": 0, "sink": 1} | arguments)


def test_max_steps_counts_edges():
    ring = nx.cycle_graph(3, nx.DiGraph)
    assert len(core.postman_tour(ring, 0, max_steps=3).edges) == 3
    assert len(core.covering_paths(ring, 0, max_steps=3).paths[0].edges) == 3
    for solver in core.postman_tour, core.covering_paths:
        with pytest.raises(core.InputError, match="over 2 steps"):
            solver(ring, 0, max_steps=2)
