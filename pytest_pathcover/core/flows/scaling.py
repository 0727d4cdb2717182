"""Aho and Lee's three ways to a minimum-cost flow: augmentation, scaling and partial scaling.

Each leaves some excess behind exactly when there is no flow. Scaling rounds down. The paper
rounds capacities up, but then twice the flow of one stage can overflow the next.
"""

from __future__ import annotations

from heapq import heappop, heappush

from .residual import Residual


def augment_by_units(residual: Residual, cost: list[int], potential: list[int], unit: int) -> None:
    """Augment along shortest paths for as long as a whole ``unit`` can be moved.

    Arcs with less room than ``unit`` are ignored, and only they may have a negative reduced cost.
    With a unit of 1 this is minimum-cost augmentation: at most L searches for a total excess L.
    """
    head, room, excess = residual.head, residual.room, residual.excess
    for source in range(len(excess)):
        while excess[source] >= unit:
            path = _shortest_path(residual, cost, potential, source, unit)
            if not path:
                break
            amount = min(excess[source], -excess[head[path[0]]], *[room[arc] for arc in path])
            for arc in path:
                residual.push(arc, amount - amount % unit)


def scale_capacities(residual: Residual, cost: list[int], potential: list[int]) -> None:
    """Capacity scaling: O(m) searches for each of the log L units.

    Halving the unit brings back arcs that were ignored. Those with a negative reduced cost are
    filled, which restores the invariant and creates less than two units of excess each.
    """
    head, room = residual.head, residual.room
    for unit in _units(residual):
        for arc, node in enumerate(head):
            if room[arc] >= unit and cost[arc] + potential[head[arc ^ 1]] < potential[node]:
                residual.push(arc, room[arc])
        augment_by_units(residual, cost, potential, unit)


def scale_excess(residual: Residual, cost: list[int], potential: list[int]) -> None:
    """Partial scaling, for unbounded arcs: O(n) searches for each unit.

    Every flow is a multiple of the unit, so no residual arc is ever ignored or needs repair.
    """
    for unit in _units(residual):
        augment_by_units(residual, cost, potential, unit)


def _units(residual: Residual) -> list[int]:
    bits = max(residual.excess, default=0).bit_length()
    return [1 << bit for bit in reversed(range(bits))]


def _shortest_path(
    residual: Residual, cost: list[int], potential: list[int], source: int, unit: int
) -> list[int]:
    """Return a path to the nearest deficit, last arc first, and make its reduced cost zero.

    Dijkstra's search stops there. Moving only the nodes that it settled is the same as adding
    min(distance, length of the path) to every potential, which keeps them all finite.
    """
    head, room, out, excess = residual.head, residual.room, residual.out, residual.excess
    distance = {source: 0}
    through = {}
    settled = []
    heap = [(0, source)]
    while heap:
        reach, node = heappop(heap)
        if reach > distance[node]:
            continue
        if excess[node] <= -unit:
            break
        settled.append(node)
        base = reach + potential[node]
        for arc in out[node]:
            if room[arc] >= unit:
                other = head[arc]
                length = base + cost[arc] - potential[other]
                if other not in distance or length < distance[other]:
                    distance[other] = length
                    through[other] = arc
                    heappush(heap, (length, other))
    else:
        return []
    for other in settled:
        potential[other] += distance[other] - reach
    path = []
    while node != source:
        path.append(through[node])
        node = head[through[node] ^ 1]
    return path
