"""Repeat the calls that the project made of its own functions while its tests were rehearsed.

They are far cheaper than the test's own call, and a change to them falls where it matters.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from ..inputs.builder import Builder
from ..inputs.providers.objects import instance_of
from ..terms.nodes import Program, main_call
from ..terms.programs import locals_in
from ..terms.weights import weight
from .rehearsal import InnerCall, Rehearsal

#: For one round and one callee. A method's call takes the test's set-up along, so it costs more.
_FUNCTION_CALLS, _METHOD_CALLS = 4, 2
#: The calls of one method that wait to be repeated, and the weight of one that is worth it.
_MAX_WAITING, _MAX_WEIGHT = 12, 400


class InnerCalls:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        #: By goal, those that the search has not yet made.
        self._of_functions: defaultdict[int, list[Program]] = defaultdict(list)
        self._of_methods: defaultdict[int, list[tuple[Rehearsal, InnerCall]]] = defaultdict(list)

    def add(self, rehearsal: Rehearsal, function_calls: Iterable[Program]) -> None:
        for program in function_calls:
            entry = self._builder.catalog.entry_of(main_call(program))
            for goal in entry.goals if entry else ():
                self._of_functions[goal].append(program)
        for inner in rehearsal.inner_calls:
            for goal in inner.entry.goals:
                if len(self._of_methods[goal]) < _MAX_WAITING:
                    self._of_methods[goal].append((rehearsal, inner))

    def take(self, goal: int) -> Iterator[Program]:
        """The next few calls of this function."""
        calls, methods = self._of_functions[goal], self._of_methods[goal]
        for _ in range(min(_FUNCTION_CALLS, len(calls))):
            yield calls.pop()
        for _ in range(min(_METHOD_CALLS, len(methods))):
            if program := self._method_call(*methods.pop()):
                yield program

    def _method_call(self, rehearsal: Rehearsal, inner: InnerCall) -> Program | None:
        """On the test's own object, after all that the test had done, or else on one like it."""
        receiver = inner.receiver
        if isinstance(receiver, type):
            receiver = instance_of(receiver, self._builder, 1)
        main = inner.entry.node([receiver], inner.arguments)
        if receiver is None or weight(main) > _MAX_WEIGHT:
            return None
        if receiver is not inner.receiver and not locals_in(main):
            return main
        steps = rehearsal.essentials(main, inner.step)
        return rehearsal.program(main, steps.union(rehearsal.effects(inner.step)))
