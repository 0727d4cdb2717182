"""Several dijoins at once: two disjoint ones, and a half-integral packing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from ..errors import InfeasibleError, UndecidedError
from ..exact import ratio
from ..results import Witness
from ..values import Edge, Graph
from .arborescences import lightest_cut, pack_arborescences
from .blocks import Part, condense, flags, oriented_components
from .covering import missed_shore
from .reading import NamedDigraph, cut_arcs
from .results import DijoinPacking, PackedDijoin


def two_disjoint_dijoins(
    graph: Graph, *, weight: str = "weight"
) -> tuple[tuple[Edge, ...], tuple[Edge, ...]]:
    """Find two dijoins that share no edge, among the edges of positive ``weight`` (default 1).

    A depth-first search orients those edges so that each of their cycles becomes directed. The
    edges that keep their direction are one dijoin, and those that turn are the other. This takes
    O(n + m). It succeeds whenever every directed cut has such an edge and none of them is a bridge
    among the rest (Theorem 1.10), and so in every connected graph without bridges or zero weights.

    Raises `InfeasibleError` if some directed cut has fewer than two edges of positive weight.
    Otherwise raises `UndecidedError` where the theorem does not apply: two such dijoins may then
    exist or, as in Schrijver's example, not.

    >>> import networkx as nx
    >>> two_disjoint_dijoins(nx.DiGraph(["ab", "bc", "ac"]))
    ((('a', 'b'), ('b', 'c')), (('a', 'c'),))
    """
    digraph = NamedDigraph(graph)
    usable = [int(value > 0) for value in digraph.network.edge_data.numbers(weight, 1)]
    digraph.require_connected()
    arcs = [arc for arc, positive in enumerate(usable) if positive]
    support = Part(digraph, arcs, digraph.strong_components())
    components = oriented_components(support)
    steps = sorted(step for component in components if len(component) > 1 for step in component)
    kept = [arcs[arc] for arc, forward in steps if forward]
    turned = [arcs[arc] for arc, forward in steps if not forward]
    # A directed cut that meets a cycle meets it in both directions, so one test serves for both.
    shore = missed_shore(digraph, flags(len(usable), kept))
    if shore is None:
        return digraph.edges(kept), digraph.edges(turned)
    lightest = _lightest_directed_cut(condense(digraph), usable)
    if (available := sum(usable[arc] for arc in lightest)) < 2:
        raise InfeasibleError(
            "there are no two disjoint dijoins: a directed cut through "
            f"{digraph.network.describe_edge(lightest[0])} has "
            f"{'only one edge' if available else 'no edge'} of positive weight",
            Witness(nodes=frozenset(digraph.shore(lightest)), needed=2, available=available),
        )
    bridge = next(arc for arc in cut_arcs(digraph, shore) if usable[arc])
    raise UndecidedError(
        f"cannot tell whether there are two disjoint dijoins: "
        f"{digraph.network.describe_edge(bridge)} is a bridge among the edges of positive weight"
    )


def pack_dijoins(graph: Graph, *, weight: str = "weight") -> DijoinPacking:
    """Pack dijoins, in multiples of one half, to half the weight of a lightest directed cut.

    Each edge has a whole ``weight`` (default 1, not negative). This is the packing of Theorem 1.35,
    and a heavier one may exist. If the lightest cut weighs k, then k arborescences meet the cuts
    that have a fixed root in their shore and k more meet the others; one of each makes a dijoin.
    Equal ones are found together, so the number of rounds is at most 2k and also O(nm), however
    large the weights. A round is mostly a few sweeps of one maximum flow per source or sink.

    Raises `InfeasibleError` if the graph is not connected when directions are ignored.

    >>> import networkx as nx
    >>> packing = pack_dijoins(nx.DiGraph([("a", "b", {"weight": 3})]))
    >>> packing.dijoins
    (PackedDijoin(edges=(('a', 'b'),), weight=Fraction(3, 2)),)
    """
    digraph = NamedDigraph(graph)
    weights = digraph.network.edge_data.integers(weight, 1)
    digraph.require_connected()
    acyclic = condense(digraph)
    if not acyclic.size:
        return DijoinPacking(dijoins=(), weight=0, bottleneck=None)
    lightest = _lightest_directed_cut(acyclic, weights)
    count = sum(weights[arc] for arc in lightest)
    capacities = [weights[arc] for arc in acyclic.originals]
    halves = _pair_up(
        pack_arborescences(acyclic, capacities, 0, count),
        pack_arborescences(acyclic.reverse(), capacities, 0, count),
    )
    return DijoinPacking(
        dijoins=tuple(
            PackedDijoin(
                edges=digraph.edges(acyclic.originals[arc] for arc in arcs), weight=ratio(times, 2)
            )
            for arcs, times in halves.items()
        ),
        weight=ratio(count, 2),
        bottleneck=frozenset(digraph.shore(lightest)),
    )


def _lightest_directed_cut(acyclic: Part, weights: Sequence[int]) -> list[int]:
    """The original arcs of a lightest directed cut. Node 0 is a source, so there is one."""
    capacities = [weights[arc] for arc in acyclic.originals]
    cut = acyclic.leaving[0]
    for graph in acyclic, acyclic.reverse():
        cut = lightest_cut(graph, capacities, 0, sum(capacities[arc] for arc in cut)) or cut
    return sorted(acyclic.originals[arc] for arc in cut)


def _pair_up(
    outward: Iterator[tuple[list[int], int]], inward: Iterator[tuple[list[int], int]]
) -> Counter[tuple[int, ...]]:
    """Unite the i-th arborescences of two packings of the same size, for every i."""
    unions: Counter[tuple[int, ...]] = Counter()
    partner: list[int] = []
    unpaired = 0
    for tree, times in outward:
        while times:
            if not unpaired:
                partner, unpaired = next(inward)
            shared = min(times, unpaired)
            unions[tuple(sorted({*tree, *partner}))] += shared
            times -= shared
            unpaired -= shared
    return unions
