"""Graphs on either side of the line between series-parallel and not."""

import networkx as nx


def network(*edges):
    graph = nx.MultiDiGraph()
    for tail, head, upper, cost in edges:
        graph.add_edge(tail, head, upper=upper, cost=cost)
    return graph


def wheatstone():
    """The paper's graph on which the cheapest path is in no cheapest flow of value 2."""
    return network(
        ("s", "u", 1, 0), ("u", "v", 1, 0), ("v", "t", 1, 0), ("s", "v", 1, 1), ("u", "t", 1, 1)
    )


def series_parallel_pairs(rng, count):
    pairs = [(0, 1)]
    for node in range(2, count + 1):
        tail, head = pairs.pop(rng.randrange(len(pairs)))
        pairs += [(tail, node), (node, head)] if rng.random() < 0.45 else [(tail, head)] * 2
    rng.shuffle(pairs)
    return pairs
