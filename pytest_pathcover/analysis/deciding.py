"""Which earlier steps of a path decide a later one."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property

from ..cfg.graph import EXIT, Function


class Dependence:
    """A decision holds sway until the node at which all its outcomes meet again."""

    def __init__(self, function: Function) -> None:
        self._function = function

    def deciding(self, path: Sequence[int], targets: Collection[int]) -> set[int]:
        """The positions in `path` of the `targets`, and of the steps that decide them."""
        edges = self._function.edges
        #: For each position, the latest step before it whose sway has not ended, or -1.
        under: list[int] = []
        open_steps: list[tuple[int, int]] = []
        for position, index in enumerate(path):
            edge = edges[index]
            while open_steps and open_steps[-1][1] == edge.tail:
                open_steps.pop()
            under.append(open_steps[-1][0] if open_steps else -1)
            meeting = self._meetings[edge.tail]
            if edge.outcome == "interrupted":
                meeting = self._meetings[edge.head] if edge.head != EXIT else EXIT
            elif open_steps and edge.outcome in ("entered", "exhausted"):
                # Earlier iterations do not decide this one.
                same = [
                    n for n, (at, _) in enumerate(open_steps) if edges[path[at]].tail == edge.tail
                ]
                if same:
                    del open_steps[same[0] :]
                    under[-1] = open_steps[-1][0] if open_steps else -1
            open_steps.append((position, meeting))
        found: set[int] = set()
        pending = list(targets)
        while pending:
            position = pending.pop()
            if position >= 0 and position not in found:
                found.add(position)
                pending.append(under[position])
        return found

    @cached_property
    def _meetings(self) -> list[int]:
        """Each node's immediate post-dominator, by the method of Cooper, Harvey and Kennedy.

        Stray exceptions are left out, or every step in a `try` would decide all that follow.
        """
        function = self._function
        heads: list[list[int]] = [[] for _ in range(function.size)]
        tails: list[list[int]] = [[] for _ in range(function.size)]
        for edge in function.edges:
            if edge.outcome != "interrupted":
                heads[edge.tail].append(edge.head)
                tails[edge.head].append(edge.tail)
        rank: dict[int, int] = {}  # in post-order, backwards from the exit
        seen, stack = {EXIT}, [(EXIT, iter(tails[EXIT]))]
        while stack:
            node = next((tail for tail in stack[-1][1] if tail not in seen), None)
            if node is None:
                rank[stack.pop()[0]] = len(rank)
            else:
                seen.add(node)
                stack.append((node, iter(tails[node])))
        meetings = {EXIT: EXIT}
        changed = True
        while changed:
            changed = False
            for node in list(rank)[-2::-1]:
                meeting, *others = (head for head in heads[node] if head in meetings)
                for other in others:
                    while meeting != other:
                        if rank[meeting] < rank[other]:
                            meeting = meetings[meeting]
                        else:
                            other = meetings[other]
                changed |= meetings.get(node) != meeting
                meetings[node] = meeting
        # In an endless loop, a node with one way on decides nothing.
        return [
            meetings.get(node, ways[0] if len(ways) == 1 else EXIT)
            for node, ways in enumerate(heads)
        ]
