"""The rules of a flow or walk problem, read afresh from the graph."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from .claims import edge_data, limit, number, require

if TYPE_CHECKING:
    from ..results import Cut
    from ..values import Edge, Graph, Node, Number

ARRIVAL, DEPARTURE = "arrival", "departure"
Side: TypeAlias = tuple[Hashable, str]


class Link(NamedTuple):
    """An edge, the passage through a node, or the way back to the start.

    The bounds apply to the uses of all its ``ways`` together.
    """

    ways: list[tuple[Side, Side]]
    lower: Number
    upper: Number | None
    cost: Number

    def allows(self, uses: Number) -> bool:
        return self.lower <= uses and (self.upper is None or uses <= self.upper)


class Rules:
    """Every answer is a circulation on these links, and its value is what uses ``back``.

    ``sink`` is ``source`` for a circulation or a tour, and None for walks that stop anywhere.
    """

    def __init__(self, graph: Graph, source: Node, sink: Node | None) -> None:
        require(source in graph and (sink is None or sink in graph), "a terminal is not a node")
        self.source, self.sink = source, sink
        self.closed = sink is not None and source == sink
        self.edges = edge_links(graph)
        self.nodes = {
            node: Link(
                [((node, ARRIVAL), (node, DEPARTURE))],
                number(data.get("lower", 0)),
                limit(data.get("upper")),
                number(data.get("cost", 0)),
            )
            for node, data in graph.nodes(data=True)
        }
        if self.closed:
            self.back = self.nodes[source]
        else:
            ends = graph if sink is None else [sink]
            self.back = Link([((end, DEPARTURE), (source, ARRIVAL)) for end in ends], 0, None, 0)
        self.links = [*self.edges.values(), *(n for n in self.nodes.values() if n is not self.back)]

    def open_ways(self) -> list[tuple[Side, Side]]:
        """The steps that a walk may take between its start and its end."""
        return [way for link in self.links if link.upper != 0 for way in link.ways]


def edge_links(graph: Graph) -> dict[Edge, Link]:
    links = {}
    for edge, data in edge_data(graph).items():
        tail, head = edge[:2]
        ways = [((tail, DEPARTURE), (head, ARRIVAL))]
        if tail != head and not (graph.is_directed() and data.get("directed", True)):
            ways.append(((head, DEPARTURE), (tail, ARRIVAL)))
        bounds = number(data.get("lower", 1)), limit(data.get("upper"))
        links[edge] = Link(ways, *bounds, number(data.get("cost", 1)))
    return links


def membership(cut: Cut) -> Callable[[Side], bool]:
    def inside(side: Side) -> bool:
        node, which = side
        other_only = cut.departure_only if which == ARRIVAL else cut.arrival_only
        return node in cut.nodes and node not in other_only

    return inside


def forced_across(links: list[Link], inside: Callable[[Side], bool]) -> tuple[Number, Number]:
    """The least that must enter a set, and the most that can leave it, which must be finite."""
    least: Number = 0
    most: Number = 0
    for link in links:
        if len(link.ways) == 1 and inside(link.ways[0][1]) and not inside(link.ways[0][0]):
            least += link.lower
        for tail, head in link.ways:
            if inside(tail) and not inside(head):
                require(link.upper is not None, f"any amount can pass from {tail} to {head}")
                most += link.upper or 0
    return least, most
