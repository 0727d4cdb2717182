"""Marks as things to do at the spots that `sys.monitoring` reports.

A mark that lies between spots is moved to the one before or after it, where that is the same thing.
If other ways join its own before the next spot, the frame carries a *token* from the spot before,
which the other ways take from it. If an exception can come on both sides of a mark, the spot after
shows the probe and the spot before makes it *suspect*: should it stay unset, that proves nothing.
"""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .flow import Flow, Way
from .marks import Marks
from .outline import ProbeSet
from .spots import FALLS, JUMPS, KINDS, LINE, Spot, Spots


class Action(NamedTuple):
    """What happens at a spot, in this order. Tokens are numbers."""

    shows: ProbeSet = ()
    #: Each token is used up, and shows its probes if the frame had it.
    redeems: tuple[tuple[int, ProbeSet], ...] = ()
    takes: tuple[int, ...] = ()
    gives: tuple[int, ...] = ()
    suspects: ProbeSet = ()
    #: Once all these probes are set, the spot has nothing more to tell.
    at_stake: ProbeSet = ()


class Events(NamedTuple):
    """Holds only built-in values, for `marshal`."""

    #: The fields of each `Action`.
    actions: dict[Spot, tuple[Any, ...]]
    #: The offset of each line that matters; None if it has several, and the frame must say.
    lines: dict[int, int | None]
    #: By a fork's offset, or that of the NOT_TAKEN after it: the former, and where it falls to.
    forks: dict[int, tuple[int, tuple[int, ...]]]


def to_events(flow: Flow, marks: Marks) -> Events:
    builder = _Builder(flow)
    along = dict(marks.along)
    for head in {flow.head(way) for way in along}:
        arrivals = flow.arrivals[head]
        shared = tuple(set.intersection(*(set(along.get(way, ())) for way in arrivals)))
        if len(arrivals) > 1 and shared:  # so that none of them needs a token
            builder.at(head, shared)
            along |= {way: tuple(set(along[way]).difference(shared)) for way in arrivals}
    for index, probes in marks.at.items():
        builder.at(index, probes)
    for way, probes in along.items():
        if probes:
            builder.along(way, probes)
    for arrival, steps, if_falls, if_jumps in marks.routes:
        if if_falls or if_jumps:
            builder.route(arrival, steps, if_falls, if_jumps)
    return builder.events()


class _Builder:
    def __init__(self, flow: Flow) -> None:
        self._flow, self._spots = flow, Spots(flow)
        self._actions: defaultdict[Spot, Action] = defaultdict(Action)
        self._tokens = 0
        self._blind = self._spots.blind()

    def at(self, index: int, probes: ProbeSet) -> None:
        for way in self._flow.arrivals[index]:
            if (line := self._spots.line(way)) is not None:
                self._add([line], shows=probes)
            elif way.source < index:  # a loop on one line comes back only after it has begun
                self.along(way, probes, joins_at_once=False)

    def along(self, way: Way, probes: ProbeSet, joins_at_once: bool = True) -> None:
        later, ways, is_sure_later = self._spots.after(way)
        others = self._others(ways if joins_at_once else ways[1:])
        # Unlike a branch, a line can be switched off after its first event.
        if is_sure_later and not others:
            self._add(later, shows=probes)
            return
        earlier, is_sure_earlier = self._spots.before(way)
        if is_sure_earlier:
            self._add(earlier - self._blind, shows=probes)
            self._add(earlier & self._blind, suspects=probes)
            return
        if not is_sure_later:
            self._add(earlier, suspects=probes)
        if others:
            self._by_token(earlier, others, dict.fromkeys(later, probes))
        else:
            self._add(later, shows=probes)

    def route(
        self, arrival: Way, steps: Sequence[int], if_falls: ProbeSet, if_jumps: ProbeSet
    ) -> None:
        flow, spots = self._flow, self._spots
        ways = [arrival, *(flow.exits(step)[0] for step in steps[:-1])]
        ends = map(spots.branch, flow.exits(steps[-1]))
        shown = dict(zip(ends, (if_falls, if_jumps), strict=True))
        earlier = spots.before(arrival)[0]
        if self._blind.isdisjoint(shown):
            self._by_token(earlier, self._others(ways), shown)
        else:
            self._add(earlier, suspects=if_falls + if_jumps)

    def _others(self, ways: Sequence[Way]) -> list[Way]:
        """The ways that join these."""
        flow = self._flow
        return [other for way in ways for other in flow.arrivals[flow.head(way)] if other != way]

    def _by_token(self, givers: set[Spot], others: list[Way], shown: dict[Spot, ProbeSet]) -> None:
        takers: set[Spot] = set().union(*(self._spots.before(way)[0] for way in others))
        at_stake = tuple(set().union(*shown.values()))
        if givers & takers or self._blind & (givers | takers):
            self._add(givers, suspects=at_stake)
            return
        self._tokens += 1
        self._add(givers, gives=(self._tokens,), at_stake=at_stake)
        self._add(takers, takes=(self._tokens,), at_stake=at_stake)
        for spot, probes in shown.items():
            self._add([spot], redeems=((self._tokens, probes),), at_stake=at_stake)

    def _add(self, spots: Iterable[Spot], **fields: Any) -> None:
        more = Action(**fields)
        for spot in spots:
            self._actions[spot] = Action._make(map(operator.add, self._actions[spot], more))

    def events(self) -> Events:
        flow, actions = self._flow, self._actions
        forks: dict[int, tuple[int, tuple[int, ...]]] = {}
        for index in filter(self._spots.is_fork, flow.targets):
            offset, after = flow.instructions[index].offset, flow.instructions[index + 1]
            if offset * KINDS + FALLS in actions or offset * KINDS + JUMPS in actions:
                forks[offset] = offset, (after.start,)
                if after.name == "NOT_TAKEN":
                    forks[offset] = forks[after.offset] = offset, (after.start, after.start + 2)
        starts = defaultdict(list)
        for line, offset in self._spots.line_starts():
            starts[line].append(offset)
        lines = {
            line: offsets[0] if len(offsets) == 1 else None
            for line, offsets in starts.items()
            if any(offset * KINDS + LINE in actions for offset in offsets)
        }
        return Events({spot: tuple(action) for spot, action in actions.items()}, lines, forks)
