"""Test, explain and transform a dijoin that the caller supplies."""

from __future__ import annotations

from collections.abc import Iterable, Set

from ..errors import InputError
from ..values import Edge, Graph, Node
from .blocks import blocks
from .cedars import cedar
from .covering import justifying_shore, missed_shore
from .lobes import lobes
from .reading import NamedDigraph, cut_arcs
from .results import CedarPath, Lobe


def is_dijoin(graph: Graph, edges: Iterable[Edge]) -> bool:
    """Tell whether ``edges`` meet every directed cut of ``graph``, in O(n + m).

    >>> import networkx as nx
    >>> graph = nx.DiGraph(["ab", "bc", "ac"])
    >>> is_dijoin(graph, [("a", "c")]), is_dijoin(graph, [("a", "b")])
    (True, False)
    """
    digraph = NamedDigraph(graph)
    return missed_shore(digraph, digraph.read_edges(edges)) is None


def critical_edges(graph: Graph, dijoin: Iterable[Edge]) -> dict[Edge, Set[Node]]:
    """Map each edge that ``dijoin`` cannot lose to the shore of a directed cut only it meets.

    A dijoin is minimal when all its edges are critical. Takes O(m) for each of them. Raises
    `InputError` if the edges are not a dijoin.

    >>> import networkx as nx
    >>> graph = nx.DiGraph(["ab", "bc", "ac"])
    >>> critical_edges(graph, [("a", "c"), ("b", "c")])
    {('a', 'c'): frozenset({'a'})}
    """
    digraph = NamedDigraph(graph)
    chosen = digraph.read_dijoin(dijoin)
    cuts = {}
    for block in blocks(digraph):
        inside = [chosen[arc] for arc in block.originals]
        for arc, original in enumerate(block.originals):
            if inside[arc] and (shore := justifying_shore(block, inside, arc)):
                cuts[original] = [block.originals[other] for other in cut_arcs(block, shore.keys())]
    return {digraph.network.edges[arc]: digraph.shore(cuts[arc]) for arc in sorted(cuts)}


def lobe_decomposition(graph: Graph, dijoin: Iterable[Edge]) -> tuple[Lobe, ...]:
    """Show that ``dijoin`` is one by building the graph from cycles and directed ears, in O(nm).

    The cycles go forwards only along edges of the dijoin, and along all of them if it is minimal
    (Theorem 1.9). Raises `InputError` if the edges are not a dijoin.

    >>> import networkx as nx
    >>> (lobe,) = lobe_decomposition(nx.DiGraph(["ab", "bc", "ac"]), [("a", "c")])
    >>> [(step.edge, step.forward) for step in lobe.cycle]
    [(('a', 'c'), True), (('b', 'c'), False), (('a', 'b'), False)]
    """
    digraph = NamedDigraph(graph)
    return tuple(
        Lobe(cycle=digraph.steps(cycle), ears=tuple(map(digraph.edges, ears)))
        for cycle, ears in lobes(digraph, digraph.read_dijoin(dijoin))
    )


def cedar_decomposition(graph: Graph, dijoin: Iterable[Edge]) -> tuple[CedarPath, ...]:
    """Show that ``dijoin`` is one by paths that link all sources and sinks, in O(nm).

    The paths go forwards only along edges of the dijoin, and along all of them if it is minimal.
    (Corollary 1.17 is printed with this inclusion reversed.) One node stands for each strong
    component that is a source or a sink. Raises `InputError` if the edges are not a dijoin.

    >>> import networkx as nx
    >>> (path,) = cedar_decomposition(nx.DiGraph(["ab", "bc", "ac"]), [("a", "c")])
    >>> path.source, path.sink, path.steps
    ('a', 'c', (OrientedEdge(edge=('a', 'c'), forward=True),))
    """
    digraph = NamedDigraph(graph)
    names = digraph.network.nodes
    return tuple(
        CedarPath(source=names[source], sink=names[sink], steps=digraph.steps(steps))
        for source, sink, steps in cedar(digraph, digraph.read_dijoin(dijoin))
    )


def flush_cycle(
    graph: Graph, dijoin: Iterable[Edge], cycle: Iterable[tuple[Edge, bool]]
) -> tuple[Edge, ...]:
    """Add the forward edges of ``cycle`` to ``dijoin`` and drop its backward ones, in O(n + m).

    ``cycle`` lists ``(edge, forward)`` steps that end where they start and repeat no edge. It
    crosses a directed cut forwards if at all, so the result is a dijoin again (Lemma 1.18).
    Raises `InputError` if the edges are not a dijoin or the steps are not a cycle.

    >>> import networkx as nx
    >>> cycle = [(("a", "b"), True), (("b", "c"), True), (("a", "c"), False)]
    >>> flush_cycle(nx.DiGraph(["ab", "bc", "ac"]), [("a", "c")], cycle)
    (('a', 'b'), ('b', 'c'))
    """
    digraph = NamedDigraph(graph)
    chosen = digraph.read_dijoin(dijoin)
    for arc, forward in _read_cycle(digraph, cycle).items():
        chosen[arc] = forward
    return digraph.edges(arc for arc, taken in enumerate(chosen) if taken)


def _read_cycle(digraph: NamedDigraph, cycle: Iterable[tuple[Edge, bool]]) -> dict[int, bool]:
    describe = digraph.network.describe_edge
    steps: dict[int, bool] = {}
    for step in cycle:
        if not (isinstance(step, tuple | list) and len(step) == 2 and isinstance(step[1], bool)):
            raise InputError(f"a step of a cycle must be (edge, True or False), not {step!r}")
        if (arc := digraph.arc(step[0])) in steps:
            raise InputError(f"the cycle uses {describe(arc)} twice")
        steps[arc] = step[1]
    arcs = list(steps)
    for arc, following in zip(arcs, arcs[1:] + arcs[:1], strict=True):
        end = digraph.heads[arc] if steps[arc] else digraph.tails[arc]
        start = digraph.tails[following] if steps[following] else digraph.heads[following]
        if end != start:
            raise InputError(f"the cycle breaks between {describe(arc)} and {describe(following)}")
    return steps
