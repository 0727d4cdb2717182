"""Give a test the tap (`taps.py`) with which it notices that a call is missing.

The tapped test takes the place of the plain one if it does all that one did, and is otherwise an
extra test beside it.
"""

from __future__ import annotations

import ast
import sys
from collections.abc import Callable, Iterator
from itertools import islice
from types import FrameType

from ..assertions.records import is_logging
from ..inputs.catalog import Catalog
from ..protocol.cases import Chosen, Fact, Refusal
from ..sandbox.runner import Runner
from ..search.ranking import ODD
from ..terms.nodes import Program
from ..terms.stand_ins import Patch, StandIn
from ..terms.trees import contains
from .extras import OBSERVING_ALLOWANCE, Observe
from .glimpses import BLIND, Glimpser
from .ledger import Entry, Ledger, allowing
from .survivors import Survivor
from .taps import may_be_a_callback, method_tap, named_taps, with_mock_callbacks, with_tap

#: Tests that one tap is tried on, and the callbacks that are tried as mocks for one call.
_TESTS_EACH, _CALLBACKS = 2, 4


class Tapper:
    def __init__(
        self,
        runner: Runner,
        catalog: Catalog,
        ledger: Ledger,
        observe: Observe,
        has_time: Callable[[], bool],
    ) -> None:
        self._runner, self._catalog, self._ledger = runner, catalog, ledger
        self._observe, self._has_time = observe, has_time
        self._glimpser = Glimpser(runner, catalog)

    def tap(self, survivor: Survivor, callee: ast.expr) -> Entry | None:
        """The test that now kills this removal of a call, if there is one."""
        goal, reaching = survivor.id.goal, self._ledger.reaching(survivor)
        tests = [e for e in reaching if e.chosen.case.hits & survivor.site]
        tests = [e for e in tests if e.has_room_for_a_record or not is_logging(callee)]
        tests.sort(key=lambda e: (e.rank, bool(e.chosen.case.raises), e.chosen.goal != goal))
        tests.sort(key=lambda e: (not e.has_room, e.is_slow))
        for old, program in self._tapped(tests, goal, callee) if tests else ():
            is_promising = self._has_time() and self._shows(program, survivor, old.allowance)
            if is_promising and (new := self._killer(old, program, survivor)):
                return new
        return None

    def is_natural(self, goal: int, callee: ast.expr) -> bool:
        """Is a tap how anybody would test this call, so that no better way need be looked for?"""
        return is_logging(callee) or may_be_a_callback(callee, self._catalog.names(goal))

    def _tapped(
        self, tests: list[Entry], goal: int, callee: ast.expr
    ) -> Iterator[tuple[Entry, Program]]:
        names = self._catalog.names(goal)
        if may_be_a_callback(callee, names):
            mocked = ((e, p) for e in tests for p in with_mock_callbacks(e.chosen.case.program))
            yield from islice(mocked, _CALLBACKS)
        taps = list(named_taps(callee, names, self._runner.loader.paths))
        if isinstance(callee, ast.Attribute) and not taps:
            taps += self._methods(tests[0], goal, callee)[:1]
        for tap in taps:
            tapped = ((e, p) for e in tests if (p := with_tap(e.chosen.case.program, tap)))
            yield from islice(tapped, _TESTS_EACH)

    def _methods(self, test: Entry, goal: int, callee: ast.Attribute) -> list[Patch]:
        """Only a run shows the class of an object such as `self.client`."""
        found, runner = [], self._runner

        def note(frame: FrameType, event: str, argument: object) -> None:
            caller = frame.f_back if event == "call" else None
            if caller and runner.loader.goal_of(caller.f_code) == goal:
                is_there = callee.lineno <= caller.f_lineno <= (callee.end_lineno or 0)
                if is_there:
                    found.append(method_tap(frame, callee.attr, runner.loader.paths))

        runner.restore()
        with allowing(runner, OBSERVING_ALLOWANCE), runner.stage.with_mocks():
            try:
                runner.run(test.chosen.case.program, lambda _: sys.setprofile(note))
            finally:
                sys.setprofile(None)
        return [tap for tap in found if tap]

    def _shows(self, program: Program, survivor: Survivor, allowance: float) -> bool:
        """Two glimpses cost far less than an observation."""
        with allowing(self._runner, allowance):
            self._runner.restore()
            run, usual = self._glimpser.run(program)
            self._runner.restore()
            with survivor.swap:
                return run.is_usable and self._glimpser.run(program)[1] not in (usual, BLIND)

    def _killer(self, old: Entry, program: Program, survivor: Survivor) -> Entry | None:
        ledger, plain = self._ledger, old.chosen
        with allowing(self._runner, OBSERVING_ALLOWANCE):
            case = self._observe(program)
        if isinstance(case, Refusal) or case.raises != plain.case.raises:
            return None
        standing = *case.facts, *case.reserve
        telling = tuple(fact for fact in plain.case.telling if fact in standing)
        tried = ledger.try_out(plain._replace(case=case._replace(telling=telling), kills=()))
        if tried is None or not isinstance(failure := ledger.failure(tried[0], survivor), Fact):
            return None
        new = tried[0]
        new.rank = old.rank | ODD * contains(program, StandIn)
        if not ledger.replace(old, new):
            new.chosen = Chosen(plain.goal, plain.direct, new.chosen.case, is_extra=True)
            ledger.add(new)
        return ledger.record(new, survivor, failure)
