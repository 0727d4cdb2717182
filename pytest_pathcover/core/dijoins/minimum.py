"""The minimum-cost dijoin of a networkx graph."""

from __future__ import annotations

from ..exact import common_scale, ratio
from ..values import Graph
from .blocks import blocks
from .cut_packing import pack_cuts
from .pending_arc import cheapest_dijoin
from .reading import NamedDigraph
from .results import Dijoin, PackedCut


def min_dijoin(graph: Graph) -> Dijoin:
    """Find the cheapest edges to make two-way so that ``graph`` becomes strongly connected.

    Each edge has a ``cost`` (default 1, not negative). No edge of the result is needless, even one
    that costs nothing. The result carries the Lucchesi-Younger packing of cuts that proves it.

    Shepherd and Vetta's Pending-Arc algorithm runs on each block of the graph once its strong
    components are contracted. A block takes fewer than n rounds, whatever the costs, each of one
    shortest-path search and at most one update of the jumping arcs.

    Raises `InfeasibleError` if the graph is not connected when directions are ignored.

    >>> import networkx as nx
    >>> graph = nx.DiGraph()
    >>> graph.add_weighted_edges_from([("a", "b", 1), ("b", "c", 2), ("a", "c", 4)], "cost")
    >>> dijoin = min_dijoin(graph)
    >>> dijoin.edges, dijoin.cost
    ((('a', 'b'), ('b', 'c')), 3)
    >>> [(sorted(cut.shore), cut.weight) for cut in dijoin.cuts]
    [(['a'], 1), (['a', 'b'], 2)]
    """
    digraph = NamedDigraph(graph)
    costs, scale = common_scale(digraph.network.edge_data.numbers("cost", 1))
    digraph.require_connected()
    chosen: list[int] = []
    cuts: list[tuple[list[int], int]] = []
    for block in blocks(digraph):
        originals = block.originals
        block_costs = [costs[arc] for arc in originals]
        dijoin, potential = cheapest_dijoin(block, block_costs)
        chosen += [arc for arc, taken in zip(originals, dijoin, strict=True) if taken]
        packing = pack_cuts(block, block_costs, dijoin, potential)
        cuts += [([originals[arc] for arc in cut], weight) for cut, weight in packing.items()]
    return Dijoin(
        edges=digraph.edges(sorted(chosen)),
        cost=ratio(sum(costs[arc] for arc in chosen), scale),
        cuts=tuple(
            PackedCut(
                edges=digraph.edges(cut), shore=digraph.shore(cut), weight=ratio(weight, scale)
            )
            for cut, weight in sorted(cuts)
        ),
    )
