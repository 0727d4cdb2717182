"""The default minimum-cost flow: many augmentations for each shortest-path search.

A phase runs one search from all deficits at once, which gives every node with an excess a path of
zero reduced cost, and then augments along as many such paths as one sweep finds. Those paths crowd
toward the same few deficits, so the next phase looks at the graph in a mirror: it searches from
the excesses and gives every deficit a path. In practice each phase clears a fixed share of what is
left, and a few dozen phases suffice.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import compress
from typing import NamedTuple, TypeAlias

from .residual import Residual

_Link: TypeAlias = tuple[int, int, int]  # neighbour, cost, residual arc

# Lower bounds of 0 and 1 need at most one augmentation per arc.
_AUGMENTATIONS_PER_ARC = 4


class _Search(NamedTuple):
    height: list[int]
    """Falls by at most the cost along any arc that leads on, and by just that on a best one."""
    rank: list[int]
    """When each node was settled, counting from 1; 0 if it was not."""
    best_arc: list[int]


class _OpenArcs:
    """The arcs that have room, listed at both ends so that searches need not skip the others."""

    def __init__(self, residual: Residual, cost: list[int]) -> None:
        head, room = residual.head, residual.room
        self.residual, self.cost = residual, cost
        self.listed = [amount > 0 for amount in room]
        self.leaving: list[list[_Link]] = [[] for _ in residual.excess]
        self.entering: list[list[_Link]] = [[] for _ in residual.excess]
        for arc in compress(range(len(room)), room):
            start, end = head[arc ^ 1], head[arc]
            self.leaving[start].append((end, cost[arc], arc))
            self.entering[end].append((start, cost[arc], arc))

    def update(self, used: set[int]) -> None:
        """Catch up with the flow that was sent along the arcs ``used``."""
        head, room, cost, listed = self.residual.head, self.residual.room, self.cost, self.listed
        full = []
        for arc in used:
            back = arc ^ 1
            if room[back] and not listed[back]:
                listed[back] = True
                self.leaving[head[arc]].append((head[back], cost[back], back))
                self.entering[head[back]].append((head[arc], cost[back], back))
            if not room[arc]:
                listed[arc] = False
                full.append(arc)
        for lists, end in (self.leaving, 1), (self.entering, 0):
            for node in {head[arc ^ end] for arc in full}:
                lists[node] = [link for link in lists[node] if room[link[2]]]


def primal_dual(residual: Residual, cost: list[int], potential: list[int]) -> bool:
    """Route the excess, or stop on finding that some cannot be routed, and return True.

    The number of augmentations can grow with the size of the bounds. After O(m) of them this
    returns False instead, with ``potential`` valid, so that a scaling method can finish.
    """
    excess = residual.excess
    starts = [node for node, amount in enumerate(excess) if amount > 0]
    goals = [node for node, amount in enumerate(excess) if amount < 0]
    if not starts:
        return True
    arcs = _OpenArcs(residual, cost)
    ahead, behind = arcs.leaving, arcs.entering
    mirrored = False
    height = [-value for value in potential]
    longest = sum(cost[::2])
    budget = _AUGMENTATIONS_PER_ARC * len(cost) // 2
    while starts and budget > 0:
        search = _search(behind, height, starts, goals, longest)
        if search is None:
            return True
        used: set[int] = set()
        budget -= _sweep(residual, ahead, search, starts, mirrored, used)
        arcs.update(used)
        starts, goals = [n for n in goals if excess[n]], [n for n in starts if excess[n]]
        ahead, behind, mirrored = behind, ahead, not mirrored
        height = [-value for value in search.height]
    potential[:] = height if mirrored else [-value for value in height]
    return not starts


def _search(
    behind: list[list[_Link]], old: list[int], starts: list[int], goals: list[int], longest: int
) -> _Search | None:
    """Add to each height the reduced distance to a goal; None if some start reaches no goal.

    This is Dijkstra's search with one bucket per distance, since most reduced costs are zero. It
    stops when all starts are settled, and the other nodes rise as much as the last one did.
    """
    size = len(old)
    height = [max(old) + longest + 1] * size
    rank = [0] * size
    best_arc = [-1] * size
    for node in goals:
        height[node] = old[node]
    buckets = {0: goals[:]}
    distances = [0]
    waiting = set(starts)
    settled = reach = 0
    while waiting:
        if not distances:
            return None
        reach = heappop(distances)
        for node in buckets[reach]:  # the bucket grows during this loop
            if rank[node]:
                continue
            rank[node] = settled = settled + 1
            level = height[node]
            for other, price, arc in behind[node]:
                if price + level < height[other]:
                    height[other] = price + level
                    best_arc[other] = arc
                    distance = price + level - old[other]
                    if distance in buckets:
                        buckets[distance].append(other)
                    else:
                        buckets[distance] = [other]
                        heappush(distances, distance)
        waiting.difference_update(buckets.pop(reach))
    rows = zip(height, old, rank, strict=True)
    return _Search([new if done else was + reach for new, was, done in rows], rank, best_arc)


def _sweep(
    residual: Residual,
    ahead: list[list[_Link]],
    search: _Search,
    starts: list[int],
    mirrored: bool,
    used: set[int],
) -> int:
    """Augment along arcs of zero reduced cost, add them to ``used``, and count the paths.

    A depth-first search that never returns to an arc that failed it. It tries the arcs of the
    shortest-path tree first, so it finds at least one path. It takes a free arc only toward a
    node that was settled earlier, or paths would wander for miles at no cost.
    """
    head, room, excess = residual.head, residual.room, residual.excess
    height, rank, best_arc = search
    flip, sign = (1, -1) if mirrored else (0, 1)
    untried: dict[int, Iterator[_Link]] = {}
    blocked = [not done for done in rank]  # also: on the current path, or a dead end
    augmentations = 0
    for start in starts:
        if blocked[start]:
            continue
        node = start
        path: list[int] = []
        while excess[start]:
            if excess[node] * sign < 0:
                if mirrored:
                    residual.augment(node, path, start)
                else:
                    residual.augment(start, path, node)
                augmentations += 1
                used.update(path)
                for arc in path:
                    blocked[head[arc ^ flip ^ 1]] = False
                node, path = start, []
                continue
            blocked[node] = True
            arc = best_arc[node]
            if arc < 0 or not room[arc] or blocked[head[arc ^ flip]]:
                if node not in untried:
                    untried[node] = iter(ahead[node])
                level = height[node]
                for other, price, arc in untried[node]:
                    if (
                        price + height[other] == level
                        and not blocked[other]
                        and room[arc]
                        and (price or rank[other] < rank[node])
                    ):
                        best_arc[node] = arc
                        break
                else:
                    if not path:
                        break
                    node = head[path.pop() ^ flip ^ 1]
                    continue
            path.append(arc)
            node = head[arc ^ flip]
    return augmentations
