"""Translate between the caller's graph and the numbered one that the dijoin algorithms use."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence, Set
from functools import cached_property

from ..components import weak_components
from ..errors import InfeasibleError, InputError
from ..network import Network
from ..reachability import spread
from ..results import Witness
from ..steps import OrientedEdge
from ..values import Edge, Graph, Node
from .blocks import Digraph, flags
from .covering import missed_shore


class NamedDigraph(Digraph):
    """A numbered digraph that remembers the caller's names."""

    def __init__(self, graph: Graph) -> None:
        self.network = network = Network(graph)
        network.require_directed("a dijoin")
        super().__init__(network.size, network.tails, network.heads)

    def require_connected(self) -> None:
        """Raise `InfeasibleError` if there is an empty directed cut, which nothing can meet."""
        component = weak_components(self.size, zip(self.tails, self.heads, strict=True))
        if apart := max(component, default=0):
            nodes = self.nodes(node for node in range(self.size) if component[node] == apart)
            raise InfeasibleError(
                f"there is no dijoin: no edges join {self.network.describe_node(apart)} "
                f"to {self.network.describe_node(0)}, even if directions are ignored",
                Witness(nodes=nodes, needed=1, available=0),
            )

    def arc(self, edge: Edge) -> int:
        """The number of one of the caller's edges."""
        try:
            return self._arcs[edge]
        except (KeyError, TypeError):
            example = f" such as {self.network.edges[0]!r}" if self.network.edges else ""
            raise InputError(f"{edge!r} is not an edge of the graph{example}") from None

    def read_edges(self, edges: Iterable[Edge]) -> list[bool]:
        """Whether each arc is among ``edges``."""
        return flags(len(self.tails), map(self.arc, edges))

    def read_dijoin(self, edges: Iterable[Edge]) -> list[bool]:
        """As `read_edges`, but refuse edges that are not a dijoin."""
        chosen = self.read_edges(edges)
        if (shore := missed_shore(self, chosen)) is not None:
            cut = cut_arcs(self, shore)
            reason = (
                f"they miss a directed cut through {self.network.describe_edge(cut[0])}"
                if cut
                else "the graph is not connected"
            )
            raise InputError(f"the edges are not a dijoin: {reason}")
        return chosen

    def nodes(self, numbers: Iterable[int]) -> frozenset[Node]:
        return frozenset(self.network.nodes[node] for node in numbers)

    def edges(self, arcs: Iterable[int]) -> tuple[Edge, ...]:
        return tuple(self.network.edges[arc] for arc in arcs)

    def steps(self, steps: Iterable[tuple[int, bool]]) -> tuple[OrientedEdge, ...]:
        return tuple(OrientedEdge(self.network.edges[arc], forward) for arc, forward in steps)

    def shore(self, cut: Sequence[int]) -> Set[Node]:
        """The shore of the directed cut whose arcs are ``cut``, in a connected graph."""
        return _Shore(self._unnamed, self.network.nodes, cut)

    @cached_property
    def _arcs(self) -> dict[Edge, int]:
        return {edge: arc for arc, edge in enumerate(self.network.edges)}

    @cached_property
    def _unnamed(self) -> Digraph:
        """A copy for results to keep, which does not hold on to the caller's attributes."""
        return Digraph(self.size, self.tails, self.heads)


def cut_arcs(graph: Digraph, shore: Set[int]) -> list[int]:
    """The arcs that leave ``shore``."""
    return sorted(a for node in shore for a in graph.leaving[node] if graph.heads[a] not in shore)


class _Shore(Set[Node]):
    """A shore that is worked out when first read: all those of a long path take quadratic room."""

    def __init__(self, graph: Digraph, names: list[Node], cut: Sequence[int]) -> None:
        self._graph = graph
        self._names = names
        self._cut = cut

    @cached_property
    def _nodes(self) -> frozenset[Node]:
        graph, cut = self._graph, set(self._cut)

        def neighbours(node: int) -> list[int]:
            arcs = graph.leaving[node] + graph.entering[node]
            return [graph.tails[arc] + graph.heads[arc] - node for arc in arcs if arc not in cut]

        seen = spread([graph.tails[arc] for arc in cut], neighbours)
        return frozenset(self._names[node] for node in seen)

    @classmethod
    def _from_iterable(cls, nodes: Iterable[Node]) -> frozenset[Node]:  # type: ignore[override]
        return frozenset(nodes)

    def __contains__(self, node: object) -> bool:
        return node in self._nodes

    def __iter__(self) -> Iterator[Node]:
        return iter(self._nodes)

    def __len__(self) -> int:
        return len(self._nodes)

    def __hash__(self) -> int:
        return hash(self._nodes)

    def __repr__(self) -> str:
        return repr(self._nodes)
