"""Marks as what an observer can see: an instruction that is about to run, or a jump's landing.

A landing is dearer to watch, since before 3.14 its event can be switched off only once both ways
were seen. So a way is marked at an instruction wherever that is the same thing.
"""

from __future__ import annotations

from typing import NamedTuple

from .flow import Flow, Way
from .marks import Marks
from .outline import ProbeSet

#: The probes shown if the next instruction follows, and if a jump is taken.
Sides = tuple[ProbeSet, ProbeSet]

_CANNOT_RAISE = ("POP_TOP", "POP_EXCEPT", "STORE_FAST", "STORE_DEREF", "LOAD_CONST")


class Events(NamedTuple):
    """Instructions are named by byte offsets. All values are built in, for `marshal`."""

    at: dict[int, ProbeSet]
    #: By jump: where it lands if it falls through and if it jumps, and what that shows.
    forks: dict[int, tuple[int, int, Sides]]
    #: A junction shows what its frame has noted on the way there. Each of its ways in makes a note.
    notes: dict[int, list[tuple[int, Sides]]]
    #: All the probes that each can show. One that is no fork shows the first of its sides.
    junctions: dict[int, ProbeSet]
    #: Where each fork's EXTENDED_ARG prefixes start, which is all that a trace shows of it.
    prefixes: dict[int, int]


def to_events(flow: Flow, marks: Marks) -> tuple[Events, set[int]]:
    """Return the events, and the probes that no observer can tell."""
    builder = _Builder(flow)
    for index, probes in marks.at.items():
        builder.at(index, probes)
    for way, probes in marks.along.items():
        builder.along(way, probes)
    for route in marks.routes:
        builder.fork(route.steps[-1], ((), ()), route.if_falls + route.if_jumps)
        jump = flow.instructions[route.steps[-1]].offset
        builder.note(route.arrival.source, jump, (route.if_falls, route.if_jumps))
    return builder.events, builder.lost


class _Builder:
    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self.events = Events({}, {}, {}, {}, {})
        self.lost: set[int] = set()

    def at(self, index: int, probes: ProbeSet) -> None:
        start = self._flow.instructions[index].start
        self.events.at[start] = self.events.at.get(start, ()) + probes

    def along(self, way: Way, probes: ProbeSet) -> None:
        flow = self._flow
        source, head = flow.instructions[way.source], flow.head(way)
        if len(flow.arrivals[head]) == 1:
            self.at(head, probes)
        elif source.is_test or source.name == "FOR_ITER":
            self.fork(way.source, ((), probes) if way.jumps else (probes, ()), probes)
        elif source.is_idle or source.name.startswith(_CANNOT_RAISE):
            self.at(way.source, probes)
        else:
            for other in flow.arrivals[head]:
                shown = probes if other == way else ()
                self.note(other.source, flow.instructions[head].start, (shown, ()))

    def fork(self, index: int, sides: Sides, at_stake: ProbeSet) -> None:
        flow, jump = self._flow, self._flow.instructions[index]
        falls, jumps = (flow.instructions[flow.head(way)].start for way in flow.exits(index))
        if falls == jumps:  # as in `if a: pass`
            self.lost.update(at_stake)
            return
        known = self.events.forks.get(jump.offset, (0, 0, ((), ())))[2]
        self.events.forks[jump.offset] = falls, jumps, (known[0] + sides[0], known[1] + sides[1])
        self.events.prefixes[jump.start] = jump.offset

    def note(self, source: int, junction: int, sides: Sides) -> None:
        notes = self.events.notes.setdefault(self._flow.instructions[source].start, [])
        known = dict(notes).get(junction, ((), ()))
        notes.append((junction, (known[0] + sides[0], known[1] + sides[1])))  # the last one counts
        junctions = self.events.junctions
        junctions[junction] = junctions.get(junction, ()) + sides[0] + sides[1]
