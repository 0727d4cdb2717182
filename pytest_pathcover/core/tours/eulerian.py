"""Papadimitriou's Algorithm A: the fewest directed edges that make a mixed graph Eulerian."""

from __future__ import annotations

from itertools import compress

from ..components import weak_components
from ..flows.dinic import route_excess
from ..flows.residual import Residual
from ..network import Network
from ..results import Completion
from ..values import Graph


def is_eulerian(graph: Graph) -> bool:
    """Is there a closed walk through every node that uses each edge exactly once?

    Directed and undirected edges may be mixed: see `eulerian_completion`.

    >>> import networkx as nx
    >>> graph = nx.DiGraph([(0, 1), (1, 2), (0, 2, {"directed": False})])
    >>> is_eulerian(graph)
    True
    """
    return not eulerian_completion(graph).added


def eulerian_completion(graph: Graph) -> Completion:
    """Find the fewest directed edges whose addition makes ``graph`` Eulerian.

    An edge is undirected if the graph is, or if its attribute ``directed`` is false. Isolated
    nodes count: the tour must visit them. Takes the time of a maximum flow with unit capacities,
    O(m^1.5). `check_completion` verifies the result and its proof.

    >>> import networkx as nx
    >>> eulerian_completion(nx.DiGraph([(0, 1), (2, 1, {"directed": False})])).added
    ((2, 0),)
    """
    network = Network(graph)
    count = [0] * network.size  # edges in less edges out
    for tail, head in zip(network.tails, network.heads, strict=True):
        count[tail] -= 1
        count[head] += 1
    undirected = [edge for edge, directed in enumerate(network.directed) if not directed]
    residual = _orient(network, undirected, count)
    turned = [edge for edge, flow in zip(undirected, residual.flow(), strict=True) if flow]
    for edge in turned:
        count[network.tails[edge]] += 2
        count[network.heads[edge]] -= 2

    # No undirected edge can be turned to help the nodes that a count of 2 or more reaches, nor
    # those that reach a count of -2 or less. Every other node is as near to 0 as parity allows.
    residual.excess[:] = [amount if abs(amount) > 1 else 0 for amount in count]
    nodes = network.nodes
    return Completion(
        added=tuple((nodes[tail], nodes[head]) for tail, head in _new_edges(network, count)),
        backward=frozenset(network.edges[edge] for edge in turned),
        surplus=frozenset(compress(nodes, residual.reached_by_excess())),
        deficit=frozenset(compress(nodes, residual.reaching_deficit())),
    )


def _orient(network: Network, undirected: list[int], count: list[int]) -> Residual:
    """Turn undirected edges so that the counts are as near to zero as they can be.

    Turning an edge moves 2 of count from its head to its tail, so this is a maximum flow. It is
    the paper's b-matching with each edge's own node contracted, and it finds the forced
    orientations of step 1 by itself. An odd count may end at 1 or -1, so the flow first aims at 1
    and then at -1. (The paper uses a chain of n nodes to delay the second aim, which is too short.)
    """
    residual = Residual(
        [network.heads[edge] for edge in undirected],
        [network.tails[edge] for edge in undirected],
        [1] * len(undirected),
        [amount // 2 for amount in count],
    )
    route_excess(residual)
    for node, amount in enumerate(count):
        residual.excess[node] += amount % 2
    route_excess(residual)
    return residual


def _new_edges(network: Network, count: list[int]) -> list[tuple[int, int]]:
    """Lead every positive count to a negative one, and link the components in a ring.

    The paper only balances. Here each component sends one of its edges on to the next component
    instead, and a component that is balanced already gets one edge for that purpose.
    """
    part = weak_components(network.size, zip(network.tails, network.heads, strict=True))
    tails: dict[int, list[int]] = {label: [] for label in part}
    heads: dict[int, list[int]] = {label: [] for label in part}
    for node, amount in enumerate(count):
        (tails if amount > 0 else heads)[part[node]] += [node] * abs(amount)
    edges = []
    if len(tails) > 1:
        exits = [nodes.pop() if nodes else label for label, nodes in tails.items()]
        entries = [nodes.pop() if nodes else label for label, nodes in heads.items()]
        edges = list(zip(exits, entries[1:] + entries[:1], strict=True))
    for label, nodes in tails.items():
        edges += zip(nodes, heads[label], strict=True)
    return edges
