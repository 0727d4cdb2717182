"""Algorithm A, against every orientation."""

import itertools
import random

import networkx as nx
import pytest

from pytest_pathcover import core
from pytest_pathcover.core import check


def random_mixed(rng, size, edges):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(size))
    for _ in range(edges):
        graph.add_edge(rng.randrange(size), rng.randrange(size), directed=rng.random() < 0.45)
    return graph


def fewest_added(graph):
    parts = list(nx.weakly_connected_components(graph))
    ways = [
        [(u, v)] if directed else [(u, v), (v, u)]
        for u, v, directed in graph.edges(data="directed")
    ]
    totals = []
    for arcs in itertools.product(*ways):
        count = dict.fromkeys(graph, 0)
        for tail, head in arcs:
            count[tail] -= 1
            count[head] += 1
        surplus = [sum(max(count[node], 0) for node in part) for part in parts]
        totals.append(sum(max(amount, len(parts) > 1) for amount in surplus))
    return min(totals)


def test_agrees_with_every_orientation():
    rng = random.Random(0)
    for _ in range(2000):
        graph = random_mixed(rng, rng.randint(1, 7), rng.randint(0, 10))
        completion = core.eulerian_completion(graph)
        check.check_completion(graph, completion)
        assert len(completion.added) == fewest_added(graph)
        assert core.is_eulerian(graph) == (not completion.added)


def test_larger_graphs_are_certified_and_become_eulerian():
    rng = random.Random(1)
    for _ in range(100):
        graph = random_mixed(rng, 60, rng.randint(40, 200))
        completion = core.eulerian_completion(graph)
        check.check_completion(graph, completion)
        graph.add_edges_from(completion.added)
        assert core.is_eulerian(graph)


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_agrees_with_networkx_on_pure_graphs(kind):
    rng = random.Random(2)
    for _ in range(300):
        graph = kind([(rng.randrange(4), rng.randrange(4)) for _ in range(rng.randint(1, 6))])
        assert core.is_eulerian(graph) == nx.is_eulerian(graph)


def test_an_odd_node_far_from_the_surplus():
    graph = nx.DiGraph([(8, 5)])
    pairs = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (5, 7), (7, 6), (0, 1)]
    graph.add_edges_from(pairs, directed=False)
    assert core.eulerian_completion(graph).added == ((0, 8),)


def test_balanced_components_must_still_be_linked():
    assert len(core.eulerian_completion(nx.DiGraph([(0, 1), (1, 0), (2, 3), (3, 2)])).added) == 2
    assert core.eulerian_completion(nx.DiGraph()).added == ()
