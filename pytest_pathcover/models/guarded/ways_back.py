"""The cheapest undos that give every run of a guarded model a way back to the start.

An undo changes no variable, so it can lead to values that no run had before, and those need a way
back too. More undos are therefore not always better, and this is no dijoin. But a run that is stuck
stays possible whatever is added, so any larger set that works has an undo from where that run can
still get. The search branches on those, cheapest set first.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...core.components import strong_components
from ...core.reachability import reachable
from ..causes import NoTourError
from ..machine import Machine, Number, Transition, listed
from .refinement import is_worth_refining
from .unfolding import Arc, unfoldings

#: Arcs looked at, by the pruning and by the search.
_MAX_WORK = 3_000_000

_Chosen = frozenset[int]


class WaysBack(NamedTuple):
    undos: list[Transition]
    #: Why they are not proved cheapest, or "".
    unproved: str


def cheapest_undos(machine: Machine, undos: Sequence[Transition], needed: set[str]) -> WaysBack:
    """Choose from `undos`. Only the `needed` states must have a way back."""
    hopeful = replace(machine, transitions=(*machine.transitions, *undos))
    search = _Search(hopeful, len(machine.transitions), needed)
    chosen, is_exhaustive = search.cheapest(search.greedy())
    unproved = "" if is_exhaustive else "the search for cheaper undos reached its limit"
    unproved = search.doubt or unproved
    if chosen is not None:
        return WaysBack(
            [hopeful.transitions[m] for m in sorted(chosen)], unproved if chosen else ""
        )
    states = search.hopeless_states()
    guards = [t for t in machine.transitions if t.guard and t.source in states]
    where = listed(states)
    if guards:
        where += f", past the guards of {listed([t.guarded_label for t in guards])}"
    if unproved:
        reason = f"found no undos that give a way back from {where}, and no proof: {unproved}"
        raise NoTourError("undecided", reason, states, guards)
    reason = f"no undos that can be written give every run a way back from {where}"
    raise NoTourError("irreversible", reason, states, guards)


class _Search:
    """A run may have come by doubtful arcs, but its way back has to be sure."""

    def __init__(self, machine: Machine, first_undo: int, needed: set[str]) -> None:
        for unfolding in unfoldings(machine):
            if not is_worth_refining(unfolding):
                break
        self._machine, self._first_undo, self._needed = machine, first_undo, needed
        self._states, self._arcs = unfolding.states, unfolding.arcs
        self._homes = [node for node, state in enumerate(self._states) if state == machine.start]
        self._work = 0
        self.doubt = "" if all(arc.is_sure for arc in self._arcs) else unfolding.cut_off_words

    def greedy(self) -> _Chosen | None:
        """Give each dead end its cheapest way back, then drop the undos that can be spared."""
        chosen: _Chosen = frozenset()
        while dead_ends := self._dead_ends(chosen):
            onward, added = self._cheapest_steps(chosen), set()
            for node, *_ in dead_ends:
                if node not in onward:
                    return None
                while arc := onward[node]:
                    added.add(arc.move)
                    node = arc.head
            chosen |= {move for move in added if move >= self._first_undo}
        for move in sorted(chosen, key=lambda move: (-self._cost([move]), move)):
            if self._work < _MAX_WORK and not self._dead_ends(chosen - {move}):
                chosen -= {move}
        return chosen

    def cheapest(self, known: _Chosen | None) -> tuple[_Chosen | None, bool]:
        """The best set found, and whether the search ran to its end."""
        queue: list[tuple[Number, list[int]]] = [(0, [])]
        seen: set[_Chosen] = set()
        while queue:
            cost, moves = heapq.heappop(queue)
            if known is not None and cost >= self._cost(list(known)):
                break
            if self._work > _MAX_WORK:
                return known, False
            if not (dead_ends := self._dead_ends(chosen := frozenset(moves))):
                return chosen, True
            for move in self._ways_out(dead_ends, chosen):
                if (larger := chosen | {move}) not in seen:
                    seen.add(larger)
                    heapq.heappush(queue, (cost + self._cost([move]), sorted(larger)))
        return known, True

    def hopeless_states(self) -> list[str]:
        onward = self._cheapest_steps(frozenset())
        stuck = [node for nodes in self._dead_ends(frozenset()) for node in nodes]
        hopeless = [node for node in stuck if node not in onward] or stuck
        return list(dict.fromkeys(self._states[node] for node in hopeless))

    def _dead_ends(self, chosen: _Chosen) -> list[list[int]]:
        """The strong components that a run can get stuck in, and that lead to no other such."""
        size, states = len(self._states), self._states
        self._work += len(self._arcs) + 50
        arcs = [arc for arc in self._arcs if arc.move < self._first_undo or arc.move in chosen]
        reached = reachable([arc[:2] for arc in arcs], [0])
        sure = [arc[:2] for arc in arcs if arc.guard_holds and states[arc.head] in self._needed]
        returning = reachable([(v, u) for u, v in sure], self._homes)
        component = strong_components(size, sure)
        leavable = {component[u] for u, v in sure if component[u] != component[v]}
        members = defaultdict(list)
        for node in range(size):
            is_stuck = node in reached and node not in returning and states[node] in self._needed
            if is_stuck and component[node] not in leavable:
                members[component[node]].append(node)
        return list(members.values())

    def _ways_out(self, dead_ends: list[list[int]], chosen: _Chosen) -> list[int]:
        """The undos from the dead end that has the fewest."""
        dead_end_of = {node: number for number, nodes in enumerate(dead_ends) for node in nodes}
        options: list[set[int]] = [set() for _ in dead_ends]
        for arc in self._arcs:
            if arc.move >= self._first_undo and arc.move not in chosen and arc.tail in dead_end_of:
                options[dead_end_of[arc.tail]].add(arc.move)
        return min(map(sorted, options), key=len)

    def _cheapest_steps(self, chosen: _Chosen) -> dict[int, Arc | None]:
        """For each node that can get home, the first arc of the way that adds the least."""
        entering = defaultdict(list)
        for arc in self._arcs:
            if arc.guard_holds and self._states[arc.tail] in self._needed:
                entering[arc.head].append(arc)
        onward: dict[int, Arc | None] = dict.fromkeys(self._homes)
        queue: list[tuple[Number, Arc]] = []

        def settle(node: int, cost: Number) -> None:
            for arc in entering[node]:
                is_new = arc.move >= self._first_undo and arc.move not in chosen
                heapq.heappush(queue, (cost + is_new * self._cost([arc.move]), arc))

        for home in self._homes:
            settle(home, 0)
        while queue:
            cost, arc = heapq.heappop(queue)
            if arc.tail not in onward:
                onward[arc.tail] = arc
                settle(arc.tail, cost)
        return onward

    def _cost(self, moves: Sequence[int]) -> Number:
        return sum(self._machine.transitions[move].cost for move in moves)
