"""Which earlier steps of a path decide a later one."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ..cfg.facts import ALWAYS, COPY, KEEP, LIKELY, MAP, SET
from ..cfg.graph import EXIT, Function
from ..core.reachability import spread


class _Role(NamedTuple):
    """What an edge does with the function's subjects, as bit sets."""

    asks: int
    changes: int
    #: Those that it gives a new value, and those from which it takes that.
    sets: int
    sources: int


_NO_ROLE = _Role(0, 0, 0, 0)


class Dependence:
    """A decision holds sway until the node at which all its outcomes meet again."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self._changes: dict[int, int] = {}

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

        def deciders(position: int) -> Iterator[int]:
            if under[position] >= 0:
                yield under[position]
            if self._function.packed_facts:
                yield from self._telling(path, position)

        return set(spread((target for target in targets if target >= 0), deciders))

    def _telling(self, path: Sequence[int], position: int) -> Iterator[int]:
        """The earlier steps that say something of what this one asks about, or decide that."""
        edges, wanted = self._function.edges, self._roles.get(path[position], _NO_ROLE).asks
        while wanted and position:
            position -= 1
            role, edge = self._roles.get(path[position], _NO_ROLE), edges[path[position]]
            if (role.asks | role.changes | self._changed_under(edge.tail)) & wanted:
                yield position
            if role.sets & wanted:
                wanted = wanted & ~role.sets | role.sources

    def _changed_under(self, fork: int) -> int:
        """What some outcome of this fork changes. To go round a change is also to decide."""
        if len(self._leaving[fork]) < 2:
            return 0
        if fork not in self._changes:
            meeting = self._meetings[fork]
            under = spread(
                [fork], lambda node: [head for _, head in self._leaving[node] if head != meeting]
            )
            changed = 0
            for node in under:
                for index, _ in self._leaving[node]:
                    changed |= self._roles.get(index, _NO_ROLE).changes
            self._changes[fork] = changed
        return self._changes[fork]

    @cached_property
    def _roles(self) -> dict[int, _Role]:
        subjects, effects = self._function.facts()
        roles = {}
        for index, effect in effects.items():
            masks = dict.fromkeys([KEEP, SET, MAP, COPY], 0)
            for what, when, subject, _ in (operation for run in effect for operation in run):
                if when in (ALWAYS, LIKELY) and subjects[subject].text:
                    masks[what] |= 1 << subject
            sets = masks[SET] | masks[COPY]
            is_decision = len(self._leaving[self._function.edges[index].tail]) > 1
            roles[index] = _Role(
                masks[KEEP] * is_decision, sets | masks[MAP], sets, masks[KEEP] & ~sets
            )
        return roles

    @cached_property
    def _leaving(self) -> list[list[tuple[int, int]]]:
        """Each node's edges and their heads, without stray exceptions.

        With them, every step in a `try` would decide all that follow.
        """
        leaving: list[list[tuple[int, int]]] = [[] for _ in range(self._function.size)]
        for index, edge in enumerate(self._function.edges):
            if edge.outcome != "interrupted":
                leaving[edge.tail].append((index, edge.head))
        return leaving

    @cached_property
    def _meetings(self) -> list[int]:
        """Each node's immediate post-dominator, by the method of Cooper, Harvey and Kennedy."""
        heads = [[head for _, head in ways] for ways in self._leaving]
        tails: list[list[int]] = [[] for _ in heads]
        for tail, ways in enumerate(heads):
            for head in ways:
                tails[head].append(tail)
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
