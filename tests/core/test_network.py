"""Reading a graph, against networkx's own views."""

import random

import networkx as nx
import pytest

from pytest_pathcover.core.network import Network


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_edges_are_named_and_ordered_as_networkx_does(kind):
    rng, graph = random.Random(0), kind()
    for cost in range(60):
        graph.add_edge(rng.randrange(9), rng.randrange(9), cost=cost)
    for view in graph, nx.restricted_view(graph, [3], []):
        network = Network(view)
        assert network.edges == list(view.edges)
        assert network.edge_data.numbers("cost", 1) == [c for *_, c in view.edges(data="cost")]
