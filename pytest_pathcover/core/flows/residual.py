"""The residual graph on which every flow algorithm works."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ..reachability import spread


class Residual:
    """Arcs with capacities, and nodes with an excess that is still to be routed.

    Arc ``i`` of the problem becomes the residual arcs ``2i`` (forward) and ``2i + 1`` (its own
    reverse, even beside an antiparallel arc), so ``a ^ 1`` is the partner of ``a``. The paper's
    extra source and sink are not built: a positive excess stands for an unsaturated arc from the
    one, a negative excess for an unsaturated arc to the other.
    """

    def __init__(
        self,
        tails: Sequence[int],
        heads: Sequence[int],
        capacities: Sequence[int | None],
        excess: Sequence[int],
    ) -> None:
        # None is no bound. No algorithm here moves enough in all to use up this stand-in.
        plenty = sum(map(abs, excess)) * 8 * (len(tails) + 1) + 1
        self.excess = list(excess)
        self.head = [0] * (2 * len(tails))
        self.head[::2] = heads
        self.head[1::2] = tails
        self.room = [0] * len(self.head)
        self.room[::2] = [plenty if limit is None else limit for limit in capacities]

    @cached_property
    def out(self) -> list[list[int]]:
        """The arcs that leave each node, full or not."""
        out: list[list[int]] = [[] for _ in self.excess]
        for arc, node in enumerate(self.head):
            out[node].append(arc ^ 1)
        return out

    def flow(self) -> list[int]:
        """The flow on each arc of the problem."""
        return self.room[1::2]

    def signed(self, costs: Sequence[int]) -> list[int]:
        """The cost of each residual arc: undoing flow earns its cost back."""
        cost = [0] * len(self.head)
        cost[::2] = costs
        cost[1::2] = [-value for value in costs]
        return cost

    def push(self, arc: int, amount: int) -> None:
        self.room[arc] -= amount
        self.room[arc ^ 1] += amount
        self.excess[self.head[arc ^ 1]] -= amount
        self.excess[self.head[arc]] += amount

    def augment(self, start: int, path: Sequence[int], end: int) -> None:
        """Send along ``path`` as much as it holds, ``start`` has and ``end`` lacks."""
        room, excess = self.room, self.excess
        amount = min(excess[start], -excess[end])
        for arc in path:
            if room[arc] < amount:
                amount = room[arc]
        for arc in path:
            room[arc] -= amount
            room[arc ^ 1] += amount
        excess[start] -= amount
        excess[end] += amount

    def reached_by_excess(self) -> list[bool]:
        """Which nodes can some excess reach? After a maximum flow, this is a minimum cut."""
        return self._spread([node for node, amount in enumerate(self.excess) if amount > 0], 0)

    def reaching_deficit(self) -> list[bool]:
        """From which nodes can flow still be sent to a deficit?"""
        return self._spread([node for node, amount in enumerate(self.excess) if amount < 0], 1)

    def _spread(self, starts: list[int], backward: int) -> list[bool]:
        head, room, out = self.head, self.room, self.out
        found = spread(starts, lambda node: [head[a] for a in out[node] if room[a ^ backward]])
        return [node in found for node in range(len(out))]
