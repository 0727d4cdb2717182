"""The fewest edges of a function to make reversible, so that one closed tour covers its graph."""

from __future__ import annotations

from typing import NamedTuple

import networkx as nx

from .. import core
from ..cfg.graph import ENTRY, Edge
from ..errors import UsageError
from .functions import FunctionResult


class Move(NamedTuple):
    edge: Edge
    backwards: bool


class FunctionStrengthening(NamedTuple):
    function: FunctionResult
    #: Each costs 1.
    reversible: tuple[Edge, ...]
    #: One for each reversible edge. They share no edge, and no path crosses one backwards.
    cuts: tuple[tuple[Edge, ...], ...]
    #: From the entry back to it, over every edge. No tour with these reversible edges is shorter.
    tour: tuple[Move, ...]


def strengthen_function(function: FunctionResult) -> FunctionStrengthening:
    """Optional edges count like the others, which keeps both problems polynomial."""
    edges = function.graph.edges
    graph: nx.MultiDiGraph[int] = nx.MultiDiGraph()
    graph.add_node(ENTRY)
    for index, edge in enumerate(edges):
        graph.add_edge(edge.tail, edge.head, index)
    dijoin = core.min_dijoin(graph)
    chosen = {index for _, _, index in dijoin.edges}
    # A cut is listed with the one reversible edge that it holds.
    cuts = {
        next(index for index in cut if index in chosen): cut
        for cut in (sorted(index for _, _, index in packed.edges) for packed in dijoin.cuts)
    }
    for index in sorted(chosen):
        graph.add_edge(edges[index].head, edges[index].tail, ~index, lower=0)
    try:
        tour = core.postman_tour(graph, ENTRY, "cost")
    except core.InputError:
        raise UsageError(f"the tour of {function.name} has too many steps to list") from None
    return FunctionStrengthening(
        function,
        reversible=tuple(edges[index] for index in sorted(chosen)),
        cuts=tuple(tuple(edges[index] for index in cuts[key]) for key in sorted(chosen)),
        tour=tuple(Move(edges[max(key, ~key)], backwards=key < 0) for _, _, key in tour.edges),
    )
