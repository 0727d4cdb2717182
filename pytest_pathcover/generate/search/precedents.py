"""The objects of the tests that are already polished, for later tests to take over.

Most tests of a class need much the same instance. Taking over a polished one costs one run where
polishing it anew costs dozens, and tests that agree on their set-up can share a fixture.
"""

from __future__ import annotations

from collections import defaultdict

from ..terms.nodes import Call, Program, Ref, Term, main_call
from ..terms.trees import walk

#: The objects that are kept for each way of making one. Each may cost a later test one run.
_KEPT = 3


class Precedents:
    def __init__(self) -> None:
        self._objects: dict[Ref, list[Call]] = defaultdict(list)

    def add(self, program: Program) -> None:
        main = main_call(program)
        for _, term in walk(program):
            if isinstance(term, Call) and term is not main:
                others = (other for other in self._objects[term.ref] if other != term)
                self._objects[term.ref] = [term, *others][:_KEPT]

    def like(self, term: Call) -> list[Call]:
        """Those that are made the same way and from no more parts, the simplest first."""
        known = self._objects[term.ref]
        simple = (other for other in known if _parts(other) <= _parts(term) and other != term)
        return sorted(simple, key=_parts)


def _parts(term: Term) -> int:
    return sum(1 for _ in walk(term))
