"""Seeded families of graphs for the core's benchmark, each of about a given number of edges."""

import random

import networkx as nx


def ring(edges, undirected=0.0):
    """A ring plus random arcs, four to a node, with costs from 1 to 100."""
    rng, size = random.Random(1), edges // 4
    ends = [(node, (node + 1) % size) for node in range(size)]
    ends += [(rng.randrange(size), rng.randrange(size)) for _ in range(edges - size)]
    graph = with_costs(ends, rng)
    if undirected:
        for *_, data in graph.edges(data=True):
            data["directed"] = rng.random() >= undirected
    return graph


def streets(edges):
    """A grid in which a one-way ring is joined by seven in ten of the other possible arcs."""
    rng, size = random.Random(2), round(edges / 3.1)
    width = round(size**0.5)
    ends = [(node, (node + 1) % size) for node in range(size)]
    for node in range(size):
        others = (node - 1, node - width, node + width)
        ends += [(node, other) for other in others if 0 <= other < size and rng.random() < 0.7]
    return with_costs(ends, rng)


def layers(edges):
    """An acyclic graph of 25 layers between "s" and "t"."""
    rng, width = random.Random(3), edges // 100
    ends = [("s", node) for node in range(width)]
    ends += [(24 * width + node, "t") for node in range(width)]
    ends += [(node, node + width) for node in range(24 * width)]
    while len(ends) < edges:
        tail = rng.randrange(24 * width)
        ends.append((tail, (tail // width + 1) * width + rng.randrange(width)))
    return with_costs(ends, rng)


def acyclic(edges):
    """A random tree plus random arcs, four to a node, all pointing to the higher node."""
    rng, size = random.Random(4), edges // 4
    ends = [(rng.randrange(node), node) for node in range(1, size)]
    ends += [sorted(rng.sample(range(size), 2)) for _ in range(edges - len(ends))]
    return with_costs(ends, rng)


def scattered(edges):
    """Acyclic, with arcs between any two nodes: short paths, and very many of them."""
    rng = random.Random(9)
    return between_terminals([sorted(rng.sample(range(edges // 4), 2)) for _ in range(edges)], rng)


def band(edges):
    """Acyclic, with arcs that lead at most 30 nodes on: long and narrow."""
    rng = random.Random(10)
    tails = [rng.randrange(edges // 4) for _ in range(edges)]
    return between_terminals([(tail, tail + rng.randint(1, 30)) for tail in tails], rng)


def lattice(edges):
    """A square grid with nine in ten of the arcs that point right or down."""
    rng, width = random.Random(11), round((edges / 1.8) ** 0.5)
    ends = [(node, node + 1) for node in range(width**2) if (node + 1) % width]
    ends += [(node, node + width) for node in range(width**2 - width)]
    return between_terminals([pair for pair in ends if rng.random() < 0.9], rng)


def between_terminals(ends, rng):
    """Lead from "s" to each node that nothing enters, and to "t" from each that nothing leaves."""
    tails, heads = map(set, zip(*ends, strict=True))
    ends += [("s", node) for node in sorted(tails - heads)]
    return with_costs(ends + [(node, "t") for node in sorted(heads - tails)], rng)


def bipartite(edges):
    """Arcs from n/2 sources to n/2 sinks, with widely spread costs: hard for dijoins."""
    rng, half = random.Random(8), edges // 8
    ends = [(node, half + (node + step) % half) for node in range(half) for step in (0, 1)]
    ends += [(rng.randrange(half), half + rng.randrange(half)) for _ in range(edges - len(ends))]
    return with_costs(ends, rng, 10**6)


def series_parallel(edges):
    rng, ends = random.Random(5), [("s", "t")]
    for node in range(edges - 1):
        position = rng.randrange(len(ends))
        tail, head = ends[position]
        if rng.random() < 0.3:
            ends[position], tail = (tail, node), node
        ends.append((tail, head))
    return with_capacities(with_costs(ends, rng))


def rural(edges):
    """Streets of which one in twenty is required."""
    rng, graph = random.Random(6), streets(edges)
    for *_, data in graph.edges(data=True):
        data["lower"] = int(rng.random() < 0.05)
    return graph


def two_way(edges):
    """Streets with a capacity, each beside an optional arc in the other direction."""
    graph = streets(edges // 2)
    graph.add_edges_from([(head, tail) for tail, head in graph.edges()], lower=0, cost=100)
    return with_capacities(graph)


def narrow_end(edges):
    """Only the arcs into node 999 are tight, so a witness holds nearly all other nodes."""
    graph = streets(edges)
    for _, head, data in graph.edges(data=True):
        data["upper"] = 1 if head == 999 else 500 + 10 * data["cost"]
    return graph


def with_costs(ends, rng, most=100):
    graph = nx.MultiDiGraph()
    graph.add_edges_from((tail, head, {"cost": rng.randint(1, most)}) for tail, head in ends)
    return graph


def with_capacities(graph):
    rng = random.Random(7)
    for *_, data in graph.edges(data=True):
        data["upper"] = rng.randint(1, 20)
    return graph
