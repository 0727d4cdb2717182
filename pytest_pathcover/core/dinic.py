"""Dinic's maximum flow, from all nodes with an excess to all nodes with a deficit."""

from __future__ import annotations

from .residual import Residual


def route_excess(residual: Residual) -> bool:
    """Route as much excess as possible and say whether none is left.

    A phase labels every node with its distance to the nearest deficit, then augments along arcs
    that go one level down until no excess has such a path. Labels never fall, and the label of
    every node that keeps some excess rises, so there are fewer than n phases: O(n^2 m) in all.
    """
    excess = residual.excess
    sources = [node for node, amount in enumerate(excess) if amount > 0]
    while sources:
        level = _levels(residual, len(sources))
        sources = [node for node in sources if level[node] > 0]
        sources.sort(key=level.__getitem__)
        _block(residual, level, sources)
        sources = [node for node in sources if excess[node]]
    return max(excess, default=0) <= 0


def _levels(residual: Residual, wanted: int) -> list[int]:
    """Search backward from the deficits until ``wanted`` nodes with an excess are labelled."""
    head, room, out, excess = residual.head, residual.room, residual.out, residual.excess
    level = [-1] * len(excess)
    found = [node for node, amount in enumerate(excess) if amount < 0]
    for node in found:
        level[node] = 0
    for node in found:
        above = level[node] + 1
        for arc in out[node]:
            other = head[arc]
            if level[other] < 0 and room[arc ^ 1]:
                level[other] = above
                found.append(other)
                if excess[other] > 0:
                    wanted -= 1
        if wanted <= 0:
            break
    return level


def _block(residual: Residual, level: list[int], sources: list[int]) -> None:
    """Find a blocking flow. A node from which no way leads down loses its level."""
    head, room, out, excess = residual.head, residual.room, residual.out, residual.excess
    tried = [0] * len(excess)
    for source in sources:
        path: list[int] = []
        node = source
        while excess[source] and level[source] > 0:
            if excess[node] < 0:
                residual.augment(source, path, node)
                path = []
                node = source
                continue
            below = level[node] - 1
            arcs = out[node]
            for position in range(tried[node], len(arcs) if below >= 0 else 0):
                arc = arcs[position]
                if room[arc] and level[head[arc]] == below:
                    tried[node] = position
                    path.append(arc)
                    node = head[arc]
                    break
            else:
                level[node] = -1
                if path:
                    node = head[path.pop() ^ 1]
