"""Run a program several times, and keep what it did every time."""

from __future__ import annotations

import ast
import inspect
import io
import sys
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from functools import cache, partial
from pathlib import Path
from types import FrameType
from typing import Any

from ..cases import common_ground
from ..job import Case, Fact
from ..programs.evaluation import Prepared, prepare, resolve
from ..programs.expression import InexpressibleError, ref_of
from ..programs.terms import (
    SCALARS,
    Node,
    Ref,
    Term,
    call,
    keyword,
    kind_of,
    last_name,
    main_call,
    walk,
)
from ..search.catalog import Catalog
from ..search.vocabulary import ARGV_READERS
from .clock import SHIFTS, Clock
from .describing import Describer
from .running import Run, Runner

_RANDOM = frozenset({"random", "getrandbits", "urandom"})
_MACHINE = frozenset(
    {"cpu_count", "sched_getaffinity", "uname", "gethostname", "getuid", "geteuid", "getlogin"}
    | {"getpwuid", "getloadavg", "statvfs"}
)
_RANDOM_RUNS = 300
_RANDOM_SECONDS = 1.0
_MESSAGE = 60
_FILES = 3


class _Output(io.TextIOWrapper):
    """Standard output, with a binary buffer behind it as under pytest."""

    def getvalue(self) -> str:
        assert isinstance(self.buffer, io.BytesIO)
        return self.buffer.getvalue().decode(errors="replace")


