"""Minimal witnesses, against all subsets and against each other."""

import itertools
import math
import random
from fractions import Fraction

import networkx as nx
import pytest

from pytest_pathcover import core
from pytest_pathcover.core import check
from tests.core.graphs import random_graph

METHODS = ["dormant-sets", "repeated-cuts"]


def random_shipment(rng, size):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(size))
    for _ in range(rng.randint(0, 4 * size)):
        upper = rng.choice([None, 0, 1, 1, 2, 3, 5, Fraction(1, 2)])
        ends = rng.randrange(size), rng.randrange(size)
        graph.add_edge(*ends, upper=upper, directed=rng.random() < 0.85)
    supply = dict.fromkeys(graph, 0)
    for _ in range(rng.randint(1, 3)):
        amount = rng.randint(1, 8)
        supply[rng.randrange(size)] += amount
        supply[rng.randrange(size)] -= amount
    return graph, supply


def subsets(nodes):
    return (set(s) for k in range(1, len(nodes) + 1) for s in itertools.combinations(nodes, k))


def is_witness(graph, supply, nodes):
    capacity = 0
    for tail, head, data in graph.edges(data=True):
        if (tail in nodes) != (head in nodes) and (tail in nodes or not data["directed"]):
            capacity += math.inf if data["upper"] is None else data["upper"]
    return sum(supply[node] for node in nodes) > capacity


def test_agrees_with_all_subsets():
    rng = random.Random(0)
    found = 0
    for _ in range(2000):
        graph, supply = random_shipment(rng, rng.randint(1, 7))
        witnesses = [nodes for nodes in subsets(graph) if is_witness(graph, supply, nodes)]
        found += bool(witnesses)
        for method in METHODS:
            witness = core.minimal_witness(graph, supply, method=method)
            if witnesses:
                check.check_witness(graph, supply, witness)
                assert [nodes for nodes in witnesses if nodes <= witness.nodes] == [witness.nodes]
            else:
                assert witness is None
    assert 500 < found < 1500


def test_repeated_cuts_cannot_shrink_a_dormant_set_witness():
    rng = random.Random(1)
    for _ in range(300):
        graph, supply = random_shipment(rng, rng.randint(10, 60))
        witness = core.minimal_witness(graph, supply)
        if witness is not None:
            # A bottomless demand keeps a node out of every witness.
            supply = {node: supply[node] if node in witness.nodes else -999 for node in graph}
        assert core.minimal_witness(graph, supply, method="repeated-cuts") == witness


@pytest.mark.parametrize("method", METHODS)
def test_dropping_one_node_at_a_time_is_not_enough(method):
    graph = nx.DiGraph([("a", "c", {"upper": 2}), ("c", "a", {"upper": 2})])
    graph.add_nodes_from("st")
    assert core.minimal_witness(graph, {"s": 1, "t": -1}, method=method).nodes == {"s"}


@pytest.mark.parametrize(
    ("supply", "kind"), [({0: 2, 1: -1}, "outflow"), ({0: 1, 1: -2}, "inflow")]
)
def test_supplies_that_do_not_add_up(supply, kind):
    graph = nx.DiGraph([(0, 1)])
    witness = core.minimal_witness(graph, supply)
    assert (witness.nodes, witness.kind) == ({0, 1}, kind)
    check.check_witness(graph, supply, witness)


def test_the_witness_of_an_infeasible_circulation_is_minimal():
    rng = random.Random(2)
    for _ in range(500):
        graph = random_graph(rng, nodes=7, edges=12, capped=0.7, split=0)
        try:
            core.min_circulation(graph, 0)
            continue
        except core.InfeasibleError as error:
            witness = error.witness
        assert not witness.arrival_only | witness.departure_only
        graph = graph.reverse() if witness.kind == "inflow" else graph
        supply = {n: graph.in_degree(n, "lower") - graph.out_degree(n, "lower") for n in graph}
        for *_, data in graph.edges(data=True):
            data["upper"] = data["upper"] and data["upper"] - data["lower"]
        inner = [nodes for nodes in subsets(witness.nodes) if is_witness(graph, supply, nodes)]
        assert inner == [witness.nodes]


@pytest.mark.parametrize(
    ("supply", "message"),
    [
        ({"x": 1}, "the supply node 'x' is not a node"),
        ({0: "1"}, "node 0: 'supply' must be a number"),
        ([1, -1], "supply must map nodes to amounts"),
    ],
)
def test_bad_supply(supply, message):
    with pytest.raises(core.InputError, match=message):
        core.minimal_witness(nx.DiGraph([(0, 1)]), supply)
