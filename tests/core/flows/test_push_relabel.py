"""Push-relabel, against networkx's maximum flow."""

import random

import networkx as nx
import pytest

from pytest_pathcover.core.flows.dinic import route_excess
from pytest_pathcover.core.flows.push_relabel import PushRelabel
from pytest_pathcover.core.flows.residual import Residual


def most_that_can_be_routed(tails, heads, capacities, excess):
    graph = nx.DiGraph()
    graph.add_nodes_from("st")
    arcs = [*zip(tails, heads, capacities, strict=True)]
    arcs += [("s", node, e) if e > 0 else (node, "t", -e) for node, e in enumerate(excess)]
    for tail, head, limit in arcs:
        before = graph.get_edge_data(tail, head, {"capacity": 0})["capacity"]
        graph.add_edge(tail, head, capacity=before + (10**6 if limit is None else limit))
    return nx.maximum_flow_value(graph, "s", "t")


@pytest.mark.parametrize("way", [PushRelabel.drain, PushRelabel.fill])
def test_it_routes_the_most_and_finds_the_smallest_cut(way):
    for seed in range(150):
        rng = random.Random(seed)
        size = rng.randint(1, 40)
        tails, heads = (rng.choices(range(size), k=3 * size) for _ in range(2))
        capacities = rng.choices([None, 0, 1, 2, 7], k=len(tails))
        excess = rng.choices([0, 0, 1, -1, 9, -9], k=size)
        excess[0] -= sum(excess)
        router = PushRelabel(Residual(tails, heads, capacities, excess))
        routed = sum(amount for amount in excess if amount > 0) - way(router)
        assert routed == most_that_can_be_routed(tails, heads, capacities, excess)

        by_paths = Residual(tails, heads, capacities, excess)
        route_excess(by_paths)
        assert router.reached_by_excess() == by_paths.reached_by_excess()
        for arc, amount in enumerate(router.residual.flow()):
            assert 0 <= amount <= (amount if capacities[arc] is None else capacities[arc])
            excess[tails[arc]] -= amount
            excess[heads[arc]] += amount
        assert excess == router.residual.excess
