"""Python 3.11: put probes into a copy of the bytecode. That version's format no longer changes.

The probes of a way stand in front of the instruction that it leads to, and take that instruction's
position and handler. So tracers see the same lines, and tracebacks are the same.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from types import CodeType
from typing import NamedTuple

from ..probes import Probes
from .assembling import Piece, assemble
from .flow import Flow, Way
from .marks import Marks, Route
from .outline import ProbeSet

#: A probe pushes the value, the list and the index.
_STACK = 3


class Patch(NamedTuple):
    """What differs in the copy. Holds only built-in values, for `marshal`."""

    code: bytes
    positions: bytes
    exceptions: bytes
    #: The last constants.
    probes: ProbeSet

    def applied(self, code: CodeType, probes: Probes) -> CodeType:
        return code.replace(
            co_code=self.code,
            co_linetable=self.positions,
            co_exceptiontable=self.exceptions,
            co_consts=(*code.co_consts, 1, probes, *self.probes),
            co_names=(*code.co_names, "probe_hits"),
            co_stacksize=code.co_stacksize + _STACK,
        )


def insert(flow: Flow, marks: Marks) -> Patch:
    return _Inserter(flow, marks).run()


class _Inserter:
    """An instruction's label is its index, and the label of a way's probes is the way."""

    def __init__(self, flow: Flow, marks: Marks) -> None:
        self._flow, self._marks = flow, marks
        self._routes = {route.arrival: route for route in marks.routes}
        self._inserted: list[int] = []

    def run(self) -> Patch:
        pieces = [piece for index in range(len(self._flow.spans)) for piece in self._pieces(index)]
        return Patch(*assemble(pieces, self._flow.code.co_firstlineno), tuple(self._inserted))

    def _pieces(self, index: int) -> Iterator[Piece]:
        flow = self._flow
        ways = sorted(filter(self._has_probes, flow.arrivals[index]), key=lambda way: way.jumps)
        falls_in = Way(index - 1, False) in flow.arrivals[index]
        if ways and falls_in and ways[0].jumps:
            yield self._new(index, "JUMP", target=index)
        for way in ways:
            yield self._new(index, "", label=way)
            yield from self._probes(index, self._marks.along.get(way, ()))
            if way in self._routes:
                yield from self._own_test(self._routes[way])
            elif way != ways[-1]:
                yield self._new(index, "JUMP", target=index)
        yield self._new(index, "", label=index)
        yield from self._probes(index, self._marks.at.get(index, ()))
        target = self._entrance(Way(index, True)) if index in flow.targets else None
        yield self._new(index, *flow.instructions[index][:2], target=target)

    def _own_test(self, route: Route) -> Iterator[Piece]:
        """Give the route a copy of the test that it shares, which then knows its operand."""
        *steps, test = route.steps
        for step in route.steps:
            yield from self._probes(step, self._marks.at.get(step, ()))
            instruction = self._flow.instructions[step]
            if step != test and not instruction.name.startswith("JUMP"):
                yield self._new(step, instruction.name, instruction.argument)
            for way in self._flow.exits(step) if step in steps else ():
                yield from self._probes(step, self._marks.along.get(way, ()))
        yield self._new(test, self._flow.instructions[test].name, target=route)
        yield from self._probes(test, route.if_falls)
        yield self._new(test, "JUMP", target=self._entrance(Way(test, False)))
        yield self._new(test, "", label=route)
        yield from self._probes(test, route.if_jumps)
        yield self._new(test, "JUMP", target=self._entrance(Way(test, True)))

    def _has_probes(self, way: Way) -> bool:
        return way in self._marks.along or way in self._routes

    def _entrance(self, way: Way) -> Hashable:
        return way if self._has_probes(way) else self._flow.head(way)

    def _probes(self, index: int, probes: ProbeSet) -> Iterator[Piece]:
        """`P.probe_hits[probe] = 1`, as `syntax.py` writes it."""
        code = self._flow.code
        for probe in probes:
            yield self._new(index, "LOAD_CONST", len(code.co_consts))
            yield self._new(index, "LOAD_CONST", len(code.co_consts) + 1)
            yield self._new(index, "LOAD_ATTR", len(code.co_names))
            yield self._new(index, "LOAD_CONST", len(code.co_consts) + 2 + len(self._inserted))
            yield self._new(index, "STORE_SUBSCR")
            self._inserted.append(probe)

    def _new(
        self, at: int, name: str, argument: int = 0, target: Hashable = None, label: Hashable = None
    ) -> Piece:
        flow = self._flow
        return Piece(
            name, argument, target, label, flow.instructions[at].position, flow.handlers[at]
        )