class Observer:
    def __init__(self, runner: Runner, catalog: Catalog, clock: Clock, scratch: str) -> None:
        self._runner, self._catalog, self._clock = runner, catalog, clock
        self._describer = Describer(catalog.expresser, [scratch, runner.loader.job.root])
        self._drew_random = self._asked_machine = False
        self._frames: dict[FrameType, int] = {}
        self._makes_sets = cache(self._mentions_sets)
        self._reads_argv = cache(self._mentions_argv)

    def observe(self, program: Node, briefly: bool = False) -> Case | str:
        """Return the case, or why the program cannot be a test. `briefly` runs it just once."""
        self._clock.was_read = self._drew_random = self._asked_machine = False
        case = self._once(program)
        shifts = SHIFTS if self._clock.was_read else (0,)
        cause = "the time" if self._clock.was_read else "earlier calls"
        if self._drew_random:
            shifts, cause = shifts * (_RANDOM_RUNS // len(shifts)), "random numbers"
        deadline = time.monotonic() + _RANDOM_SECONDS
        for count, shift in enumerate(() if briefly else shifts):
            if isinstance(case, str) or (count > 30 and time.monotonic() > deadline):
                break
            self._clock.shift = shift
            case = common_ground(case, self._once(program), cause)
        self._clock.shift = 0
        if self._asked_machine and isinstance(case, Case):
            kinds = tuple(
                fact
                for fact in case.facts
                if fact.relation == "isinstance" or fact[3:] == ("is", None)
            )
            return common_ground(case, case._replace(facts=kinds), "the machine")
        return case

    def _once(self, program: Node) -> Case | str:
        runner, printed = (
            self._runner,
            _Output(io.BytesIO(), "utf-8", newline="", write_through=True),
        )
        runner.limits.watch(10)
        runner.state.restore()
        runner.guard.reset()
        before = runner.attempt(lambda: self._argument_facts(prepare(program)), [])
        runner.state.restore()
        self._frames = {}

        def begin(_: Prepared) -> None:
            warned.clear()
            self._frames.clear()

        with warnings.catch_warnings(record=True) as warned, redirect_stdout(printed):
            warnings.simplefilter("always")
            sys.setprofile(self._profile)
            try:
                run = runner.run(program, begin)
            finally:
                sys.setprofile(None)
        entries, self._frames = Counter(self._frames.values()), {}
        if not run.is_usable:
            return run.obstacle or "does not do the same in a fresh process"
        uses_files, changed = runner.guard.used_files, runner.state.changed()
        changed = {ref: deep for ref, deep in changed.items() if not _is_cache(ref)}
        facts = runner.attempt(partial(self._facts, program, run, before, changed, printed))
        if facts is None or runner.guard.obstacle:
            return f"looking at its result {runner.guard.obstacle or 'raises an exception'}"
        raises = next(filter(None, map(ref_of, type(run.error).__mro__)))
        message = runner.attempt(partial(self._message, run), "")
        runner.state.restore()
        categories = [w.category for w in warned if w.category is not ResourceWarning]
        patches = [(ref, self._start_value(ref, deep)) for ref, deep in changed.items()]
        if sys.argv == ["program"] and any(map(self._reads_argv, entries)):
            patches.append((("sys", "argv"), Node("list", None, ("program",))))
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
            patches=tuple(patches),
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
        elif event == "c_call" and called.__name__ in _MACHINE:
            self._asked_machine = True

    def _facts(
        self,
        program: Node,
        run: Run,
        before: list[Fact],
        changed: dict[Ref, bool],
        printed: _Output,
    ) -> list[Fact]:
        if run.error is not None or run.call is None:
            return []
        describe, main = self._describer.facts, main_call(program)
        unchanged = set(map(repr, before))
        facts = [f for f in self._argument_facts(run.call) if repr(f) not in unchanged]
        receiver = run.call.arguments[0] if main.kind != "call" else None
        if run.value is receiver and type(receiver) not in SCALARS:
            same = Fact("result", 0, Node("variable", "result"), "is", Node("variable", 0))
            return [same, *(facts or (fact for fact in before if fact.about == 0))]
        if last_name(main.label) == "__hash__":  # equal objects must agree; the number may vary
            result = [Fact("result", 0, Node("variable", "result"), "==", main)]
            result = result if self._runner.attempt(prepare(program).invoke) == run.value else []
            return result + describe("result", run.value)[1:]
        if printed.getvalue():
            facts += [fact for fact in describe("output", printed.getvalue()) if not fact.weakness]
        facts += self._file_facts(program)
        for ref in changed if run.value is None or program.kind != "after" else ():
            if (run.value is None and not facts) or not last_name(ref).startswith("_"):
                facts += [f for f in describe(ref, _current(ref)) if not f.weakness]
        if run.value is None and not run.finish and self._is_procedure(main):
            facts = facts or [f for f in before if f.about == 0 and not f.weakness][:2]
            if facts:
                return facts
        return describe("result", run.value) + facts

    def _file_facts(self, program: Node) -> list[Fact]:
        """The short text files that the call wrote or changed."""
        given = {t.label: t.children[0] for _, t in walk(program) if kind_of(t) == "file"}
        facts = []
        for path in sorted(Path().iterdir())[:_FILES] if self._runner.guard.used_files else ():
            with suppress(OSError, UnicodeError, InexpressibleError):
                text = self._describer.literal(path.read_text(encoding="utf-8"))
                arguments = call("pathlib", "Path", path.name), keyword("encoding", "utf-8")
                read = Node("method", ("", "read_text"), arguments)
                facts += [Fact("files", 0, read, "==", text)] * (given.get(path.name) != text)
        return facts

    def _is_procedure(self, main: Node) -> bool:
        """Does it never return a value, so that its None is not worth asserting?"""
        entry = self._catalog.entry(main.kind, main.label)
        trees = [self._runner.loader.definition(goal) for goal in (entry.goals if entry else ())]
        nodes = (node for tree in trees for node in ast.walk(tree))
        return bool(trees) and not any(isinstance(n, ast.Return) and n.value for n in nodes)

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

    def _mentions_argv(self, goal: int) -> bool:
        nodes = ast.walk(self._runner.loader.definition(goal))
        return any(getattr(node, "attr", "") in ARGV_READERS for node in nodes)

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
            if getattr(node, "id", getattr(node, "attr", "")) in ("set", "frozenset"):
                return True
        return False


def _current(ref: Ref) -> Any:
    owner = resolve((ref[0], ref[1].rpartition(".")[0]))
    return getattr(owner, last_name(ref), None)


def _is_cache(ref: Ref) -> bool:
    return any(word in last_name(ref).lower() for word in ("cache", "memo"))
