"""Python 3.11: put probes into a copy of the bytecode. That version's format no longer changes.

The probes of a way stand in front of the instruction that it leads to, and take that instruction's
position and handler. So tracers see the same lines, and tracebacks are the same.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from types import CodeType

from ..probes import PLACEHOLDER
from .assembling import Piece, assemble
from .flow import Flow, Way
from .marks import Marks, Route
from .outline import ProbeSet

#: A probe pushes the value, the list and the index.
_STACK = 3


def insert(flow: Flow, marks: Marks) -> CodeType:
    """Return the code for `probes.attach`. The code objects inside it are as they were."""
    return _Inserter(flow, marks).run()


class _Inserter:
    """An instruction's label is its index, and the label of a way's probes is the way."""

    def __init__(self, flow: Flow, marks: Marks) -> None:
        self._flow, self._marks = flow, marks
        self._routes = {route.arrival: route for route in marks.routes}
        self._constants = [*flow.code.co_consts, 1, PLACEHOLDER]
        self._one = len(flow.code.co_consts)

    def run(self) -> CodeType:
        code = self._flow.code
        pieces = [piece for index in range(len(self._flow.spans)) for piece in self._pieces(index)]
        bytecode, positions, exceptions = assemble(pieces, code.co_firstlineno)
        return code.replace(
            co_code=bytecode,
            co_linetable=positions,
            co_exceptiontable=exceptions,
            co_consts=tuple(self._constants),
            co_names=(*code.co_names, "probe_hits"),
            co_stacksize=code.co_stacksize + _STACK,
        )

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
        for probe in probes:
            self._constants.append(probe)
            yield self._new(index, "LOAD_CONST", self._one)
            yield self._new(index, "LOAD_CONST", self._one + 1)
            yield self._new(index, "LOAD_ATTR", len(self._flow.code.co_names))
            yield self._new(index, "LOAD_CONST", len(self._constants) - 1)
            yield self._new(index, "STORE_SUBSCR")

    def _new(
        self, at: int, name: str, argument: int = 0, target: Hashable = None, label: Hashable = None
    ) -> Piece:
        flow = self._flow
        return Piece(
            name, argument, target, label, flow.instructions[at].position, flow.handlers[at]
        )
