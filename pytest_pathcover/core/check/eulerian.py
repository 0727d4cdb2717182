"""Check that added edges make a mixed graph Eulerian, and that no fewer would."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from .claims import require
from .rules import edge_links

if TYPE_CHECKING:
    from ..results import Completion
    from ..values import Graph, Node


def check_completion(graph: Graph, completion: Completion) -> None:
    """Verify ``completion`` and its proof, in linear time.

    Each added edge mends two units of imbalance. However the undirected edges are oriented, the
    ``surplus`` set keeps what its directed edges bring in, less its undirected border; likewise
    the ``deficit`` set; and any other node of odd degree is off by one.
    """
    links = edge_links(graph)
    undirected = {edge for edge, link in links.items() if len(link.ways) == 2}
    require(completion.backward <= undirected, "a directed edge is turned")
    require(all(u in graph and v in graph for u, v in completion.added), "a node is unknown")
    arcs = [(e[1], e[0]) if e in completion.backward else (e[0], e[1]) for e in links]
    whole = [*arcs, *completion.added]
    require(Counter(u for u, _ in whole) == Counter(v for _, v in whole), "a node is unbalanced")
    require(len(set(_components(graph, whole).values())) <= 1, "the result is not connected")

    require(not completion.surplus & completion.deficit, "the two sets overlap")
    sign = {node: (node in completion.surplus) - (node in completion.deficit) for node in graph}
    part = _components(graph, arcs)
    imbalance = dict.fromkeys(part.values(), 0)
    for edge in links:
        gain = sign[edge[1]] - sign[edge[0]]
        imbalance[part[edge[0]]] += -abs(gain) if edge in undirected else gain
    for node, degree in Counter(node for arc in arcs for node in arc).items():
        imbalance[part[node]] += 0 if sign[node] else degree % 2
    at_least = int(len(imbalance) > 1)  # some added edge must leave each component
    bound = sum(max(at_least, (amount + 1) // 2) for amount in imbalance.values())
    require(bound == len(completion.added), f"only {bound} edges are proved to be needed")


def _components(graph: Graph, arcs: Iterable[tuple[Node, Node]]) -> dict[Node, int]:
    import networkx as nx

    plain: nx.Graph[Node] = nx.Graph()
    plain.add_nodes_from(graph)
    plain.add_edges_from(arcs)
    parts = enumerate(nx.connected_components(plain))
    return {node: label for label, nodes in parts for node in nodes}
