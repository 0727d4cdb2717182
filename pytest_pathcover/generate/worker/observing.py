"""Run a program several times, and keep what it did every time."""

from __future__ import annotations

import ast
import inspect
import io
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from functools import cache, partial
from sys import setprofile
from types import FrameType
from typing import Any

from ..cases import common_ground
from ..job import Case, Fact
from ..programs.evaluation import Prepared, prepare, resolve
from ..programs.expression import InexpressibleError, ref_of
from ..programs.terms import SCALARS, Node, Ref, Term, call, kind_of, last_name, main_call, walk
from ..search.catalog import Catalog
from .clock import SHIFTS, Clock
from .describing import Describer
from .running import Run, Runner

_RANDOM = frozenset({"random", "getrandbits", "urandom"})
_RANDOM_RUNS = 300
_RANDOM_SECONDS = 1.0
_MESSAGE = 60


class Observer:
    def __init__(self, runner: Runner, catalog: Catalog, clock: Clock, scratch: str) -> None:
        self._runner, self._catalog, self._clock = runner, catalog, clock
        self._describer = Describer(catalog.expresser, [scratch, runner.loader.job.root])
        self._drew_random = False
        self._frames: dict[FrameType, int] = {}
        self._makes_sets = cache(self._mentions_sets)

    def observe(self, program: Node) -> Case | str:
        """Return the case, or why the program cannot be a test."""
        self._clock.was_read = self._drew_random = False
        case = self._once(program)
        shifts = SHIFTS if self._clock.was_read else (0,)
        cause = "the time" if self._clock.was_read else "earlier calls"
        if self._drew_random:
            shifts, cause = shifts * (_RANDOM_RUNS // len(shifts)), "random numbers"
        deadline = time.monotonic() + _RANDOM_SECONDS
        for count, shift in enumerate(shifts):
            if isinstance(case, str) or (count > 30 and time.monotonic() > deadline):
                break
            self._clock.shift = shift
            case = common_ground(case, self._once(program), cause)
        self._clock.shift = 0
        return case

    def _once(self, program: Node) -> Case | str:
        runner, printed = self._runner, io.StringIO()
        runner.limits.watch(10)
        runner.state.restore()
        runner.guard.reset()
        before = runner.attempt(lambda: self._argument_facts(prepare(program)), [])
        runner.state.restore()
        self._frames = {}
        with warnings.catch_warnings(record=True) as warned, redirect_stdout(printed):
            warnings.simplefilter("always")
            setprofile(self._profile)
            try:
                run = runner.run(program, lambda _: warned.clear())
            finally:
                setprofile(None)
        entries, self._frames = Counter(self._frames.values()), {}
        if not run.is_usable:
            return run.obstacle or "does not do the same in a fresh process"
        uses_files, changed = runner.guard.used_files, runner.state.changed()
        changed = {ref: deep for ref, deep in changed.items() if not _is_cache(ref)}
        facts = runner.attempt(partial(self._facts, program, run, before, changed, printed))
        if facts is None or runner.guard.obstacle:
            return f"looking at its result {runner.guard.obstacle or 'raises an exception'}"
        raises = run.error and next(filter(None, map(ref_of, type(run.error).__mro__)))
        message = runner.attempt(partial(self._message, run), "")
        runner.state.restore()
        categories = [w.category for w in warned if w.category is not ResourceWarning]
        has_set = any(kind_of(term) == "set" for _, term in walk(program))
        return Case(
            program=program,
            parameters=tuple(self._parameter_names(main_call(program))),
            hits=run.hits,
            finish=run.finish,
            raises=raises if run.error is not None else None,
            message=message,
            facts=tuple(facts),
            warns=ref_of(categories[0]) if categories else None,
            patches=tuple((ref, self._start_value(ref, deep)) for ref, deep in changed.items()),
            uses_files=uses_files,
            entries=dict(entries),
            orders_sets=has_set or any(map(self._makes_sets, entries)),
        )

    def _parameter_names(self, main: Node) -> Iterator[str]:
        entry = self._catalog.entry(main.kind, main.label)
        for index, child in enumerate(main.children):
            parameter = entry.parameter(main, index) if entry else None
            name = child.label if kind_of(child) == "keyword" else parameter and parameter.name
            yield name.strip("_") if name and name.strip("_").isidentifier() else "value"

    def _profile(self, frame: FrameType, event: str, called: Any) -> None:
        if event == "call":
            if (goal := self._runner.loader.goal_of(frame.f_code)) is not None:
                self._frames[frame] = goal
        elif event == "c_call" and called.__name__ in _RANDOM:
            self._drew_random = True

    def _facts(
        self,
        program: Node,
        run: Run,
        before: list[Fact],
        changed: dict[Ref, bool],
        printed: io.StringIO,
    ) -> list[Fact]:
        if run.error is not None or run.call is None:
            return []
        describe, main = self._describer.facts, main_call(program)
        unchanged = set(map(repr, before))
        facts = [f for f in self._argument_facts(run.call) if repr(f) not in unchanged]
        if main.kind != "call" and run.value is run.call.arguments[0] and not run.finish:
            if type(run.value) not in SCALARS:
                facts = facts or [f for f in before if f.about == 0]
                return [
                    Fact("result", 0, Node("variable", "result"), "is", Node("variable", 0)),
                    *facts,
                ]
        if last_name(main.label) == "__hash__":  # equal objects must agree; the number may vary
            result = [Fact("result", 0, Node("variable", "result"), "==", main)]
            result = result if self._runner.attempt(prepare(program).invoke) == run.value else []
            return result + describe("result", run.value)[1:]
        facts = describe("result", run.value) + facts
        if printed.getvalue():
            facts += [fact for fact in describe("output", printed.getvalue()) if not fact.weakness]
        for ref in changed:
            if run.value is None or not last_name(ref).startswith("_"):
                facts += [f for f in describe(ref, _current(ref)) if not f.weakness]
        if run.value is None and len(facts) == 1 and main.kind != "call":
            facts += [fact for fact in before if fact.about == 0 and not fact.weakness][:2]
        return facts

    def _argument_facts(self, prepared: Prepared) -> list[Fact]:
        values = [*prepared.arguments, *prepared.keywords.values()]
        return [
            fact
            for index, value in enumerate(values)
            if type(value) not in SCALARS and not inspect.isroutine(value)
            for fact in self._describer.facts(index, value)
            if fact.relation not in ("isinstance", "callable")
        ]

    def _message(self, run: Run) -> str:
        """A library's wording changes between versions, so only its first words are kept."""
        if run.error is None:
            return ""
        text = self._describer.stable_part(str(run.error)).partition("\n")[0]
        if run.ending == "rejected":
            return " ".join(text.split(" ")[:2])[:_MESSAGE]
        return text if len(text) <= _MESSAGE else text[:_MESSAGE].rpartition(" ")[0]

    def _start_value(self, ref: Ref, changed_in_place: bool) -> Term:
        """What a test sets a global to, so that it neither feels nor leaves any change."""
        with suppress(InexpressibleError):
            term = self._describer.literal(_current(ref))
            if kind_of(term) != "name" and len(repr(term)) < 400:
                return term
        name = Node("name", ref)
        return call("copy", "deepcopy", name) if changed_in_place else name

    def _mentions_sets(self, goal: int) -> bool:
        """Could it loop over a set? One that only stands after `in` does not count."""
        nodes, names = (
            list(ast.walk(self._runner.loader.definition(goal))),
            self._catalog.names(goal),
        )
        tested = {part for n in nodes if isinstance(n, ast.Compare) for part in n.comparators}
        for node in set(nodes) - tested:
            value = names.get(node.id) if isinstance(node, ast.Name) else None
            if isinstance(node, ast.Set | ast.SetComp) or isinstance(value, set | frozenset):
                return True
            if getattr(node, "id", getattr(node, "attr", "")) in ("set", "frozenset", "keys"):
                return True
        return False


def _current(ref: Ref) -> Any:
    owner = resolve((ref[0], ref[1].rpartition(".")[0]))
    return getattr(owner, last_name(ref), None)


def _is_cache(ref: Ref) -> bool:
    return any(word in last_name(ref).lower() for word in ("cache", "memo"))
