import copy
import itertools
import math
import pickle
import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest

from pytest_pathcover.core.check.claims import CheckError
from pytest_pathcover.core.check.curves import check_cost_curve, check_series_parallel_tree
from pytest_pathcover.core.cost_curve import successive_paths
from pytest_pathcover.core.cost_curve.curve import curve_segments, min_cost_curve
from pytest_pathcover.core.errors import InfeasibleError, InputError
from pytest_pathcover.core.series_parallel.tree import series_parallel_tree
from tests.core.series_parallel.networks import network, series_parallel_pairs, wheatstone

METHODS = ["bottom-up", "greedy", "shortest-paths"]


def shape(curve):
    return [(segment.length, segment.unit_cost) for segment in curve.segments]


def simplex_cost(graph, value):
    reference = nx.MultiDiGraph()
    reference.add_nodes_from(graph)
    reference.add_nodes_from([(0, {"demand": -value}), (1, {"demand": value})])
    for tail, head, data in graph.edges(data=True):
        upper = 1000 if data["upper"] is None else data["upper"]
        reference.add_edge(tail, head, capacity=upper, weight=data["cost"])
    try:
        return nx.network_simplex(reference)[0]
    except nx.NetworkXUnfeasible:
        return None


def assert_matches_simplex(graph, curve, rng):
    value = rng.randint(0, 12 if curve.max_value is None else curve.max_value + 1)
    expected = simplex_cost(graph, value)
    if expected is None:
        with pytest.raises(InfeasibleError):
            curve.cost(value)
    else:
        flow = curve.flow(value)
        assert curve.cost(value) == expected
        assert sum(graph.edges[edge]["cost"] * amount for edge, amount in flow.items()) == expected


def test_series_parallel_graphs_get_one_curve_from_every_method():
    for seed in range(1000):
        rng = random.Random(seed)
        uppers = rng.choice([[0, 1, 2, 3, 5], [0, 1, 2, 4, None], [1, None]])
        pairs = series_parallel_pairs(rng, rng.randint(1, 14))
        graph = network(*[(*pair, rng.choice(uppers), rng.randint(-3, 4)) for pair in pairs])
        check_series_parallel_tree(graph, series_parallel_tree(graph))
        curves = [min_cost_curve(graph, 0, 1, method=method) for method in METHODS]
        for curve in curves:
            check_cost_curve(graph, 0, 1, curve)
            assert shape(curve) == shape(curves[0]), seed
        assert_matches_simplex(graph, curves[seed % 3], rng)


def test_any_digraph_agrees_with_network_simplex():
    refused = 0
    for seed in range(1500):
        rng = random.Random(seed)
        size = rng.randint(2, 7)
        height = [rng.randint(0, 4) for _ in range(size)]
        least = rng.choice([0, 0, 0, -1])
        edges = []
        for _ in range(rng.randint(1, 22)):
            tail, head = rng.randrange(size), rng.randrange(size)
            cost = rng.randint(least, 6) + height[head] - height[tail]
            edges.append((tail, head, rng.choice([0, 1, 1, 2, 3, None]), cost))
        graph = network(*edges)
        graph.add_nodes_from(range(size))
        if simplex_cost(graph, 0) < 0:
            refused += 1
            with pytest.raises(InputError, match=r"edge .* cycle of negative cost"):
                min_cost_curve(graph, 0, 1)
            continue
        curve = min_cost_curve(graph, 0, 1)
        check_cost_curve(graph, 0, 1, curve)
        assert_matches_simplex(graph, curve, rng)
        assert curve_segments(size, *zip(*edges, strict=True), 0, 1) == shape(curve)
    assert refused > 50


def test_assignments_undo_earlier_choices():
    undone = 0
    for seed in range(200):
        rng = random.Random(seed)
        edges = [(0, left, rng.choice([1, 1, 2, 3, None]), 0) for left in "abcd"]
        edges += [(right, 1, rng.choice([1, 1, 2, 3, None]), 0) for right in "wxyz"]
        pairs = itertools.product("abcd", "wxyz")
        edges += [(*pair, rng.choice([1, 2, None]), rng.randint(-9, 9)) for pair in pairs]
        graph = network(*edges)
        curve = min_cost_curve(graph, 0, 1)
        check_cost_curve(graph, 0, 1, curve)
        assert_matches_simplex(graph, curve, rng)
        paths = [path for segment in curve.segments for path in segment.paths]
        undone += any(not step.forward for path in paths for step in path.steps)
    assert undone > 50


def test_flow_is_undone_where_the_graph_is_not_series_parallel():
    curve = min_cost_curve(wheatstone(), "s", "t")
    assert shape(curve) == [(1, 0), (1, 2)]
    assert ("u", "v", 0) in curve.flow(1)
    assert ("u", "v", 0) not in curve.flow(2)
    for method in "greedy", "bottom-up":
        with pytest.raises(InputError, match="series-parallel"):
            min_cost_curve(wheatstone(), "s", "t", method=method)


def test_the_curve_counts_the_edges_that_the_best_paths_cover():
    branches = [(0, 1), (1, 2), (0, 2), (2, 3)]
    edges = [(*pair, *kind) for pair in branches for kind in [(1, -1), (None, 0)]]
    assert curve_segments(4, *zip(*edges, strict=True), 0, 3) == [(1, -3), (1, -1), (None, 0)]


