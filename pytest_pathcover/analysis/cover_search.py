"""Share goals among a given number of paths through an unfolding.

Any copy of an edge meets its goal, which makes this a set cover rather than a flow, so it is
searched. Each call has *duties*, goals that it must take, and a path that takes them. A goal that
no path happens to take is tried as a duty of each call in turn. Every cover gives that goal to
some call, so a search that ends without one proves that there is none.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from heapq import heappop, heappush
from operator import or_
from typing import NamedTuple, TypeAlias

from ..core.components import strong_components
from ..core.paths.reduction import fewest_paths
from .problem import Problem, bits, mask_of
from .unfolding import SINK, SOURCE, Unfolding

#: A linked list of arcs, last first.
Trail: TypeAlias = "tuple[int, Trail] | None"
# The search makes millions of these two, and plain tuples are the quickest to make.
#: A path so far: its oddness, its cost, the goals that it takes, and its arcs.
_Partial: TypeAlias = tuple[int, int, int, Trail]
#: A way out of a part: the next part, the goals gained, the goals that are then out of reach, the
#: arc, its oddness and its cost.
_Move: TypeAlias = tuple[int, int, int, int, int, int]


class OutOfBudgetError(Exception):
    """The search stopped without an answer either way."""


class Budget:
    """Counts steps, not seconds, so that a result is the same on every machine."""

    def __init__(self, steps: int) -> None:
        self.left = steps

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise OutOfBudgetError


class Call(NamedTuple):
    duties: int
    #: Every goal that the call's path takes.
    takes: int


class CoverSearch:
    """Sets of goals are bit sets of edge indexes. A loop is one part, whose goals come together."""

    def __init__(self, problem: Problem, unfolding: Unfolding, budget: Budget) -> None:
        self.goals = mask_of(problem.goals)
        self._problem, self._unfolding, self.budget = problem, unfolding, budget
        self._costs = problem.costs()
        self._part = part = strong_components(unfolding.size, unfolding.arcs)
        count = max(part) + 1
        self._inside = [0] * count
        self._exits: list[list[tuple[int, int, int]]] = [[] for _ in range(count)]
        #: For each node, the arcs that leave it and stay in its part.
        self._within: defaultdict[int, list[int]] = defaultdict(list)
        goal_of = [self.goals & 1 << index for index in range(len(problem.edges))]
        origins = unfolding.origins
        for arc, (tail, head) in enumerate(unfolding.arcs):
            here, there = part[tail], part[head]
            if here == there:
                self._inside[here] |= goal_of[origins[arc]]
                self._within[tail].append(arc)
            else:
                self._exits[here].append((there, goal_of[origins[arc]], arc))
        self._ahead = ahead = self._inside[:]
        ends = {part[SINK]}
        for here in reversed(range(count)):
            exits, self._exits[here] = self._exits[here], []
            for step in exits:
                if step[0] in ends:
                    self._exits[here].append(step)
                    ends.add(here)
                    ahead[here] |= step[1] | ahead[step[0]]
        self._ends = ends
        self._together = self._pairs(ends)

    def _pairs(self, ends: set[int]) -> dict[int, int]:
        """For each goal, the goals that share some path with it."""
        together = dict.fromkeys(self._problem.goals, 0)
        behind = self._inside[:]
        for here, exits in enumerate(self._exits):
            if self._inside[here] and here in ends:
                for goal in bits(self._inside[here]):
                    together[goal] |= behind[here] | self._ahead[here]
            for there, bit, _ in exits:
                behind[there] |= behind[here] | bit
                if bit:
                    together[bit.bit_length() - 1] |= behind[here] | bit | self._ahead[there]
        return together

    def possible(self) -> int:
        """The goals that lie on some path."""
        return reduce(or_, self._together.values(), 0)

    def apart(self, goals: int) -> list[int]:
        """The largest set of which no two share a path, among the goals that have one copy."""
        size, arcs, origins, _ = self._unfolding
        usable = [arc for arc, (_, head) in enumerate(arcs) if self._part[head] in self._ends]
        edges = [origins[arc] for arc in usable]
        copies = Counter(edges)
        single = [n for n, edge in enumerate(edges) if goals >> edge & 1 and copies[edge] == 1]
        if len(single) < 2:
            return [edges[n] for n in single]
        return [
            edges[n] for n in fewest_paths(size, [arcs[a] for a in usable], single, SOURCE, SINK)
        ]

    def widen(self, apart: Sequence[int]) -> list[int]:
        """Add goals to a set of which no two share a path, keeping it so."""
        wider = list(apart)
        clashing = reduce(or_, (self._together[goal] for goal in apart), 0)
        for goal in self._problem.goals:
            if not clashing >> goal & 1:
                wider.append(goal)
                clashing |= self._together[goal]
        return wider

    def share(self, count: int, apart: Sequence[int], goals: int) -> list[int] | None:
        """Split `goals` into `count` sets that each lie on a path, or prove that impossible.

        No two of `apart` share a path, so each starts a call of its own.
        """
        calls: list[Call] = []
        left = goals
        for duties in [1 << goal for goal in apart if goals >> goal & 1]:
            found = self._best_path(duties, left)
            if found is None:
                return None
            calls.append(Call(duties, found[0]))
            left &= ~found[0]
        calls += [Call(0, 0)] * (count - len(calls))
        stack = [iter([calls])]
        while stack:
            state = next(stack[-1], None)
            if state is None:
                stack.pop()
            elif left := goals & ~reduce(or_, (call.takes for call in state), 0):
                stack.append(self._choices(state, goals, left))
            else:
                return _divide(state, goals)
        return None

    def richest(self, wanted: int) -> int:
        """The goals of a path that tends to take most of these."""
        found = self._best_path(0, wanted)
        return found[0] if found else 0

    def share_greedily(self, apart: Sequence[int], goals: int) -> list[int]:
        """Split `goals`, which must be possible, into sets that each lie on a path."""
        shares = []
        for goal in [*apart, *bits(goals)]:
            if goals >> goal & 1 and (found := self._best_path(1 << goal, goals)):
                shares.append(found[0] & goals)
                goals &= ~found[0]
        return shares

    def _choices(self, calls: list[Call], goals: int, left: int) -> Iterator[list[Call]]:
        """Give the goal that fits the fewest calls to each of those in turn."""
        self.budget.spend(len(calls) * left.bit_count())
        fits = [
            reduce(int.__and__, map(self._together.__getitem__, bits(c.duties)), -1) for c in calls
        ]
        goal = min(bits(left), key=lambda goal: sum(fit >> goal & 1 for fit in fits))
        tried = set()
        for index in sorted(range(len(calls)), key=lambda index: calls[index].duties.bit_count()):
            duties = calls[index].duties | 1 << goal
            if fits[index] >> goal & 1 and duties not in tried:
                tried.add(duties)
                others = calls[:index] + calls[index + 1 :]
                wanted = goals & ~reduce(or_, (call.takes for call in others), 0)
                if found := self._best_path(duties, wanted):
                    yield [*calls[:index], Call(duties, found[0]), *calls[index + 1 :]]

    def _best_path(self, duties: int, wanted: int) -> tuple[int, list[int]] | None:
        """Return the goals taken and the arcs between parts, of a path that takes all `duties`.

        It is the least odd such path, then tends to take most of `wanted`, then is cheapest.
        """
        start, end, all_moves = self._part[SOURCE], self._part[SINK], self._moves
        inside = self._inside[start]
        # For each part, by the duties that are done.
        best: dict[int, dict[int, _Partial]] = {start: {inside & duties: (0, 0, inside, None)}}
        steps, most_steps = 0, self.budget.left
        waiting = [start]  # a heap, since most parts are ruled out by the duties and never reached
        while waiting and (here := heappop(waiting)) < end and steps <= most_steps:
            moves, arrivals = all_moves[here], best.pop(here)
            steps += len(moves) * len(arrivals)
            for done, (odd, cost, takes, trail) in arrivals.items():
                due = duties ^ done
                for there, gained, lost, arc, oddness, price in moves:
                    if due & lost:
                        continue
                    now = takes | gained
                    partial = odd + oddness, cost + price, now, (arc, trail)
                    if there not in best:
                        best[there] = {now & duties: partial}
                        heappush(waiting, there)
                        continue
                    rival = best[there].setdefault(now & duties, partial)
                    if rival is not partial and _is_better(partial, rival, wanted):
                        best[there][now & duties] = partial
        self.budget.spend(steps + 1)
        if duties not in best.get(end, {}):
            return None
        _, _, takes, trail = best[end][duties]
        return takes, _arcs_of(trail)

    @cached_property
    def _moves(self) -> list[list[_Move]]:
        edges, origins, costs = self._problem.edges, self._unfolding.origins, self._costs
        inside, ahead = self._inside, self._ahead
        moves: list[list[_Move]] = [[] for _ in self._exits]
        for here, exits in enumerate(self._exits):
            for there, goal, arc in exits:
                gained, edge = goal | inside[there], origins[arc]
                lost = ~(gained | ahead[there])
                moves[here].append((there, gained, lost, arc, edges[edge].oddness, costs[edge]))
        return moves

    def route(self, duties: int) -> list[int] | None:
        """Return a cheap path, as edge indexes, that takes these goals."""
        found = self._best_path(duties, 0)
        if found is None:
            return None
        _, arcs, origins, _ = self._unfolding
        path: list[int] = []
        here = SOURCE
        for arc in reversed(found[1]):
            tail, head = arcs[arc]
            while due := duties & self._inside[self._part[here]]:
                for step in self._walk(here, due, None):
                    path.append(origins[step])
                    here, duties = arcs[step][1], duties & ~(1 << origins[step])
            if here != tail:
                path += [origins[step] for step in self._walk(here, 0, tail)]
            path.append(origins[arc])
            here, duties = head, duties & ~(1 << origins[arc])
        return path

    def _walk(self, start: int, goals: int, end: int | None) -> list[int]:
        """The cheapest arcs inside a loop that end with one of the `goals`, or at `end`."""
        _, arcs, origins, _ = self._unfolding
        heap: list[tuple[int, int, Trail]] = [(0, -1, None)]
        seen = set()
        while True:
            cost, _, trail = heappop(heap)
            node = arcs[trail[0]][1] if trail else start
            if trail and (node == end or goals >> origins[trail[0]] & 1):
                return _arcs_of(trail)[::-1]
            if node not in seen:
                seen.add(node)
                for arc in self._within[node]:
                    heappush(heap, (cost + self._costs[origins[arc]], arc, (arc, trail)))


def _is_better(one: _Partial, other: _Partial, wanted: int) -> bool:
    if one[0] != other[0]:
        return one[0] < other[0]
    more = (one[2] & wanted).bit_count() - (other[2] & wanted).bit_count()
    return more > 0 if more else one[1] < other[1]


def _arcs_of(trail: Trail) -> list[int]:
    arcs = []
    while trail:
        arc, trail = trail
        arcs.append(arc)
    return arcs


def _divide(calls: list[Call], goals: int) -> list[int]:
    left = goals & ~reduce(or_, (call.duties for call in calls), 0)
    shares = []
    for call in calls:
        shares.append(call.duties | call.takes & left)
        left &= ~call.takes
    return shares
