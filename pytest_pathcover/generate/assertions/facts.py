"""All that one run showed: its result, its message, and what it changed, printed and wrote."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..inputs.catalog import Catalog
from ..protocol.cases import Fact, Finish, Relation, Weakness
from ..sandbox.runner import Ending, Run, Runner
from ..terms.evaluation import Prepared, prepare, resolve
from ..terms.from_values import InexpressibleError
from ..terms.nodes import (
    RESULT,
    SCALARS,
    After,
    Call,
    File,
    Invocation,
    Keyword,
    Method,
    Program,
    Ref,
    argument_variable,
    call,
    keyword_of,
    last_name,
    main_call,
)
from ..terms.trees import walk
from .describer import Describer

#: Characters of an exception's message, and files, that one test looks at.
_MESSAGE = 60
_FILES = 3


class FactFinder:
    """Its methods run user code, so call them within the runner's limits."""

    def __init__(self, runner: Runner, catalog: Catalog, describer: Describer) -> None:
        self._runner, self._catalog, self._describer = runner, catalog, describer

    def facts(
        self,
        program: Program,
        run: Run,
        before: list[Fact],
        changed: Collection[Ref],
        printed: str,
    ) -> list[Fact]:
        if run.error is not None or run.call is None:
            return []
        describe, main = self._describer.facts, main_call(program)
        unchanged = set(map(repr, before))
        facts = [f for f in self.argument_facts(run.call) if repr(f) not in unchanged]
        receiver = run.call.arguments[0] if not isinstance(main, Call) else None
        if run.value is receiver and type(receiver) not in SCALARS:
            same = Fact("result", Weakness.EXACT, RESULT, Relation.IS, argument_variable(0))
            return [same, *(facts or (fact for fact in before if fact.about == 0))]
        if last_name(main.ref) == "__hash__":  # equal objects must agree; the number may vary
            result = [Fact("result", Weakness.EXACT, RESULT, Relation.EQUALS, main)]
            result = result if self._runner.attempt(prepare(program).invoke) == run.value else []
            return result + describe("result", run.value)[1:]
        if printed:
            facts += [fact for fact in describe("output", printed) if not fact.weakness]
        facts += self._file_facts(program)
        for ref in changed if run.value is None or not isinstance(program, After) else ():
            if (run.value is None and not facts) or not last_name(ref).startswith("_"):
                facts += [f for f in describe(ref, _current(ref)) if not f.weakness]
        if run.value is None and run.finish is Finish.NOTHING and self._is_procedure(main):
            facts = facts or [f for f in before if f.about == 0 and not f.weakness][:2]
            if facts:
                return facts
        return describe("result", run.value) + facts

    def _file_facts(self, program: Program) -> list[Fact]:
        """The short text files that the call wrote or changed."""
        given = {t.name: t.value for _, t in walk(program) if isinstance(t, File)}
        facts = []
        for path in sorted(Path().iterdir())[:_FILES] if self._runner.guard.used_files else ():
            with suppress(OSError, UnicodeError, InexpressibleError):
                text = self._describer.literal(path.read_text(encoding="utf-8"))
                arguments = call("pathlib", "Path", path.name), Keyword("encoding", "utf-8")
                read = Method(("", "read_text"), arguments)
                if given.get(path.name) != text:
                    facts.append(Fact("files", Weakness.EXACT, read, Relation.EQUALS, text))
        return facts

    def _is_procedure(self, main: Invocation) -> bool:
        """Does it never return a value, so that its None is not worth asserting?"""
        entry = self._catalog.entry_of(main)
        trees = [self._runner.loader.definition(goal) for goal in (entry.goals if entry else ())]
        nodes = (node for tree in trees for node in ast.walk(tree))
        return bool(trees) and not any(isinstance(n, ast.Return) and n.value for n in nodes)

    def argument_facts(self, prepared: Prepared) -> list[Fact]:
        values = [*prepared.arguments, *prepared.keywords.values()]
        return [
            fact
            for index, value in enumerate(values)
            if type(value) not in SCALARS and not inspect.isroutine(value)
            for fact in self._describer.facts(index, value)
            if fact.relation not in (Relation.IS_INSTANCE, Relation.IS_CALLABLE)
        ]

    def message(self, run: Run) -> str:
        """A library's wording changes between versions, so only its first words are kept."""
        if run.error is None:
            return ""
        text = self._describer.stable_part(str(run.error)).partition("\n")[0]
        if run.ending is Ending.REJECTED:
            return " ".join(text.split(" ")[:2])[:_MESSAGE]
        return text if len(text) <= _MESSAGE else text[:_MESSAGE].rpartition(" ")[0]

    def parameter_names(self, main: Invocation) -> Iterator[str]:
        entry = self._catalog.entry_of(main)
        for index, child in enumerate(main.children):
            parameter = entry.parameter(main, index) if entry else None
            name = keyword_of(child) or (parameter.name if parameter else "")
            yield name.strip("_") if name and name.strip("_").isidentifier() else "value"


def _current(ref: Ref) -> Any:
    owner = resolve((ref[0], ref[1].rpartition(".")[0]))
    return getattr(owner, last_name(ref), None)
