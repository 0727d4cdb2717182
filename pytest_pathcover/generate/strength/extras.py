"""From an input on which a mutant does something else to an extra test, if one can be made of it.

The input is shrunk while it keeps all its kills, observed as any case is, and only then counted: by
what the assertions of its test catch.
"""

from __future__ import annotations

import ast
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

from ..inputs.catalog import Catalog
from ..protocol.cases import Boundary, Case, Chosen, Failure, Refusal
from ..sandbox.limits import SEARCH_ALLOWANCE
from ..sandbox.runner import Ending, Runner
from ..search.grading import Finisher
from ..search.polishing import Grade, OutOfTimeError, polish
from ..search.shrinking import Stock
from ..terms.nodes import Program, main_call
from .aiming import Aimer
from .glimpses import BLIND, Glimpser
from .ledger import Entry, Ledger, allowance_after, allowing
from .survivors import Survivor

#: Seconds for making one input plausible.
_SHRINK_SECONDS = 0.4
#: Processor seconds for a call under the observer's profiler.
OBSERVING_ALLOWANCE = 1.0

Observe = Callable[[Program], Case | Refusal]


class Extras:
    def __init__(
        self,
        runner: Runner,
        catalog: Catalog,
        ledger: Ledger,
        aimer: Aimer,
        observe: Observe,
        stock: Stock,
    ) -> None:
        self._runner, self._catalog, self._ledger, self._aimer = runner, catalog, ledger, aimer
        self._observe, self._stock = observe, stock
        self._glimpser, self._finisher = Glimpser(runner, catalog), Finisher(runner, catalog, stock)

    def make(
        self, program: Program, aim: Survivor, others: Sequence[Survivor], deadline: float
    ) -> tuple[Entry, list[Survivor]] | None:
        """Add a test that kills `aim`, and return it with all that it kills."""
        self._glimpser.aim_at(aim.id.goal)
        entry = self._entry(program, aim.id.goal)
        if entry is None or (failure := self._ledger.failure(entry, aim)) is None:
            return None
        rest = (other for other in others if other is not aim and time.monotonic() < deadline)
        kills = {aim: failure} | dict(self._kills(entry, rest))
        small = self._shrunk(program, list(kills), deadline)
        if small is not program and (lighter := self._entry(small, aim.id.goal)):
            kept = dict(self._kills(lighter, list(kills)))
            entry, kills = (lighter, kept) if len(kept) == len(kills) else (entry, kills)
        if twin := self._ledger.twin_of(entry):
            entry, kills = twin, dict(self._kills(twin, list(kills)))
        else:
            boundary = self._boundary(entry.chosen.case.program, list(kills))
            entry.chosen = entry.chosen._replace(boundary=boundary)
            self._ledger.add(entry)
        killed = []
        for survivor, failure in kills.items():
            if failure not in entry.spare or failure in entry.checked():  # it may have filled up
                self._ledger.record(entry, survivor, failure)
                killed.append(survivor)
        return (entry, killed) if killed else None

    def _entry(self, program: Program, aimed_at: int) -> Entry | None:
        """It is written for the function that it calls, if that one is getting tests."""
        with allowing(self._runner, OBSERVING_ALLOWANCE):
            case = self._observe(program)
        if isinstance(case, Refusal):
            return None
        goals = self._runner.loader.job.goals
        called = self._catalog.entry_of(main_call(program))
        own = [goal for goal in (called.goals if called else ()) if goals[goal].wanted]
        goal = own[0] if own and aimed_at not in own else aimed_at
        tried = self._ledger.try_out(Chosen(goal, bool(own), case, is_extra=True))
        if tried is None:
            return None
        if self._finisher.grade(program, tried[1]) is None:
            return None
        # No row is written for the sake of a mutant that is only somewhat slow.
        tried[0].allowance = max(tried[0].allowance, SEARCH_ALLOWANCE)
        return tried[0]

    def _kills(self, entry: Entry, among: Iterable[Survivor]) -> Iterator[tuple[Survivor, Failure]]:
        for survivor in among:
            if entry.reach & survivor.site and (failure := self._ledger.failure(entry, survivor)):
                yield survivor, failure

    def _shrunk(self, program: Program, kills: list[Survivor], deadline: float) -> Program:
        runner, glimpser = self._runner, self._glimpser
        deadline = min(deadline, time.monotonic() + _SHRINK_SECONDS)
        runner.restore()
        start = time.process_time()
        first, _ = glimpser.run(program)
        allowance = allowance_after(time.process_time() - start)

        def grade(other: Program) -> Grade | None:
            if time.monotonic() > deadline:
                raise OutOfTimeError
            runner.restore()
            if glimpser.answered(other) is not other:
                return None
            run, usual = glimpser.run(other)
            if run.ending not in (Ending.RETURNED, first.ending):
                return None
            if not all((run.hits | run.prelude) & survivor.site for survivor in kills):
                return None
            found = self._finisher.grade(other, run)
            return found if all(differs(other, survivor, usual) for survivor in kills) else None

        def differs(other: Program, survivor: Survivor, usual: object) -> bool:
            with survivor.swap:
                return glimpser.run(other)[1] not in (usual, BLIND)

        with allowing(runner, allowance):
            return polish(program, grade, self._catalog, self._stock)

    def _boundary(self, program: Program, kills: Sequence[Survivor]) -> Boundary | None:
        """Where the program stands at a comparison whose moved boundary it notices."""
        moved = [survivor for survivor in kills if survivor.mutant.margin is not None]
        trace = self._aimer.trace(program) if moved else []
        found = []
        for survivor in moved:
            comparison = survivor.mutant.comparison
            assert comparison is not None
            sides = [comparison.left, *comparison.comparators]
            for index, point in enumerate(survivor.points):
                steps = [_step(*operands) for at, _, operands in trace if at == point]
                near = [step for step in steps if step is not None and abs(step) <= 1]
                if near:
                    left, right, step = sides[index], sides[index + 1], min(near, key=abs)
                    if _is_number(left):
                        left, right, step = right, left, -step
                    sign = (step > 0) - (step < 0)
                    found.append(Boundary(ast.unparse(left), sign, ast.unparse(right)))
        return found[0] if found else None


def _step(left: object, right: object) -> float | None:
    """By how much the left is greater. It runs no user code."""
    if isinstance(left, int | float) and isinstance(right, int | float):
        is_plain = {type(left), type(right)} <= {int, float} and max(abs(left), abs(right)) < 1e300
        return left - right if is_plain else None
    return 0 if type(left) is str is type(right) and left == right else None


def _is_number(node: ast.expr) -> bool:
    return isinstance(node.operand if isinstance(node, ast.UnaryOp) else node, ast.Constant)
