"""Strong and weak components of a graph whose nodes are 0..size-1."""

from __future__ import annotations

from collections.abc import Iterable


def strong_components(size: int, arcs: Iterable[tuple[int, int]]) -> list[int]:
    """Return each node's strong component, numbered so that no arc leads to a lower number.

    Kosaraju's method, O(n + m): the node that a depth-first search finishes last lies in a
    component that nothing enters, so a backward search from it finds just that component.
    """
    successors: list[list[int]] = [[] for _ in range(size)]
    predecessors: list[list[int]] = [[] for _ in range(size)]
    for tail, head in arcs:
        successors[tail].append(head)
        predecessors[head].append(tail)

    finished = []
    seen = [False] * size
    for root in range(size):
        if seen[root]:
            continue
        seen[root] = True
        path = [root]
        while path:
            untried = successors[path[-1]]
            if not untried:
                finished.append(path.pop())
            elif not seen[node := untried.pop()]:
                seen[node] = True
                path.append(node)

    component = [-1] * size
    count = 0
    for root in reversed(finished):
        if component[root] < 0:
            component[root] = count
            members = [root]
            for member in members:
                for node in predecessors[member]:
                    if component[node] < 0:
                        component[node] = count
                        members.append(node)
            count += 1
    return component


def weak_components(size: int, edges: Iterable[tuple[int, int]]) -> list[int]:
    """Return for each node the lowest node that it is joined to, ignoring directions."""
    lower = list(range(size))  # a union-find forest in which every node points to a lower one
    for one, other in edges:
        while lower[one] != lower[other]:
            if lower[one] < lower[other]:
                one, other = other, one
            above = lower[one]
            lower[one] = lower[other]
            one = above
    for node in range(size):
        lower[node] = lower[lower[node]]
    return lower
