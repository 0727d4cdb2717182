"""All that one run showed: its result, its message, and what it changed, printed and wrote."""

from __future__ import annotations

import ast
import inspect
import re
import sys
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..inputs.catalog import Catalog
from ..protocol.cases import Fact, Finish, Relation, Weakness
from ..sandbox.library_endings import validators_message
from ..sandbox.loader import Definition
from ..sandbox.runner import Ending, Run, Runner
from ..terms.evaluation import Prepared, evaluate, prepare, resolve
from ..terms.from_values import InexpressibleError
from ..terms.nodes import (
    RESULT,
    SCALARS,
    After,
    Call,
    File,
    Invocation,
    Keyword,
    LogLevel,
    Method,
    Node,
    Program,
    Ref,
    Term,
    Variable,
    argument_variable,
    attribute,
    bare,
    call,
    is_private,
    keyword_of,
    last_name,
    main_call,
    preludes,
)
from ..terms.stand_ins import Patch
from ..terms.trees import contains, walk
from .collaborators import (
    call_counts,
    call_facts,
    change_facts,
    named_objects,
    other_call_facts,
    without_own_calls,
)
from .describer import Describer
from .records import MOST_RECORDS, record_facts, silence_facts
from .reserve import CAUGHT, reserve_facts
from .rows import effects
from .signals import Signals
from .surface import focus_of

#: Files and fields of an exception that one test looks at.
_FILES = _ERROR_FIELDS = 3
#: Further files and records, of which it looks at those that kill a mutant.
_IN_RESERVE = 12
#: A variable of such a name only saves time, and how it does so is no behaviour.
_CACHE = re.compile("cache|memo", re.IGNORECASE)
#: A function that mentions none of these leaves the error stream to libraries.
_ERROR_STREAM = frozenset({"stderr", "err"})
_WHOLE = (Relation.EQUALS, Relation.IS, Relation.APPROX)
_PLAIN_CALLS = (Finish.NOTHING, Finish.AWAIT)


