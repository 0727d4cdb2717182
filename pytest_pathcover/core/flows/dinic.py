"""Dinic's maximum flow, from all nodes with an excess to all nodes with a deficit."""

from __future__ import annotations

import math

from .residual import Residual


def route_excess(residual: Residual, phases: float = math.inf) -> bool:
    """Route as much excess as possible, or as ``phases`` do, and say whether none is left.

    A phase labels every node with its distance to the nearest deficit, then augments along arcs
    that go one level down until no excess has such a path. The least distance from an excess to a
    deficit rises in each phase, so there are fewer than n of them: O(n^2 m) in all.

    Every other phase works in a mirror, from the deficits toward the nearest excess. So one phase
    serves any number of deficits that hang off one source at different distances.
    """
    excess = residual.excess
    starts = [node for node, amount in enumerate(excess) if amount > 0]
    goals = [node for node, amount in enumerate(excess) if amount < 0]
    flip = 0
    while starts and goals and (phases := phases - 1) >= 0:
        level = _levels(residual, starts, goals, flip)
        starts = sorted([node for node in starts if level[node] > 0], key=level.__getitem__)
        _block(residual, level, starts, flip)
        starts, goals = [n for n in goals if excess[n]], [n for n in starts if excess[n]]
        flip ^= 1
    return max(excess, default=0) <= 0


def _levels(residual: Residual, starts: list[int], goals: list[int], flip: int) -> list[int]:
    """Search back from the goals until all starts are labelled, or no more can be."""
    head, room, out = residual.head, residual.room, residual.out
    level = [-1] * len(out)
    for node in goals:
        level[node] = 0
    found, waiting, back = goals[:], set(starts), flip ^ 1
    for node in found:
        above = level[node] + 1
        for arc in out[node]:
            other = head[arc]
            if level[other] < 0 and room[arc ^ back]:
                level[other] = above
                found.append(other)
                waiting.discard(other)
        if not waiting:
            break
    return level


def _block(residual: Residual, level: list[int], starts: list[int], flip: int) -> None:
    """Find a blocking flow. A node from which no way leads down loses its level."""
    head, room, out, excess = residual.head, residual.room, residual.out, residual.excess
    tried = [0] * len(out)
    for start in starts:
        node = start
        path: list[int] = []
        while excess[start] and level[start] > 0:
            below = level[node] - 1
            if below < 0 and excess[node]:
                if flip:
                    residual.augment(node, path[::-1], start)
                else:
                    residual.augment(start, path, node)
                node, path = start, []
                continue
            arcs = out[node]
            for position in range(tried[node], len(arcs) if below >= 0 else 0):
                arc = arcs[position]
                if level[head[arc]] == below and room[arc ^ flip]:
                    tried[node] = position
                    path.append(arc ^ flip)
                    node = head[arc]
                    break
            else:
                level[node] = -1
                if path:
                    node = head[path.pop() ^ flip ^ 1]
