"""Minimum-cost flow by shortest augmenting paths."""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heappop, heappush

from .residual import Residual


def route_cheaply(residual: Residual, costs: Sequence[int]) -> list[int] | None:
    """Route all excess at least cost and return the potentials, or None if it cannot be routed."""
    head, room, out, excess = residual.head, residual.room, residual.out, residual.excess
    cost = [0] * len(head)
    cost[::2] = costs
    cost[1::2] = [-value for value in costs]
    potential = [0] * len(excess)
    for source in range(len(excess)):
        while excess[source] > 0:
            distance = {source: 0}
            through = {}
            settled = []
            heap = [(0, source)]
            while True:
                if not heap:
                    return None
                reach, node = heappop(heap)
                if reach > distance[node]:
                    continue
                if excess[node] < 0:
                    break
                settled.append(node)
                base = reach + potential[node]
                for arc in out[node]:
                    if room[arc]:
                        other = head[arc]
                        length = base + cost[arc] - potential[other]
                        if other not in distance or length < distance[other]:
                            distance[other] = length
                            through[other] = arc
                            heappush(heap, (length, other))
            for other in settled:
                potential[other] += distance[other] - reach
            end, path = node, []
            while node != source:
                path.append(through[node])
                node = head[through[node] ^ 1]
            residual.augment(source, path, end)
    return potential
