"""Flows, circulations, paths and tours, against brute force and networkx."""

import copy
import os
import random
import sys
from fractions import Fraction

import networkx as nx
import pytest

from pytest_pathcover import core
from pytest_pathcover.core import check
from tests.core.graphs import OBJECTIVES, best_flow, best_walks, random_graph, rank

METHODS = ["primal-dual", "augmentation", "scaling", "partial-scaling"]
# PATHCOVER_ROUNDS=20 makes the random tests twenty times as long.
ROUNDS = int(os.environ.get("PATHCOVER_ROUNDS", "1"))


def solve_and_check(graph, source, sink, objective, walks, **options):
    """Return the checked result, or None if there is proved to be none."""
    try:
        if walks and source == sink:
            result = core.postman_tour(graph, source, objective, **options)
            certified = check.check_tour(graph, source, result, objective)
        elif walks:
            result = core.covering_paths(graph, source, sink, objective, **options)
            certified = check.check_paths(graph, source, sink, result, objective)
        elif source == sink:
            result = core.min_circulation(graph, source, objective, **options)
            certified = check.check_circulation(graph, source, result, objective)
        else:
            result = core.min_flow(graph, source, sink, objective, **options)
            certified = check.check_flow(graph, source, sink, result, objective)
    except core.InfeasibleError as error:
        witness = error.witness
    else:
        assert result.optimal or not certified
        return result
    if witness is not None:
        check.check_infeasible(graph, source, sink, witness)
    elif not walks:
        assert not all(directed for *_, directed in graph.edges(data="directed"))
    return None


def score(objective, result):
    return result and rank(objective, result.value, result.cost)


def assert_honest(result, objective, best):
    """The answer and its bounds enclose the optimum."""
    assert score(objective, result) >= best
    assert score(objective, result) == best or not result.optimal
    if objective != "cost":
        assert result.value_bound <= best[0]
    if objective != "count":
        assert result.cost_bound <= best[-1]
        assert result.cost_bound <= result.cost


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


def matching_tour_cost(graph):
    odd = [node for node, degree in graph.degree if degree % 2]
    closure = nx.Graph()
    for node in odd:
        lengths = nx.single_source_dijkstra_path_length(graph, node, weight="cost")
        closure.add_weighted_edges_from((node, end, lengths[end]) for end in odd if end != node)
    extra = sum(closure.edges[pair]["weight"] for pair in nx.min_weight_matching(closure))
    return sum(cost for *_, cost in graph.edges(data="cost")) + extra


def random_undirected(rng, size):
    graph = nx.MultiGraph()
    top = rng.choice([1, 3, 1000])
    ends = [(node, rng.randrange(max(0, node - 4), node)) for node in range(1, size)]
    ends += [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.randint(0, 2 * size))]
    graph.add_edges_from((u, v, {"cost": rng.randint(0, top)}) for u, v in ends)
    return graph


def test_undirected_tours_agree_with_matching_on_all_distances():
    rng = random.Random(1)
    for _ in range(300 * ROUNDS):
        graph = random_undirected(rng, rng.randint(2, 24))
        tour = solve_and_check(graph, 0, 0, "cost", True, time_limit=0)
        assert tour.certificate
        assert tour.cost == matching_tour_cost(graph)


def test_larger_undirected_tours_are_certified_under_bounds():
    rng = random.Random(2)
    for _ in range(60 * ROUNDS):
        graph = random_undirected(rng, rng.randint(30, 150))
        for *_, data in graph.edges(data=True):
            data["lower"] = rng.choice([1, 1, 2])
            data["upper"] = rng.choices([None, 2, 3, data["lower"]], [20, 2, 5, 1])[0]
        graph.nodes[rng.randrange(30)]["cost"] = 7
        tour = solve_and_check(graph, 0, 0, rng.choice(OBJECTIVES), True, time_limit=0)
        assert tour is None or tour.certificate


def test_mixed_tours_with_even_degrees_are_certified():
    rng = random.Random(3)
    for _ in range(100 * ROUNDS):
        graph = nx.MultiDiGraph()
        nx.add_cycle(graph, range(12))
        for _ in range(3):
            for pair in nx.utils.pairwise(rng.sample(range(12), 5), cyclic=True):
                ends = rng.sample(pair, 2)
                graph.add_edge(*ends, cost=rng.randint(0, 9), directed=rng.random() < 0.5)
        assert solve_and_check(graph, 0, 0, rng.choice(OBJECTIVES), True, time_limit=0).certificate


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


def test_one_unit_from_the_source_is_not_counted_twice():
    graph = nx.DiGraph([("s", "a", {"lower": 0}), ("a", "t")])
    assert core.min_flow(graph, "s", "t", "count").value == 1


def test_a_flow_can_exist_where_paths_do_not():
    graph = nx.DiGraph([("s", "t"), ("a", "b"), ("b", "a")])
    assert core.min_flow(graph, "s", "t").value == 1
    with pytest.raises(core.InfeasibleError, match=r"no walk can enter \{'a', 'b'\}"):
        core.covering_paths(graph, "s", "t")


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
    monkeypatch.setattr("pytest_pathcover.core.primal_dual._AUGMENTATIONS_PER_ARC", 0.05)
    rng = random.Random(7)
    for _ in range(100):
        graph = random_graph(rng, nodes=12, edges=40, capped=0.1)
        result = solve_and_check(graph, 0, 0, "cost", False)
        assert result is None or result.certificate


def test_free_edges_do_not_bloat_a_tour():
    graph = nx.gnm_random_graph(500, 1500, seed=8, directed=True)
    nx.add_cycle(graph, range(500))
    shortest = core.postman_tour(graph, 0, "cost")
    nx.set_edge_attributes(graph, 0, "cost")
    assert len(core.postman_tour(graph, 0, "cost").edges) < 2 * len(shortest.edges)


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


def test_nothing_required_gives_no_walk():
    graph = nx.DiGraph([(0, 1, {"lower": 0})])
    assert core.covering_paths(graph, 0).paths == ()
    tour = core.postman_tour(graph, 0)
    assert (tour.nodes, tour.edges, tour.value, tour.optimal) == ((0,), (), 0, True)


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


def test_undirected_edges_between_the_ends_of_two_trails_are_oriented():
    graph = nx.MultiDiGraph([(2, 0), (3, 1)])
    graph.add_edges_from([(0, 1), (0, 1), (0, 2), (1, 3)], directed=False)
    tour = core.postman_tour(graph, 0, "cost", time_limit=0)
    assert (tour.cost, tour.optimal) == (6, True)


def test_max_steps_counts_edges():
    ring = nx.cycle_graph(3, nx.DiGraph)
    assert len(core.postman_tour(ring, 0, max_steps=3).edges) == 3
    assert len(core.covering_paths(ring, 0, max_steps=3).paths[0].edges) == 3
    for solver in core.postman_tour, core.covering_paths:
        with pytest.raises(core.InputError, match="over 2 steps"):
            solver(ring, 0, max_steps=2)