@pytest.mark.parametrize("method", METHODS)
def test_numbers_are_exact_and_names_are_kept(method):
    middle = frozenset({1})
    graph = network(
        ((0, 0), middle, 0.5, 0.1), (middle, "t", math.inf, 0.2), ((0, 0), "t", 10**350, 10**350)
    )
    before = copy.deepcopy(graph)
    curve = min_cost_curve(graph, (0, 0), "t", method=method)
    assert shape(curve) == [(Fraction(1, 2), Fraction(0.1) + Fraction(0.2)), (10**350, 10**350)]
    assert nx.utils.graphs_equal(graph, before)
    check_cost_curve(graph, (0, 0), "t", pickle.loads(pickle.dumps(curve)))


@pytest.mark.parametrize("method", METHODS)
def test_deep_nesting_does_not_recurse(method):
    depth = 3000
    graph = network(*[(node, node + 1, 2, -1) for node in range(depth)])
    graph.add_edges_from([(0, node) for node in range(2, depth + 1)], upper=0)
    assert repr(series_parallel_tree(graph))
    assert shape(min_cost_curve(graph, 0, depth, method=method)) == [(2, -depth)]


def test_a_value_past_the_end_is_refused_with_the_cut():
    curve = min_cost_curve(network(("s", "a", 5, 1), ("a", "t", 2, 1)), "s", "t")
    with pytest.raises(InfeasibleError) as raised:
        curve.flow(3)
    witness = raised.value.witness
    assert (witness.nodes, witness.needed, witness.available) == ({"s", "a"}, 3, 2)
    for value, nodes, available in (5, {"s", "a"}, 2), (5.5, {"s"}, 5), (10**30, {"s"}, 5):
        with pytest.raises(InfeasibleError) as raised:
            curve.cost(value)
        witness = raised.value.witness
        assert (witness.nodes, witness.needed, witness.available) == (nodes, value, available)
    for value in -1, math.nan, "2":
        with pytest.raises(InputError, match="value of a flow"):
            curve.cost(value)


@pytest.mark.parametrize(
    ("graph", "sink", "message"),
    [
        (network(("s", "t", -1, 1)), "t", r"'s' -> 't'.*'upper'"),
        (network(("s", "t", 1, math.nan)), "t", r"'s' -> 't'.*'cost'"),
        (network(("s", "t", 1, 1), ("a", "a", 1, -2)), "t", r"'a' -> 'a'.*negative cost -2"),
        (network(("s", "t", 1, 1)), "x", "sink 'x'"),
        (network(("s", "t", 1, 1)), "s", "both node 's'"),
        (nx.Graph(["st"]), "t", "undirected"),
    ],
)
def test_bad_input_is_named(graph, sink, message):
    with pytest.raises(InputError, match=message):
        min_cost_curve(graph, "s", sink)


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="'fast'"):
        min_cost_curve(wheatstone(), "s", "t", method="fast")


def test_the_checker_refuses_false_curves():
    graph = wheatstone()
    curve = min_cost_curve(graph, "s", "t")
    first, second = curve.segments
    doubled = replace(first, length=2, paths=first.paths * 2)
    endless = replace(second, length=None, paths=(replace(second.paths[0], amount=None),))
    for wrong in [
        replace(curve, segments=(first,), max_value=1),
        replace(curve, segments=(second, first)),
        replace(curve, segments=(doubled,)),
        replace(curve, segments=(first, replace(second, unit_cost=1))),
        replace(curve, segments=(first, replace(second, paths=()))),
        replace(curve, segments=(first, replace(second, potentials={}))),
        replace(curve, segments=(first, replace(second, potentials=first.potentials))),
        replace(curve, segments=(first, endless), max_value=None, cut=None),
        replace(curve, max_value=None, cut=None),
        replace(curve, cut=frozenset("su")),
        replace(curve, cut=frozenset()),
    ]:
        with pytest.raises(CheckError):
            check_cost_curve(graph, "s", "t", wrong)
    graph.add_edge("s", "t", upper=1, cost=-1)
    with pytest.raises(CheckError, match="potentials"):
        check_cost_curve(graph, "s", "t", curve)


@pytest.mark.parametrize("passes", [0, 1, 10**6], ids=["dinic", "both", "trees"])
def test_mended_trees_and_maximum_flows_give_one_proved_curve(monkeypatch, passes):
    monkeypatch.setattr(successive_paths, "_PASSES_PER_SEGMENT", passes)
    for seed in range(40):
        rng = random.Random(seed)
        size, dearest = rng.randint(6, 30), rng.choice([0, 2, 50])
        height = [rng.randint(0, dearest) for _ in range(size)]  # negative arcs, no such cycle
        graph = network((0, 1, 1, 999))
        for _ in range(5 * size):
            tail, head = rng.randrange(size), rng.randrange(size)
            upper = rng.choice([None, 0, *range(1, 9)])
            cost = rng.randint(0, dearest) + height[tail] - height[head]
            graph.add_edge(tail, head, upper=upper, cost=cost)
        curve = min_cost_curve(graph, 0, 1, method="shortest-paths")
        check_cost_curve(graph, 0, 1, curve)
        assert_matches_simplex(graph, curve, rng)
