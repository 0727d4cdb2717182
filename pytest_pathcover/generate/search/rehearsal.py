"""Run a script once, step by step, and cut programs from it.

The run shows what the syntax cannot: which step reaches which function, what class each value has,
and which steps raise. A program is then one step, after those of the earlier ones that it needs.
"""

from __future__ import annotations

import inspect
import time
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple

from ..inputs.catalog import Catalog, Entry
from ..protocol.messages import HANGS
from ..protocol.scripts import Script, result_of
from ..sandbox.runner import Runner
from ..terms.evaluation import evaluate
from ..terms.nodes import (
    Assign,
    Attribute,
    Call,
    Enter,
    Fixture,
    Invocation,
    Let,
    Local,
    Node,
    OnReceiver,
    Program,
    Term,
    call,
    last_name,
)
from ..terms.programs import locals_in, program_of, renamed, substituted, tidied
from ..terms.scene import SCENE
from ..terms.trees import walk
from ..terms.weights import weight
from .examples import Capture, MethodCall

#: Processor seconds for a step. It runs under the profiler, and may be the first to fill a cache.
_ALLOWANCE = 0.4
#: Seconds until the watchdog ends the process, for one step.
_WATCHDOG = 12
#: A heavier term is not kept as a way to make an object, since each use repeats it.
_MAX_MAKER = 300
#: Calls that only run the code behind a lazy value, as the runner does with any main call.
_CONSUMERS = {("builtins", "list"), ("asyncio", "run")}


class Played(NamedTuple):
    """A step as it ran."""

    #: With the class of its receiver filled in.
    term: Node
    hits: int
    #: The class of its value. None if it raised, so that no later step can rest on it.
    kind: type | None
    #: The earlier steps whose values it uses.
    inputs: frozenset[int]
    #: A term for its value that needs no prelude, if there is a light one.
    maker: Node | None


class InnerCall(NamedTuple):
    """A call of a method that a step led to, and did not make itself."""

    step: int
    entry: Entry
    #: The receiver if an earlier step made it, and else its class.
    receiver: Term | type
    arguments: dict[str, Any]


