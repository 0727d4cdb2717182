"""Cut a digraph down to the parts that matter to its directed cuts.

No directed cut splits a strong component, so each is contracted. Every directed cut is a disjoint
union of minimal ones, and a minimal one lies inside one biconnected component of what is left.
A set of arcs is therefore a dijoin exactly when it is one in each of these *blocks*.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..components import strong_components


class Digraph:
    """Nodes ``0..size-1`` and arcs ``tails[a] -> heads[a]``, listed at both ends."""

    def __init__(self, size: int, tails: Sequence[int], heads: Sequence[int]) -> None:
        self.size = size
        self.tails = tails
        self.heads = heads
        self.leaving: list[list[int]] = [[] for _ in range(size)]
        self.entering: list[list[int]] = [[] for _ in range(size)]
        for arc, (tail, head) in enumerate(zip(tails, heads, strict=True)):
            self.leaving[tail].append(arc)
            self.entering[head].append(arc)

    def reverse(self) -> Digraph:
        """The same arcs, pointing the other way."""
        return Digraph(self.size, self.heads, self.tails)

    def strong_components(self) -> list[int]:
        """The strong component of each node, numbered so that no arc leads to a lower one."""
        return strong_components(self.size, zip(self.tails, self.heads, strict=True))


class Part(Digraph):
    """A digraph made of some arcs of another: its arc ``a`` is the other's ``originals[a]``."""

    def __init__(self, graph: Digraph, originals: list[int], merged: Sequence[int]) -> None:
        """Take the arcs ``originals``, with each node ``v`` replaced by ``merged[v]``."""
        tails = [merged[graph.tails[arc]] for arc in originals]
        heads = [merged[graph.heads[arc]] for arc in originals]
        number = {node: rank for rank, node in enumerate(sorted({*tails, *heads}))}
        super().__init__(len(number), [number[v] for v in tails], [number[v] for v in heads])
        self.originals = originals


def condense(graph: Digraph) -> Part:
    """``graph`` with its strong components contracted, so that arcs lead to higher numbers."""
    component = graph.strong_components()
    arcs = [a for a, tail in enumerate(graph.tails) if component[tail] != component[graph.heads[a]]]
    return Part(graph, arcs, component)


def blocks(graph: Digraph) -> list[Part]:
    """The blocks of ``graph``. Each is acyclic, and its arcs lead to higher-numbered nodes."""
    component = graph.strong_components()
    condensed = Digraph(
        graph.size, [component[v] for v in graph.tails], [component[v] for v in graph.heads]
    )
    return [Part(graph, sorted(arcs), component) for arcs in biconnected_components(condensed)]


def biconnected_components(graph: Digraph) -> list[list[int]]:
    """The arcs of each biconnected component, ignoring directions and self-loops."""
    return [[arc for arc, _ in steps] for steps in oriented_components(graph)]


def oriented_components(graph: Digraph) -> list[list[tuple[int, bool]]]:
    """As `biconnected_components`, with whether a depth-first search met each arc forwards.

    Turning the other arcs round makes every component of two or more arcs strongly connected.

    Hopcroft and Tarjan's search: ``low[v]`` is the least depth that one arc out of the subtree
    of ``v`` reaches, and a component ends where that is not above the parent of ``v``.
    """
    tails, heads = graph.tails, graph.heads
    depth = [-1] * graph.size
    low = [0] * graph.size
    components: list[list[tuple[int, bool]]] = []
    open_arcs: list[tuple[int, bool]] = []
    for root in range(graph.size):
        if depth[root] >= 0:
            continue
        depth[root] = 0
        stack = [(root, -1, 0, iter(graph.leaving[root] + graph.entering[root]))]
        while stack:
            node, tree_arc, start, arcs = stack[-1]
            for arc in arcs:
                other = tails[arc] + heads[arc] - node
                if depth[other] < 0:
                    depth[other] = low[other] = len(stack)
                    incident = iter(graph.leaving[other] + graph.entering[other])
                    stack.append((other, arc, len(open_arcs), incident))
                    open_arcs.append((arc, tails[arc] == node))
                    break
                if depth[other] < depth[node] and arc != tree_arc:
                    open_arcs.append((arc, tails[arc] == node))
                    low[node] = min(low[node], depth[other])
            else:
                stack.pop()
                if stack:
                    parent = stack[-1][0]
                    low[parent] = min(low[parent], low[node])
                    if low[node] >= depth[parent]:
                        components.append(open_arcs[start:])
                        del open_arcs[start:]
    return components


def bridges(graph: Digraph) -> set[int]:
    """The arcs that lie on no cycle, ignoring directions."""
    return {arcs[0] for arcs in biconnected_components(graph) if len(arcs) == 1}


class Partition:
    """Disjoint groups of the numbers ``0..size-1``; ``group[v]`` names the one that holds ``v``."""

    def __init__(self, size: int) -> None:
        self.group = list(range(size))
        self._members = [[node] for node in range(size)]

    def join(self, one: int, other: int) -> bool:
        """Merge the groups of two numbers, and tell whether they were apart."""
        kept, dropped = self.group[one], self.group[other]
        if kept == dropped:
            return False
        if len(self._members[kept]) < len(self._members[dropped]):
            kept, dropped = dropped, kept
        for node in self._members[dropped]:
            self.group[node] = kept
        self._members[kept] += self._members[dropped]
        self._members[dropped] = []
        return True


def flags(size: int, chosen: Iterable[int]) -> list[bool]:
    """A list of ``size`` booleans that is true at the ``chosen`` places."""
    result = [False] * size
    for index in chosen:
        result[index] = True
    return result
