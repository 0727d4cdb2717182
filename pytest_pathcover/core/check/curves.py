"""Check cost curves and series-parallel decomposition trees against the graph alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from .claims import edge_data, limit, number, require, walk

if TYPE_CHECKING:
    from ..cost_curve.curve import CostCurve, CurveSegment
    from ..series_parallel.tree import SeriesParallelPart
    from ..values import Edge, Graph, Node, Number


def check_cost_curve(graph: Graph, source: Node, sink: Node, curve: CostCurve) -> None:
    """Verify that ``curve`` gives the least cost of every flow value, and ends where it must.

    The paths show that each point of the curve is reached. The potentials show that no flow lies
    below the line through a segment, and the cut that none goes past the end. Takes O(m) for each
    segment, plus the length of the paths.
    """
    data = edge_data(graph)
    costs = {edge: number(row.get("cost", 1)) for edge, row in data.items()}
    uppers = {edge: limit(row.get("upper")) for edge, row in data.items()}
    flow: dict[Edge, Number] = dict.fromkeys(data, 0)
    for earlier, later in pairwise(curve.segments):
        require(earlier.length is not None, "a segment follows an unbounded one")
        require(earlier.unit_cost < later.unit_cost, "the unit costs do not rise")
    for segment in curve.segments:
        _check_potentials(graph, segment, costs, uppers, flow)
        rise = segment.potentials[sink] - segment.potentials[source]
        require(rise == segment.unit_cost, f"the potentials rise by {rise}, not by the unit cost")
        for path in segment.paths:
            require(walk(data, source, path.steps)[-1] == sink, "a path does not end at the sink")
            cost = sum(costs[edge] if forward else -costs[edge] for edge, forward in path.steps)
            require(cost == segment.unit_cost, f"a path costs {cost}, not {segment.unit_cost}")
            _send(path.amount, path.steps, uppers, flow)
        amounts = [path.amount for path in segment.paths]
        require(amounts, "a segment has no paths")
        require(_total(amounts) == segment.length, "a segment's length is not that of its paths")

    value = _total([segment.length for segment in curve.segments])
    require(value == curve.max_value, f"the segments end at {value}, not at {curve.max_value}")
    if value is not None:
        cut = curve.cut or frozenset()
        require(source in cut and sink not in cut, "the cut does not part the source from the sink")
        capacity = _total([uppers[edge] for edge in data if edge[0] in cut and edge[1] not in cut])
        require(capacity == value, f"the capacity of the cut is not {value}")


def _total(amounts: list[Number | None]) -> Number | None:
    return None if None in amounts else sum(amount or 0 for amount in amounts)


def _check_potentials(
    graph: Graph,
    segment: CurveSegment,
    costs: dict[Edge, Number],
    uppers: dict[Edge, Number | None],
    flow: dict[Edge, Number],
) -> None:
    potentials = dict(segment.potentials)
    require(all(node in potentials for node in graph), "the potentials leave out a node")
    for edge, amount in flow.items():
        slack = costs[edge] + potentials[edge[0]] - potentials[edge[1]]
        if (slack < 0 and amount != uppers[edge]) or (slack > 0 and amount):
            require(False, f"the potentials do not prove the flow on {edge!r}")


def _send(
    amount: Number | None,
    steps: Sequence[tuple[Edge, bool]],
    uppers: dict[Edge, Number | None],
    flow: dict[Edge, Number],
) -> None:
    require(amount is None or amount > 0, "a path carries nothing")
    for edge, forward in steps:
        upper = uppers[edge]
        if amount is None:
            require(forward and upper is None, f"{edge!r} limits an unbounded path")
        else:
            flow[edge] += amount if forward else -amount
            within = flow[edge] >= 0 and (upper is None or flow[edge] <= upper)
            require(within, f"the flow on {edge!r} leaves its bounds")


def check_series_parallel_tree(graph: Graph, tree: Sequence[SeriesParallelPart]) -> None:
    """Verify that composing the parts of ``tree`` builds exactly ``graph``, in O(n + m)."""
    require(tree, "the tree is empty")
    nodes = Counter([tree[-1].source, tree[-1].sink])
    for place, part in enumerate(tree):
        ends = (part.source, part.sink)
        if part.kind == "leaf":
            fits = not part.children and {edge[:2] for edge in part.edges} == {ends}
        else:
            earlier = [tree[child] for child in part.children if 0 <= child < place]
            require(len(earlier) == 2 and not part.edges, f"part {place} needs two earlier parts")
            found = [(child.source, child.sink) for child in earlier]
            if part.kind == "series":
                middle = earlier[0].sink
                nodes[middle] += 1
                fits = found == [(part.source, middle), (middle, part.sink)]
            else:
                fits = part.kind == "parallel" and found == [ends, ends]
        require(fits, f"the pieces of part {place} do not fit together")
    children = sorted(child for part in tree for child in part.children)
    require(children == list(range(len(tree) - 1)), "the parts do not form one tree")
    require(nodes == Counter(iter(graph)), "the tree does not introduce each node once")
    edges = Counter(edge for part in tree for edge in part.edges)
    require(edges == Counter(edge_data(graph).keys()), "the leaves do not hold each edge once")