class FactFinder:
    """Its methods run user code, so call them within the runner's limits."""

    def __init__(self, runner: Runner, catalog: Catalog, describer: Describer) -> None:
        self._runner, self._catalog, self._describer = runner, catalog, describer
        #: All that the last run logged and wrote. A test says only some of it unasked.
        self._messages: list[str] = []
        self._files: list[Fact] = []
        #: How often it had called each mock.
        self._counts: dict[Term, int] = {}

    def aim_at(self, program: Program) -> None:
        """Note what the main call has to do with, before anything is described."""
        main, surface = main_call(program), self._describer.surface
        named = dict(zip(self.parameter_names(main), map(bare, main.children), strict=True))
        surface.given = {name: v for name, v in named.items() if not isinstance(v, Node)}
        surface.focus = [*named, *(name for tree in self._trees(main) for name in focus_of(tree))]

    def facts_before(self, program: Program) -> list[Fact]:
        prepared = prepare(program)
        self._describer.know(named_objects(program))
        return self.argument_facts(prepared)

    def facts(
        self,
        program: Program,
        run: Run,
        before: list[Fact],
        changed: Collection[Ref],
        signals: Signals,
    ) -> list[Fact]:
        self._counts = call_counts(program)
        if run.call is None:
            return []
        self._describer.know(named_objects(program))
        unchanged = set(map(repr, before))
        facts = [f for f in self.argument_facts(run.call) if repr(f) not in unchanged]
        effects = self._effect_facts(program, signals)
        if run.error is not None:
            facts = self._error_facts(run) + facts + effects
        else:
            facts = self._after_return(program, run, before, changed, facts, effects)
        return without_own_calls(facts, program, self._counts)

    def _effect_facts(self, program: Program, signals: Signals) -> list[Fact]:
        files, paths = self._file_facts(program)
        # Below `WARNING`, a test has to ask for the records.
        self._messages = signals.messages if contains(program, LogLevel) else signals.logged
        self._files = files + paths
        effects = self._signal_facts(signals) + files[:_FILES]
        effects += change_facts(program, self._describer)
        calls = call_facts(program, self._describer)
        return effects + without_own_calls(calls, program, self._counts)

    def _after_return(
        self,
        program: Program,
        run: Run,
        before: list[Fact],
        changed: Collection[Ref],
        facts: list[Fact],
        effects: list[Fact],
    ) -> list[Fact]:
        """All that a test asserts of a call that returned. `facts` are about its arguments."""
        assert run.call is not None
        describe, main = self._describer.facts, main_call(program)
        patched = {step.ref for step in preludes(program) if isinstance(step, Patch)}
        changed = [ref for ref in changed if ref not in patched]
        arguments = [*run.call.arguments, *run.call.keywords.values()]
        receiver = arguments[0] if not isinstance(main, Call) else None
        if run.value is receiver and type(receiver) not in SCALARS:
            same = Fact("result", Weakness.EXACT, RESULT, Relation.IS, argument_variable(0))
            return [same, *(facts or (fact for fact in before if fact.about == 0)), *effects]
        if last_name(main.ref) == "__hash__":  # equal objects must agree; the number may vary
            result = [Fact("result", Weakness.EXACT, RESULT, Relation.EQUALS, main)]
            result = result if self._runner.attempt(prepare(program).invoke) == run.value else []
            return result + describe("result", run.value)[1:]
        facts += effects
        for ref in changed if run.value is None or not isinstance(program, After) else ():
            facts += self._global_facts(ref, is_all=run.value is None)
        if run.value is None and run.finish in _PLAIN_CALLS and self._is_procedure(main):
            kept = [fact for fact in before if fact.about == 0 and not fact.weakness]
            facts = facts or [f._replace(about="kept") for f in kept[:2]]
            if facts:
                return facts
        result = self._result_facts(run.value, arguments)
        if isinstance(main, Call) and resolve(main.ref) is type(run.value):
            result = [_weak_if_class(fact) for fact in result]  # a constructor makes its class
        return result + facts

    def reserve(
        self, program: Program, run: Run, goals: Collection[int], known: list[Fact]
    ) -> list[Fact]:
        """Ask just after `facts`, which gave those that are `known`."""
        calls = other_call_facts(program, self._describer)
        found = reserve_facts(run, goals, known, self._catalog, self._describer) + calls
        wording, trees = self._describer.wording, map(self._runner.loader.definition, goals)
        found += record_facts(self._messages, wording)[:_IN_RESERVE] + self._files[:_IN_RESERVE]
        found += silence_facts(trees, self._messages, wording)[:_IN_RESERVE]
        found = without_own_calls(found, program, self._counts)
        has_result = run.error is None and run.value is not None
        return [f for f in found if f not in known and (has_result or f.about != "result")]

    def _result_facts(self, value: Any, arguments: list[Any]) -> list[Fact]:
        """A result that is an argument, or wraps one, is best known by that."""
        facts = self._describer.facts("result", value)
        if any(fact.subject == RESULT and fact.relation in _WHOLE for fact in facts):
            return facts
        wrapped = getattr(value, "__wrapped__", None) if inspect.isfunction(value) else None
        for subject, part in ((RESULT, value), (attribute(RESULT, "__wrapped__"), wrapped)):
            for index, argument in enumerate(arguments):
                if part is argument and type(part) not in SCALARS:
                    same = argument_variable(index)
                    return [Fact("result", Weakness.EXACT, subject, Relation.IS, same)]
        return facts

    def _global_facts(self, ref: Ref, is_all: bool) -> list[Fact]:
        """`is_all` says that the call has no result, so that even a part of the value is news."""
        describe, name = self._describer.facts, last_name(ref)
        if not any(map(is_private, ref[1].split("."))):
            facts = [fact for fact in describe(ref, _current(ref)) if not fact.weakness]
            is_whole = len(facts) == 1 and facts[0].relation in _WHOLE and not _CACHE.search(name)
            return facts if is_all or is_whole else []
        members = vars(sys.modules[ref[0]]) if is_all else {}
        for function, arguments in self._describer.surface.queries(members, [name]):
            with suppress(Exception):
                asked = call(ref[0], function, *arguments)
                return [fact for fact in describe(ref, evaluate(asked), asked) if not fact.weakness]
        return []

    def _signal_facts(self, signals: Signals) -> list[Fact]:
        describer, facts = self._describer, []
        if printed := signals.output.text():
            facts = describer.facts("output", printed)
        elif _ERROR_STREAM.intersection(describer.surface.focus) and not signals.has_logged:
            facts = (
                describer.facts("errors", signals.errors.text()) if signals.errors.text() else []
            )
        logged = record_facts(signals.logged, describer.wording)[:MOST_RECORDS]
        return [fact for fact in facts if not fact.weakness] + logged

    def _error_facts(self, run: Run) -> list[Fact]:
        """What the project put into its exception, beyond the message."""
        error, describer = run.error, self._describer
        if run.ending is not Ending.RAISED:
            return []
        if isinstance(error, SystemExit):
            fields = {"code": error.code} if not isinstance(error.code, str) else {}
        else:
            every = describer.surface.fields(error).items()
            is_own = describer.surface.is_own(type(error))
            wanted = {n: v for n, v in every if is_own or n in describer.surface.focus}
            fields = {n: v for n, v in wanted.items() if v and str(v) not in str(error)}
        simple = [name for name, value in fields.items() if type(value) in SCALARS]
        return [
            fact
            for name in simple[:_ERROR_FIELDS]
            for fact in describer.facts("error", fields[name], attribute(CAUGHT, name))
            if not fact.weakness
        ]

    def _file_facts(self, program: Program) -> tuple[list[Fact], list[Fact]]:
        """The short text files that the call wrote or changed, and those that it removed. Then that
        each path which it made is there, since a folder or a long file shows no more."""
        given = {t.name: t.value for _, t in walk(program) if isinstance(t, File)}
        facts = []
        found = sorted(Path().rglob("*")) if self._runner.guard.used_files else []
        for path in found:
            with suppress(OSError, UnicodeError, InexpressibleError):
                text = self._describer.literal(path.read_text(encoding="utf-8"))
                arguments = call("pathlib", "Path", path.as_posix()), Keyword("encoding", "utf-8")
                read = Method(("", "read_text"), arguments)
                if given.get(path.as_posix()) != text:
                    facts.append(Fact("files", Weakness.EXACT, read, Relation.EQUALS, text))
        facts += (_existence(name, False) for name in given if not Path(name).exists())
        names = (path.as_posix() for path in found)
        return facts, [_existence(name, True) for name in names if name not in given]

    def _is_procedure(self, main: Invocation) -> bool:
        """Does it never return a value, so that its None is not worth asserting?"""
        trees = self._trees(main)
        return bool(trees) and not any(map(_returns_value, trees))

    def _trees(self, main: Invocation) -> list[Definition]:
        entry = self._catalog.entry_of(main)
        return [self._runner.loader.definition(goal) for goal in (entry.goals if entry else ())]

    def purpose(self, main: Invocation) -> str:
        functions = (tree for tree in self._trees(main) if not isinstance(tree, ast.Lambda))
        text = next(filter(None, map(ast.get_docstring, functions)), "")
        return " ".join(re.split(r"\.\s|\n\s*\n", text)[0].split())

    def defaults(self, main: Invocation) -> tuple[tuple[str, Term], ...]:
        entry, given = self._catalog.entry_of(main), set(self.parameter_names(main))
        omitted = (p for p in (entry.parameters if entry else ()) if p.name not in given)
        return tuple((p.name, p.default) for p in omitted if type(p.default) in SCALARS)

    def argument_facts(self, prepared: Prepared) -> list[Fact]:
        values = self._describer.arguments = [*prepared.arguments, *prepared.keywords.values()]
        facts = [
            fact
            for index, value in enumerate(values)
            if type(value) not in SCALARS and not inspect.isroutine(value)
            for fact in self._describer.facts(index, value)
        ]
        for view, value in effects(prepared.node, self._catalog.classes):
            facts += (f for f in self._describer.facts("stored", value, view) if not f.weakness)
        return [fact for fact in facts if not _is_given(fact)]

    def message(self, run: Run) -> str:
        """None of a library's, nor the number of an exit, which is a fact."""
        if message := validators_message(run.error):
            return self._describer.wording.gist(message)
        is_number = isinstance(run.error, SystemExit) and not isinstance(run.error.code, str)
        if run.ending is not Ending.RAISED or not run.site[0] or is_number:
            return ""
        return self._describer.wording.gist(str(run.error))

    def parameter_names(self, main: Invocation) -> Iterator[str]:
        entry = self._catalog.entry_of(main)
        for index, child in enumerate(main.children):
            parameter = entry.parameter(main, index) if entry else None
            name = keyword_of(child) or (parameter.name if parameter else "")
            yield name.strip("_") if name and name.strip("_").isidentifier() else "value"


def _is_given(fact: Fact) -> bool:
    """No call can change which object an argument is, nor its class."""
    is_itself = fact.relation is Relation.IS and isinstance(fact.subject, Variable)
    return is_itself or fact.relation in (Relation.IS_INSTANCE, Relation.IS_CALLABLE)


def _weak_if_class(fact: Fact) -> Fact:
    is_class = fact.subject == RESULT and fact.relation is Relation.IS_INSTANCE
    return fact._replace(weakness=Weakness.CLASS_ONLY) if is_class else fact


def _existence(name: str, is_there: bool) -> Fact:
    exists = Method(("", "exists"), (call("pathlib", "Path", name),))
    return Fact("files", Weakness.EXACT, exists, Relation.IS, is_there)


def _returns_value(node: ast.AST) -> bool:
    if isinstance(node, ast.Lambda) or (isinstance(node, ast.Return) and node.value):
        return True
    inner = (child for child in ast.iter_child_nodes(node) if not isinstance(child, Definition))
    return any(map(_returns_value, inner))


def _current(ref: Ref) -> Any:
    owner = resolve((ref[0], ref[1].rpartition(".")[0]))
    return getattr(owner, last_name(ref), None)
