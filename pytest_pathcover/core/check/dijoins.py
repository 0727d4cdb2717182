"""Check dijoins, their packings and their decompositions against the graph alone."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence, Set
from typing import TYPE_CHECKING, Any

from .claims import edge_data, number, require, walk

if TYPE_CHECKING:
    from ..dijoins import CedarPath, Dijoin, DijoinPacking, Lobe
    from ..values import Edge, Graph, Node, Number


def check_dijoin(graph: Graph, dijoin: Dijoin) -> None:
    """Verify that ``dijoin`` is one and that its cuts prove its cost least, in O(m) per cut."""
    data = edge_data(graph)
    costs = {edge: number(row.get("cost", 1)) for edge, row in data.items()}
    _require_dijoin(graph, data, dijoin.edges)
    cost = sum(costs[edge] for edge in dijoin.edges)
    require(cost == dijoin.cost, f"the edges cost {cost}, not {dijoin.cost}")
    for cut in dijoin.cuts:
        leaving = _directed_cut(graph, data, cut.shore)
        require(Counter(leaving) == Counter(cut.edges), "a cut's edges are not those of its shore")
    weight = _packed_weight([(cut.edges, cut.weight) for cut in dijoin.cuts], costs)
    require(weight == cost, f"the cuts weigh {weight}, which does not prove the cost {cost}")


def check_dijoin_packing(graph: Graph, packing: DijoinPacking, *, weight: str = "weight") -> None:
    """Verify that ``packing`` is a half-integral one that weighs half its bottleneck cut.

    So no packing is more than twice as heavy. Takes O(m) for each dijoin.
    """
    data = edge_data(graph)
    weights = {edge: number(row.get(weight, 1)) for edge, row in data.items()}
    for dijoin in packing.dijoins:
        _require_dijoin(graph, data, dijoin.edges)
        require(2 * dijoin.weight % 1 == 0, f"{dijoin.weight} is not a multiple of one half")
    total = _packed_weight([(dijoin.edges, dijoin.weight) for dijoin in packing.dijoins], weights)
    require(total == packing.weight, f"the dijoins weigh {total}, not {packing.weight}")
    if packing.bottleneck is None:
        require(_strongly_connected(graph, list(data)), "a directed cut exists, but none is named")
    else:
        bound = sum(weights[edge] for edge in _directed_cut(graph, data, packing.bottleneck))
        require(bound == 2 * total, f"the bottleneck weighs {bound}, which is not twice {total}")


def check_disjoint_dijoins(
    graph: Graph, dijoins: Iterable[Collection[Edge]], *, weight: str = "weight"
) -> None:
    """Verify that ``dijoins`` are such, share no edge and use none of zero weight."""
    data = edge_data(graph)
    free = {edge for edge, row in data.items() if row.get(weight, 1) > 0}
    for dijoin in dijoins:
        _require_dijoin(graph, data, dijoin)
        for edge in dijoin:
            require(edge in free, f"{edge!r} is used twice or has no weight")
            free.remove(edge)


def check_lobes(graph: Graph, dijoin: Iterable[Edge], lobes: Sequence[Lobe]) -> None:
    """Verify that ``lobes`` build all of ``graph`` and so prove ``dijoin`` one, in O(n + m)."""
    data, chosen = edge_data(graph), set(dijoin)
    reached: set[Node] = set()
    unused = set(data)

    def attach(steps: Sequence[tuple[Edge, bool]]) -> None:
        require(steps and steps[0][0] in data, "a cycle or an ear does not start with an edge")
        edge, forward = steps[0]
        start, *inner, end = walk(data, edge[0] if forward else edge[1], steps)
        if not reached:
            reached.add(start)
        require(start in reached and end in reached, f"the path from {edge!r} is not attached")
        for node in inner:
            require(node not in reached, f"the path from {edge!r} returns early, at {node!r}")
            reached.add(node)
        edges = {edge for edge, _ in steps}
        require(edges <= unused, f"the path from {edge!r} repeats an earlier edge")
        unused.difference_update(edges)

    for lobe in lobes:
        _require_complete(lobe.cycle, chosen)
        attach(lobe.cycle)
        for ear in lobe.ears:
            attach([(edge, True) for edge in ear])
    require(not unused, "the lobes leave out an edge")
    require(len(graph) in (1, len(reached)), "the lobes leave out a node")


def check_cedar(graph: Graph, dijoin: Iterable[Edge], cedar: Sequence[CedarPath]) -> None:
    """Verify that ``cedar`` links all sources and sinks and so proves ``dijoin`` one, in O(nm)."""
    data, chosen = edge_data(graph), set(dijoin)
    edges = list(data)
    successors = _successors(edges)
    below: dict[Node, set[Node]] = {}
    for path in cedar:
        _require_complete(path.steps, chosen)
        require(walk(data, path.source, path.steps)[-1] == path.sink, "a path misses its sink")
        if path.source not in below:
            below = {path.source: _reach(successors, [path.source])}
        require(path.sink in below[path.source], f"{path.source!r} does not reach {path.sink!r}")
    if not cedar:
        require(_strongly_connected(graph, edges), "the graph has a directed cut, but no paths")
        return
    pairs = [(path.source, path.sink) for path in cedar]
    sources, sinks = ({pair[side] for pair in pairs} for side in (0, 1))
    require(_reach(successors, sources) == set(graph), "the paths leave out a source")
    require(_reach(_successors(_turned(edges)), sinks) == set(graph), "the paths leave out a sink")
    require(
        _strongly_connected(sources | sinks, pairs + _turned(pairs)), "the paths are not linked"
    )


def _require_dijoin(graph: Graph, data: dict[Edge, Any], edges: Collection[Edge]) -> None:
    for edge in edges:
        require(edge in data, f"{edge!r} is not an edge of the graph")
    require(_strongly_connected(graph, [*data, *_turned(edges)]), "the edges miss a directed cut")


def _require_complete(steps: Iterable[tuple[Edge, bool]], dijoin: set[Edge]) -> None:
    for edge, forward in steps:
        require(edge in dijoin or not forward, f"{edge!r} is met forwards but is not in the dijoin")


def _directed_cut(graph: Graph, edges: Iterable[Edge], shore: Set[Node]) -> list[Edge]:
    inside = set(shore)
    require(inside and inside < set(graph), "a shore is not a proper part of the nodes")
    crossing = [edge for edge in edges if (edge[0] in inside) != (edge[1] in inside)]
    for edge in crossing:
        require(edge[0] in inside, f"{edge!r} enters a shore")
    return crossing


def _packed_weight(
    packing: list[tuple[tuple[Edge, ...], Number]], limits: dict[Edge, Number]
) -> Number:
    """The total weight of some sets of edges, which must load no edge above its limit."""
    spare = limits.copy()
    for edges, weight in packing:
        require(weight > 0, f"the weight {weight} is not positive")
        for edge in edges:
            spare[edge] -= weight
    for edge, amount in spare.items():
        require(amount >= 0, f"the packing overloads {edge!r}")
    return sum(weight for _, weight in packing)


def _turned(edges: Iterable[Edge]) -> list[Edge]:
    return [(edge[1], edge[0]) for edge in edges]


def _successors(edges: Iterable[Edge]) -> defaultdict[Node, list[Node]]:
    successors = defaultdict(list)
    for edge in edges:
        successors[edge[0]].append(edge[1])
    return successors


def _reach(successors: defaultdict[Node, list[Node]], starts: Iterable[Node]) -> set[Node]:
    seen = set(starts)
    stack = list(seen)
    while stack:
        for node in successors[stack.pop()]:
            if node not in seen:
                seen.add(node)
                stack.append(node)
    return seen


def _strongly_connected(nodes: Iterable[Node], edges: Sequence[Edge]) -> bool:
    everything = list(nodes)
    return all(
        len(_reach(_successors(arcs), everything[:1])) == len(everything)
        for arcs in (edges, _turned(edges))
    )
