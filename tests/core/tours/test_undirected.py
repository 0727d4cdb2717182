"""Tours with undirected edges, against networkx's matching and their own certificates."""

import random

import networkx as nx

from pytest_pathcover import core
from tests.core.graphs import OBJECTIVES
from tests.core.solving import ROUNDS, solve_and_check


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


def test_undirected_edges_between_the_ends_of_two_trails_are_oriented():
    graph = nx.MultiDiGraph([(2, 0), (3, 1)])
    graph.add_edges_from([(0, 1), (0, 1), (0, 2), (1, 3)], directed=False)
    tour = core.postman_tour(graph, 0, "cost", time_limit=0)
    assert (tour.cost, tour.optimal) == (6, True)
