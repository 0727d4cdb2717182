"""Goldberg and Tarjan's push-relabel method, for the maximum flow that decides a least count.

Dinic's method needs a search of the whole graph for each length of path, and the last units of a
large cover take ever longer paths. Here they move an arc at a time and share a few searches, whose
number hardly grows with the graph. The price is that excess which reaches no deficit is left
wherever it got to, and not where it began.

Invariant: a node's level is at most its distance to a deficit, and excess only moves a level down.
A level of n therefore proves that no deficit can be reached. O(n^2 m) in all.
"""

from __future__ import annotations

from itertools import compress

from ..reachability import spread
from .residual import Residual

#: Levels are searched anew after one relabelling for this many nodes that can reach a deficit.
#: From 3 to 10, random layers, bands and grids take about the same time.
_NODES_PER_RELABELLING = 4


class PushRelabel:
    """Between calls the caller may change the excess of ``residual``, but not its arcs."""

    def __init__(self, residual: Residual) -> None:
        self.residual = residual
        # For each node, the arcs that have room, each with its other end. Self-loops never help.
        self._leaving: list[dict[int, int]] = [{} for _ in residual.excess]
        self._entering: list[dict[int, int]] = [{} for _ in residual.excess]
        head, room = residual.head, residual.room
        for arc in compress(range(len(room)), room):
            start, end = head[arc ^ 1], head[arc]
            if start != end:
                self._leaving[start][arc] = end
                self._entering[end][arc] = start

    def drain(self) -> int:
        """Move excess until none can reach a deficit, and return how much is left."""
        excess = self.residual.excess
        deficits = list(range(len(excess)))
        while deficits := [node for node in deficits if excess[node] < 0]:
            level, found = self._levels(deficits)
            if not (active := [node for node in reversed(found) if excess[node] > 0]):
                break
            self._discharge(level, active, len(found) // _NODES_PER_RELABELLING)
        return sum([amount for amount in excess if amount > 0])

    def fill(self) -> int:
        """As `drain`, but the deficits move: quicker where many of them wait for one excess."""
        self._mirror()
        left = self.drain()
        self._mirror()
        return left

    def _mirror(self) -> None:
        self._leaving, self._entering = self._entering, self._leaving
        self.residual.excess[:] = [-amount for amount in self.residual.excess]

    def reached_by_excess(self) -> list[bool]:
        """After `drain` this is the smallest minimum cut, wherever the excess was left."""
        starts = [node for node, amount in enumerate(self.residual.excess) if amount > 0]
        found = spread(starts, lambda node: self._leaving[node].values())
        return [node in found for node in range(len(self._leaving))]

    def _levels(self, deficits: list[int]) -> tuple[list[int], list[int]]:
        """Each node's distance to a deficit, or n; and the nodes that have one, nearest first."""
        entering, size = self._entering, len(self._entering)
        level = [size] * size
        for node in deficits:
            level[node] = 0
        found = deficits[:]
        for node in found:
            above = level[node] + 1
            for other in entering[node].values():
                if level[other] > above:
                    level[other] = above
                    found.append(other)
        return level, found

    def _discharge(self, level: list[int], active: list[int], relabellings: int) -> None:
        """Empty the ``active`` nodes, and those that they fill, while ``relabellings`` last."""
        room, excess = self.residual.room, self.residual.excess
        leaving, entering, size = self._leaving, self._entering, len(level)
        for node in active:  # which grows during this loop
            left, ways = excess[node], leaving[node]
            while left and level[node] < size:
                below, lowest, full = level[node] - 1, size, []
                for arc, other in ways.items():
                    if (height := level[other]) != below:
                        if height < lowest:
                            lowest = height
                        continue
                    amount, back = room[arc], arc ^ 1
                    if amount > left:
                        amount = left
                    else:
                        full.append(arc)
                    if not room[back]:
                        leaving[other][back], entering[node][back] = node, other
                    room[arc] -= amount
                    room[back] += amount
                    if -amount < excess[other] <= 0:
                        active.append(other)
                    excess[other] += amount
                    if not (left := left - amount):
                        break
                else:
                    level[node] = lowest + 1
                    relabellings -= 1
                for arc in full:
                    del entering[ways.pop(arc)][arc]
            excess[node] = left
            if relabellings < 0:
                return
