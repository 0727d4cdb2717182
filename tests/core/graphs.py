"""Seeded random problems, and two slow solvers that share nothing with the core."""

import heapq
import itertools
import math
from fractions import Fraction

import networkx as nx

OBJECTIVES = ["count", "count-cost", "cost"]


def random_graph(rng, *, nodes=5, edges=7, optional=0.3, capped=0.3, undirected=0.0, split=0.15):
    """A multigraph on 0..n-1, mostly around a ring so that it is often feasible."""
    size = rng.randint(2, nodes)
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(size))
    ends = [(node, (node + 1) % size) for node in range(size) if rng.random() < 0.9]
    while len(ends) < rng.randint(size, edges):
        ends.append((rng.randrange(size), rng.randrange(size)))
    unit = rng.choice([1, 1, 1, Fraction(1, 3)])
    for tail, head in ends:
        lower = 0 if rng.random() < optional else rng.choice([1, 1, 1, 1, 2])
        graph.add_edge(
            tail,
            head,
            lower=lower,
            upper=lower + rng.randint(0, 2) if rng.random() < capped else None,
            cost=rng.randint(0, 6) * unit,
            directed=rng.random() >= undirected,
        )
    for node in graph:
        if rng.random() < split:
            lower = rng.randint(0, 2)
            upper = lower + rng.randint(0, 2) if rng.random() < capped else None
            graph.add_node(node, lower=lower, upper=upper, cost=rng.randint(0, 3) * unit)
    return graph


def rank(objective, count, cost):
    return {"count": (count,), "count-cost": (count, cost), "cost": (cost,)}[objective]


def best_walks(graph, source, sink, objective):
    """Dijkstra over (place, uses so far). ``sink`` is ``source`` for a tour, None for anywhere."""
    edges = list(graph.edges(data=True))
    items = [data for _, _, data in edges] + [graph.nodes[node] for node in graph]
    lower = [data.get("lower", 0) for data in items]
    steps = {node: [] for node in graph}
    for index, (tail, head, data) in enumerate(edges):
        steps[tail].append((index, head))
        if not data["directed"]:
            steps[head].append((index, tail))

    def move(place, count, cost, uses, indexes):
        uses = list(uses)
        for index in indexes:
            cost += items[index].get("cost", 0)
            if items[index].get("upper") is None:
                uses[index] = min(uses[index] + 1, lower[index])
            elif uses[index] == items[index]["upper"]:
                return
            else:
                uses[index] += 1
        heapq.heappush(heap, (rank(objective, count, cost), count, cost, place, tuple(uses)))

    between = -1
    heap, done = [(rank(objective, 0, 0), 0, 0, between, (0,) * len(items))], set()
    while heap:
        score, count, cost, place, uses = heapq.heappop(heap)
        if (place, uses) in done:
            continue
        done.add((place, uses))
        if place == between:
            if all(used >= least for used, least in zip(uses, lower, strict=True)):
                return score
            move(source, count + 1, cost, uses, [len(edges) + source])
            continue
        if sink is None or place == sink != source:
            move(between, count, cost, uses, [])
        for index, head in steps[place]:
            if head == source == sink:
                move(between, count, cost, uses, [index])
            else:
                move(head, count, cost, uses, [index, len(edges) + head])
    return None


def best_flow(graph, source, sink, objective):
    """networkx's network simplex, for every way to share the undirected edges' bounds."""
    edges = list(graph.edges(data=True))
    shares = []
    for tail, head, data in edges:
        low, up, cost = data["lower"], data["upper"], data["cost"]
        if data["directed"]:
            shares.append([[(tail, head, low, up, cost)]])
            continue
        limits = [(None, None)] if up is None else [(k, up - k) for k in range(up + 1)]
        shares.append(
            [
                [(tail, head, k, there, cost), (head, tail, low - k, back, cost)]
                for k in range(low + 1)
                for there, back in limits
                if up is None or (k <= there and low - k <= back)
            ]
        )
    scores = [
        _simplex(graph, source, sink, objective, [arc for share in choice for arc in share])
        for choice in itertools.product(*shares)
    ]
    return min(filter(None, scores), default=None)


def _simplex(graph, source, sink, objective, edges):
    arcs = [((u, "out"), (v, "in"), low, up, cost, False) for u, v, low, up, cost in edges]
    for node, data in graph.nodes(data=True):
        limits = data.get("lower", 0), data.get("upper"), data.get("cost", 0)
        arcs.append(((node, "in"), (node, "out"), *limits, node == source == sink))
    if source != sink:
        arcs.append(((sink, "out"), (source, "in"), 0, None, 0, True))
    network = nx.MultiDiGraph()
    network.add_nodes_from(itertools.product(graph, ["in", "out"]), demand=0)
    for key, (tail, head, low, up, cost, counted) in enumerate(arcs):
        weight = int(3 * cost) + 10**6 * (counted and objective != "cost")
        network.add_edge(
            tail, head, key, weight=weight, capacity=math.inf if up is None else up - low
        )
        network.nodes[tail]["demand"] += low
        network.nodes[head]["demand"] -= low
    try:
        _, extra = nx.network_simplex(network)
    except nx.NetworkXUnfeasible:
        return None
    count = total = 0
    for key, (tail, head, low, _, cost, counted) in enumerate(arcs):
        count += (low + extra[tail][head][key]) * counted
        total += (low + extra[tail][head][key]) * cost
    return rank(objective, count, total)