class Rehearsal:
    def __init__(
        self,
        script: Script,
        runner: Runner,
        catalog: Catalog,
        capture: Capture,
        hanging: set[object] | None = None,
    ) -> None:
        """`hanging` holds the callees that have waited in vain, in this rehearsal or others. Each
        costs seconds, and a suite that waits for a thread or an event does so in many tests."""
        self.steps, self._hanging = script.steps, set() if hanging is None else hanging
        self.played: dict[int, Played] = {}
        self.inner_calls: list[InnerCall] = []
        self._runner, self._catalog, self._capture = runner, catalog, capture
        #: The open `with` blocks, by the step before which they close.
        self._blocks: dict[int, ExitStack] = {}
        usual, runner.limits.allowance = runner.limits.allowance, _ALLOWANCE
        try:
            runner.restore()
            runner.attempt(SCENE.begin)
            self._play()
        finally:
            runner.restore()
            capture.forget_objects()
            runner.limits.allowance = usual

    def _play(self) -> None:
        runner = self._runner
        for index, step in enumerate(self.steps):
            runner.limits.watch(_WATCHDOG)
            runner.guard.reset()
            if index in self._blocks:
                runner.attempt(self._blocks[index].close)
            inputs = _inputs(step.term)
            if not all(map(self._has_value, inputs)):
                continue
            term = self._with_class(step.term)
            if (callee := self._callee(term)) in self._hanging:
                return
            used = time.process_time()
            runner.loader.harvest()
            term, kind = runner.attempt(partial(self._perform, index, term), (term, None))
            hits, kind = runner.loader.harvest(), None if runner.guard.obstacle else kind
            maker = self._maker(term, inputs) if kind else None
            self.played[index] = Played(term, hits, kind, inputs, maker)
            self._note_inner_calls(index, self._capture.take_method_calls())
            if maker is not None:
                self._capture.know(SCENE.locals[str(index)], maker)
            if runner.guard.obstacle == HANGS:
                if time.process_time() - used < _ALLOWANCE:  # other arguments may compute less
                    self._hanging.add(callee)
                return  # the later steps would wait for the same thing
            if runner.guard.obstacle and isinstance(term, Enter | Fixture):
                return  # it may have been what keeps the later steps harmless

    def _perform(self, index: int, term: Node) -> tuple[Node, type]:
        ends = self.steps[index].ends
        if isinstance(term, Enter) and ends is not None:
            block = self._blocks.setdefault(ends, SCENE.stack.enter_context(ExitStack()))
            value = block.enter_context(evaluate(term.children[0]))
        elif isinstance(term, Fixture):
            value = evaluate(term)
        else:
            with self._capture.watching():
                value = evaluate(term)
                if inspect.iscoroutine(value):
                    term, value = call("asyncio", "run", term), __import__("asyncio").run(value)
        SCENE.locals[str(index)] = value
        return term, type(value)

    def _note_inner_calls(self, index: int, calls: list[MethodCall]) -> None:
        term = self.played[index].term
        objects = {
            id(value): self.value_of(step)
            for step in (self._usable(index) if calls else ())
            if type(value := SCENE.locals.get(str(step))).__module__ != "builtins"
        }
        for entry, receiver, terms, given in calls:
            if not _is_method(term, last_name(entry.ref)):
                arguments = {name: objects.get(id(given[name]), terms[name]) for name in terms}
                owner = objects.get(id(receiver), type(receiver))
                self.inner_calls.append(InnerCall(index, entry, owner, arguments))

    def _callee(self, term: Node) -> object:
        receiver = term.receiver if isinstance(term, OnReceiver) else None
        if isinstance(receiver, Local):
            return self.played[int(receiver.name)].kind, term.label
        return term.label if isinstance(term, Call) and term.ref not in _CONSUMERS else repr(term)

    def _has_value(self, index: int) -> bool:
        return index in self.played and self.played[index].kind is not None

    def _with_class(self, term: Node) -> Node:
        """A method that the catalog knows has parameters to add, and is a direct call."""
        if not isinstance(term, OnReceiver):
            return term
        receiver: Any = self._runner.attempt(partial(evaluate, term.receiver))
        name = last_name(term.ref)
        for base in type(receiver).__mro__:
            ref = base.__module__, f"{base.__qualname__}.{name}"
            if self._catalog.entries.get((type(term), ref)):
                return type(term)(ref, term.children)
            if name in vars(base):
                break
        return term

    def _maker(self, term: Node, inputs: Collection[int]) -> Node | None:
        makers = {str(index): self.played[index].maker for index in inputs}
        if isinstance(term, Enter) or None in makers.values():
            return None
        whole = substituted(term, makers)
        return whole if weight(whole) <= _MAX_MAKER else None

    def value_of(self, index: int) -> Term:
        """What a later call passes, to pass the value of this step."""
        term = self.played[index].term
        return term if isinstance(term, Fixture) else result_of(index)

    def main_call(self, index: int) -> tuple[Invocation, int] | None:
        """The call that a test of this step is about, and the step that makes it."""
        term: Term = self.played[index].term
        if isinstance(term, Enter) or (isinstance(term, Call) and term.ref in _CONSUMERS):
            inner = term.children[0] if term.children else None
            if isinstance(inner, Local):
                index = int(inner.name)
                inner = self.played[index].term
            term = inner if isinstance(inner, Invocation) else term
        return (term, index) if isinstance(term, Invocation) else None

    def essentials(self, main: Invocation, at: int) -> set[int]:
        """The steps before `at` that make the call's objects and set their fields, with the
        fixtures and the blocks that are open."""
        earlier = self._usable(at)
        around = (i for i in earlier if isinstance(self.played[i].term, Fixture | Enter))
        needed = self.with_inputs([*_inputs(main), *around])
        for index in earlier:
            term = self.played[index].term
            if isinstance(term, Assign) or _is_method(term, "__setitem__"):
                owners = self._owners(term)
                needed |= self.with_inputs([index] if owners & needed else [])
        return needed

    def effects(self, at: int) -> list[int]:
        """The steps before `at` that may have changed something."""
        terms = {index: self.played[index].term for index in self._usable(at)}
        return [
            index
            for index, term in terms.items()
            if not isinstance(term, Attribute) and not _is_method(term, "__getitem__")
        ]

    def _usable(self, at: int) -> list[int]:
        steps = [(index, self.steps[index]) for index in range(at) if self._has_value(index)]
        return [i for i, step in steps if not step.is_check and (step.ends or at + 1) > at]

    def _owners(self, term: Node) -> set[int]:
        """The steps whose objects hold the receiver: `a` and `a.b` for `a.b[key] = value`."""
        receiver = term.children[0]
        if not isinstance(receiver, Local):
            return set()
        source = self.played[int(receiver.name)].term
        is_part = isinstance(source, Attribute) or _is_method(source, "__getitem__")
        return {int(receiver.name), *(self._owners(source) if is_part else ())}

    def with_inputs(self, indexes: Iterable[int]) -> set[int]:
        found, waiting = set(), list(indexes)
        while waiting:
            if (index := waiting.pop()) not in found:
                found.add(index)
                waiting += self.played[index].inputs
        return found

    def program(self, main: Invocation, indexes: Iterable[int]) -> Program:
        """The call after these steps, with the names that the test gave their values."""
        terms = {index: self.played[index].term for index in sorted(self.with_inputs(indexes))}
        before: list[Node] = [
            Let(str(index), term) for index, term in terms.items() if not isinstance(term, Fixture)
        ]
        used = {part for term in [*before, main] for part in _fixtures(term)}
        asked = [term for term in terms.values() if isinstance(term, Fixture) and term not in used]
        return self._named(tidied(program_of([*asked, *before], main)))

    def _named(self, program: Program) -> Program:
        names: dict[str, str] = {}
        count: Counter[str] = Counter()
        for index in filter(str.isdigit, dict.fromkeys(locals_in(program))):
            stem = self.steps[int(index)].name.strip("_") or "value"
            count[stem] += 1
            names[index] = stem if count[stem] == 1 else f"{stem}_{count[stem]}"
        return renamed(program, names)


def _inputs(term: Term) -> frozenset[int]:
    """A local with a name, such as `session`, is no step: an arranger will define it."""
    return frozenset(int(name) for name in locals_in(term) if name.isdigit())


def _fixtures(term: Term) -> list[Fixture]:
    return [part for _, part in walk(term) if isinstance(part, Fixture)]


def _is_method(term: Node, name: str) -> bool:
    return isinstance(term, OnReceiver) and last_name(term.ref) == name
