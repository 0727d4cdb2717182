"""The lobe decomposition of a dijoin (Theorem 1.9).

Invariant: the nodes taken so far are strongly connected once the dijoin arcs among them are
two-way, and after each lobe no directed path leaves them and comes back. A lobe takes one complete
cycle through them, then every such directed path as an ear. Each arc is taken once.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .blocks import Digraph, bridges
from .covering import complete_tree, tree_path

Steps = list[tuple[int, bool]]


def lobes(graph: Digraph, dijoin: Sequence[bool]) -> list[tuple[Steps, list[list[int]]]]:
    """The cycle and the ears of each lobe, grown from node 0."""
    if not graph.tails:
        return []
    growth = _Growth(graph, dijoin)
    found = []
    if ears := growth.take_ears():
        # A directed cycle, followed backwards, is complete.
        found.append(([(arc, False) for arc in reversed(ears[0])], ears[1:]))
    for arc in growth.met:
        if not growth.used[arc]:
            cycle = growth.cycle_through(arc)
            growth.take(step for step, _ in cycle)
            found.append((cycle, growth.take_ears()))
    return found


class _Growth:
    def __init__(self, graph: Digraph, dijoin: Sequence[bool]) -> None:
        self.graph = graph
        self.reverse = graph.reverse()
        self.dijoin = dijoin
        self.bridges = bridges(graph)
        self.taken: set[int] = set()
        self.used = [False] * len(dijoin)
        self.met: list[int] = []  # Arcs with a taken end.
        self.homeward: dict[int, int] = {}  # The first arc of a directed path to a taken node.
        self.ear_starts: list[int] = []  # Arcs from a taken node to one with such a path.
        self._take_node(0)

    def cycle_through(self, arc: int) -> Steps:
        """A complete cycle through ``arc``, which has one taken end."""
        tail, head = self.graph.tails[arc], self.graph.heads[arc]
        leaves = tail in self.taken
        outer = head if leaves else tail
        if arc in self.bridges:
            return [(arc, leaves), (arc, not leaves)]
        # Any other arc lies on a complete cycle in one direction at least.
        if (self.dijoin[arc] or not leaves) and (back := self._way_home(self.graph, outer, arc)):
            return [(arc, leaves), *back]
        return [*reversed(self._way_home(self.reverse, outer, arc)), (arc, not leaves)]

    def take(self, arcs: Iterable[int]) -> None:
        for arc in arcs:
            self.used[arc] = True
            self._take_node(self.graph.tails[arc])
            self._take_node(self.graph.heads[arc])

    def take_ears(self) -> list[list[int]]:
        ears = []
        while self.ear_starts:
            ear = [self.ear_starts.pop()]
            if not self.used[ear[0]]:
                while (node := self.graph.heads[ear[-1]]) not in self.taken:
                    ear.append(self.homeward[node])
                self.take(ear)
                ears.append(ear)
        return ears

    def _way_home(self, graph: Digraph, start: int, without: int) -> Steps:
        tree = complete_tree(graph, self.dijoin, start, goals=self.taken, without=without)
        end = next(reversed(tree))
        return tree_path(graph, tree, end) if end in self.taken else []

    def _take_node(self, node: int) -> None:
        if node in self.taken:
            return
        graph = self.graph
        self.taken.add(node)
        self.met += graph.leaving[node] + graph.entering[node]
        self.ear_starts += [arc for arc in graph.leaving[node] if graph.heads[arc] in self.homeward]
        if node in self.homeward:
            return
        self.homeward[node] = -1
        queue = [node]
        for head in queue:
            for arc in graph.entering[head]:
                tail = graph.tails[arc]
                if tail in self.taken:
                    self.ear_starts.append(arc)
                elif tail not in self.homeward:
                    self.homeward[tail] = arc
                    queue.append(tail)
