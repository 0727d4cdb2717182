"""One cheapest path after another, from two search trees that are mended and never begun anew.

A path fills only an arc or two, so most of a shortest-path search is still true after it. One tree
grows from the source and one into the sink, along tight arcs: those with room and a reduced cost of
zero. A clock lowers the potentials of the first and raises those of the second, so arcs out of the
one and into the other become tight at known times, and none becomes negative. A tight arc from tree
to tree completes a cheapest path. Only what hung on the arcs that it fills is then set free.

An arc between the trees tightens at twice the clock's rate, so all costs are doubled here.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from heapq import heappop, heappush

from ..flows.residual import Residual

#: A node's side. Its potential is ``base - side * now``.
_FROM_SOURCE, _FREE, _INTO_SINK = 1, 0, -1
_NO_ARC = -1


class SearchTrees:
    def __init__(
        self, residual: Residual, cost: list[int], potential: list[int], source: int, sink: int
    ) -> None:
        """No arc with room may have a negative reduced cost under ``potential``."""
        size, head = len(potential), residual.head
        self._head, self._room = head, residual.room
        self._cost = cost = [2 * price for price in cost]
        self._links = [[(head[arc], cost[arc], arc) for arc in arcs] for arcs in residual.out]
        self._first_price = potential[sink] - potential[source]
        self._now = 0
        self._base = [2 * value for value in potential]
        self._side = [_FREE] * size
        self._side[source], self._side[sink] = _FROM_SOURCE, _INTO_SINK
        #: In a tree, the arc by which a node hangs. If free, the arc that is next to be tight.
        self._arc = [_NO_ARC] * size
        #: No tree reaches a free node before this time.
        self._due: list[float] = [math.inf] * size
        #: May also list nodes that have since gone elsewhere.
        self._children: list[list[int]] = [[] for _ in range(size)]
        #: By time: a free node that may be due, or ``~arc`` for an arc that may join the trees.
        self._events: dict[int, list[int]] = {}
        self._times: list[int] = []
        #: How many arcs the nodes that were set free have had, and how many the paths.
        self.work = 0
        self._offer_arcs(source)
        self._offer_arcs(sink)

    def potentials(self) -> list[int]:
        """Halving and rounding down keeps every inequality whose cost is whole."""
        rows = zip(self._base, self._side, strict=True)
        return [(base - side * self._now) // 2 for base, side in rows]

    def cheapest_paths(self) -> Iterator[tuple[int, list[int]]]:
        """Yield a path and its cost. The caller must fill it before asking for the next."""
        side, due = self._side, self._due
        while self._times:
            self._now = now = heappop(self._times)
            for event in self._events[now]:  # which grows during this loop
                if event < 0:
                    while self._joins_the_trees(~event):
                        before, after = self._branches(~event)
                        yield self._first_price + now, [*reversed(before), ~event, *after]
                        self._cut_full_arcs(before, after)
                elif due[event] == now and not side[event]:
                    self._attach(event)
            del self._events[now]

    def _attach(self, node: int) -> None:
        """Hang a node that is due on its arc, unless that arc's other end has left its tree."""
        head, base, arc = self._head, self._base, self._arc[node]
        if head[arc] == node:
            parent, side = head[arc ^ 1], _FROM_SOURCE
        else:
            parent, side = head[arc], _INTO_SINK
        is_tight = self._cost[arc] + side * (base[parent] - base[node]) == self._now
        if is_tight and self._side[parent] == side:
            self._side[node] = side
            base[node] += side * self._now
            self._children[parent].append(node)
            self._offer_arcs(node)
        else:
            self._find_due(node)

    def _offer_arcs(self, node: int) -> None:
        """Note when each arc by which this node's tree can grow from it will be tight."""
        room, base, sides, due, events = self._room, self._base, self._side, self._due, self._events
        side, here = sides[node], base[node]
        inward = int(side == _INTO_SINK)
        for other, price, arc in self._links[node]:
            if sides[other] != side and room[arc ^ inward]:
                time = side * (price + here - base[other])
                if sides[other]:
                    time, other = time // 2, ~(arc ^ inward)
                elif time < due[other]:
                    due[other], self._arc[other] = time, arc ^ inward
                else:
                    continue
                if time in events:
                    events[time].append(other)
                else:
                    self._schedule(time, other)

    def _find_due(self, node: int) -> None:
        """Note when either tree will reach this free node."""
        room, base, sides = self._room, self._base, self._side
        here, first, best = base[node], 0, _NO_ARC
        for other, price, arc in self._links[node]:
            if side := sides[other]:
                if side > 0:
                    arc ^= 1
                if room[arc]:
                    time = side * (base[other] - price - here)
                    if best < 0 or time < first:
                        first, best = time, arc
        if best < 0:
            self._due[node] = math.inf
        else:
            self._due[node], self._arc[node] = first, best
            self._schedule(first, node)

    def _schedule(self, time: int, event: int) -> None:
        if time in self._events:
            self._events[time].append(event)
        else:
            self._events[time] = [event]
            heappush(self._times, time)

    def _joins_the_trees(self, arc: int) -> bool:
        start, end = self._head[arc ^ 1], self._head[arc]
        return (
            self._side[start] == _FROM_SOURCE
            and self._side[end] == _INTO_SINK
            and self._room[arc] > 0
            and self._cost[arc] + self._base[start] - self._base[end] == 2 * self._now
        )

    def _branches(self, bridge: int) -> tuple[list[int], list[int]]:
        """The arcs from ``bridge`` back to the source, and from it on to the sink."""
        head, hangs_by = self._head, self._arc
        before, after = [bridge], [bridge]
        while (arc := hangs_by[head[before[-1] ^ 1]]) != _NO_ARC:
            before.append(arc)
        while (arc := hangs_by[head[after[-1]]]) != _NO_ARC:
            after.append(arc)
        return before[1:], after[1:]

    def _cut_full_arcs(self, before: list[int], after: list[int]) -> None:
        """Set free all that hangs on a full arc of these branches, at its present potential."""
        head, room, base, sides = self._head, self._room, self._base, self._side
        hangs_by, children, now = self._arc, self._children, self._now
        freed = [head[arc] for arc in before if not room[arc]]
        freed += [head[arc ^ 1] for arc in after if not room[arc]]
        for node in freed:
            base[node] -= sides[node] * now
            sides[node] = _FREE
        for node in freed:  # which grows during this loop
            for child in children[node]:
                if (side := sides[child]) and head[hangs_by[child] ^ (side > 0)] == node:
                    base[child] -= side * now
                    sides[child] = _FREE
                    freed.append(child)
            children[node].clear()
        for node in freed:
            self._find_due(node)
        self.work += len(before) + len(after) + 1 + sum([len(self._links[n]) for n in freed])
