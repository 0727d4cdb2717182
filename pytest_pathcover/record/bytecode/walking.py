"""Python 3.11: set a code object's probes from a trace of the instructions that one frame runs."""

from __future__ import annotations

from typing import NamedTuple

from ..probes import Probes
from .flow import Flow, Way
from .following import Suspect
from .marks import Marks
from .outline import ProbeSet

#: The offsets of two instructions that run in turn, as one number.
Move = int
_OFFSET_BITS = 32


class Moves(NamedTuple):
    """Marks by what a trace shows of them. Holds only built-in values, for `marshal`."""

    at: dict[int, ProbeSet]
    #: For each move that matters: the probes it shows, those it makes suspect, and whether a route
    #: begins with it.
    along: dict[Move, tuple[ProbeSet, ProbeSet, bool]]
    #: By the first move of a route and the move out of its test.
    routes: dict[tuple[Move, Move], ProbeSet]


def to_moves(flow: Flow, marks: Marks) -> Moves:
    def move(way: Way) -> Move:
        source, head = flow.instructions[way.source], flow.instructions[flow.head(way)]
        return source.start << _OFFSET_BITS | head.start

    def add(way: Way, probes: ProbeSet, begins: bool = False, route: Move | None = None) -> None:
        shows, suspects, began = moves.along.get(move(way), ((), (), False))
        if flow.targets.get(way.source) == way.source + 1 and len(flow.exits(way.source)) > 1:
            suspects += probes  # both ways look alike, as in `if a: pass`
        elif route is None:
            shows += probes
        else:
            moves.routes[route, move(way)] = probes
        moves.along[move(way)] = shows, suspects, began or begins

    moves = Moves({flow.instructions[index].start: p for index, p in marks.at.items()}, {}, {})
    for way, probes in marks.along.items():
        add(way, probes)
    for arrival, steps, if_falls, if_jumps in marks.routes:
        add(arrival, (), begins=True)
        add(Way(steps[-1], False), if_falls, route=move(arrival))
        add(Way(steps[-1], True), if_jumps, route=move(arrival))
    return moves


class Walk:
    def __init__(self, moves: Moves, probes: Probes, suspect: Suspect) -> None:
        self._at, self._along, self._routes = moves
        self._probes, self._suspect = probes, suspect
        self._last = 0
        self._route: Move = -1

    def step(self, offset: int) -> None:
        move, self._last = self._last << _OFFSET_BITS | offset, offset
        if move in self._along:
            shows, suspects, begins = self._along[move]
            for probe in shows + self._routes.get((self._route, move), ()):
                self._probes.probe_hits[probe] = 1
            if suspects:
                self._suspect(suspects)
            if begins:
                self._route = move
        if offset in self._at:
            for probe in self._at[offset]:
                self._probes.probe_hits[probe] = 1
