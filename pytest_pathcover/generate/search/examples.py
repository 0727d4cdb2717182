"""Turn the calls that real code makes into programs. This watches doctests and the project's
tests as they run again in a worker; the user's own test run is never touched."""

from __future__ import annotations

import ast
import dis
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from types import CodeType, FrameType
from typing import Any, NamedTuple

from ...cfg.source import Source
from ..inputs.builder import Builder
from ..inputs.catalog import Catalog, Entry
from ..protocol.messages import Examples
from ..sandbox.runner import Runner
from ..terms.from_values import InexpressibleError, ref_of
from ..terms.nodes import SCALARS, Attribute, Call, Invocation, Method, Term, Then
from ..terms.parts import parts_of
from ..terms.trees import walk
from ..terms.weights import weight
from .meanings import adopt_examples

_RESUME = dis.opmap["RESUME"]
_MAX_WEIGHT = 1200
#: A private function often takes the project's inner records, and nobody would write those out.
_MAX_PRIVATE = 150
_INNER_CALLS = 12
_PER_PARAMETER = 25
_MAX_PROGRAMS = 4000
#: The latest values of a name, with which a new one is compared.
_MAX_EXAMPLES = 60


class MethodCall(NamedTuple):
    """One that was seen while a script ran. Only the script can tell where its objects are from."""

    entry: Entry
    receiver: Any
    #: By parameter, as `Entry.node` takes them, and the objects that were really passed.
    terms: dict[str, Any]
    given: dict[str, Any]


class Capture:
    def __init__(self, catalog: Catalog, keeps_inner: bool = False) -> None:
        """With `keeps_inner`, the programs are the calls that the project makes of its own
        functions, and not those that are made of the project."""
        self._keeps_inner = keeps_inner
        self._catalog, self._loader = catalog, catalog.loader
        self._classes = set(catalog.classes)
        #: A path below one of these would hold in this process, or on this machine, only.
        self._folders = self._loader.job.root, tempfile.gettempdir()
        self._found = Examples([], {})
        self._method_calls: list[MethodCall] = []
        self._seen: set[str] = set()
        self._inner_calls: Counter[CodeType] = Counter()
        #: The call from outside the project that is under way, with its receiver or new object.
        self._outer: tuple[FrameType, Invocation | None, Any] | None = None
        #: Terms for the objects that such calls made, by `id`. `_alive` keeps the ids in use.
        self._known: dict[int, Term] = {}
        self._alive: list[Any] = []

    def take(self) -> Examples:
        found, self._found = self._found, Examples([], {})
        return found

    def take_method_calls(self) -> list[MethodCall]:
        """There are some only with `keeps_inner`."""
        found, self._method_calls = self._method_calls, []
        return found

    def know(self, value: Any, term: Term) -> None:
        """From now on this object is written as this term, unless it is plain data."""
        if type(value).__module__ != "builtins":
            self._known[id(value)] = term
            self._alive.append(value)

    def forget_objects(self) -> None:
        if self._keeps_inner:  # each test may pass something new
            self._inner_calls = Counter({c: n // 2 for c, n in self._inner_calls.items()})
        self._known.clear()
        self._alive.clear()

    @contextmanager
    def watching(self) -> Iterator[None]:
        self._outer = None
        sys.setprofile(self._event)
        try:
            yield
        finally:
            sys.setprofile(None)

    def _event(self, frame: FrameType, event: str, result: Any) -> None:
        if event == "call" and (code := frame.f_code).co_filename in self._loader.paths:
            if self._outer is None or self._inner_calls[code] < _INNER_CALLS:
                self._inner_calls[code] += 1
                with suppress(Exception):
                    self._enter(frame)
        elif event == "return" and self._outer is not None and self._outer[0] is frame:
            (_, node, subject), self._outer = self._outer, None
            if node is not None:
                with suppress(Exception):
                    self._leave(node, subject, result)

    def _enter(self, frame: FrameType) -> None:
        code = frame.f_code
        goal = self._loader.goal_of(code)
        entries = None if goal is None else self._catalog.of_goal.get(goal)
        if not entries:
            return
        is_outer = self._outer is None
        if is_outer:
            self._outer = frame, None, None
        if code.co_code[frame.f_lasti] == _RESUME and code.co_code[frame.f_lasti + 1] & 3:
            return  # a generator goes on
        given, entry = dict(frame.f_locals), entries[0]
        subject = given.get(code.co_varnames[0]) if code.co_argcount else None
        if code.co_name in ("__init__", "__new__"):
            ref = ref_of(subject if code.co_name == "__new__" else type(subject))
            entry = (self._catalog.entry(Call, ref) if ref else None) or entry
        values = self._arguments(entry, given)
        is_kept = self._keeps_inner and self._inner_calls[code] <= _INNER_CALLS
        if is_kept and values is not None and entry.kind is Method:
            self._method_calls.append(MethodCall(entry, subject, values, given))
        if is_outer and values is not None:
            receiver = [] if entry.kind is Call else [self.express(subject)]
            node = entry.node(receiver, values)
            if weight(node) <= _MAX_WEIGHT:
                is_its_own = entry.kind is not Call or code.co_name == "__init__"
                self._outer = frame, node, subject if is_its_own else None
                if not self._keeps_inner:
                    self._keep(node)
        elif self._keeps_inner and values is not None and entry.kind is Call:
            node = entry.node([], values)
            if weight(node) <= (_MAX_PRIVATE if entry.is_private else _MAX_WEIGHT):
                self._keep(node)

    def _keep(self, node: Invocation) -> None:
        if len(self._seen) < _MAX_PROGRAMS and self._is_new(node):
            self._found.programs.append(node)

    def _arguments(self, entry: Entry, given: dict[str, Any]) -> dict[str, Any] | None:
        values: dict[str, Any] = {}
        is_whole = True
        for parameter in entry.parameters:
            name = parameter.name
            if name not in given or given[name] is parameter.default:
                is_whole = is_whole and parameter.optional
                continue
            try:
                if parameter.kind is parameter.kind.VAR_KEYWORD:
                    values[name] = {key: self.express(v) for key, v in given[name].items()}
                    passed = list(values[name].items())
                elif parameter.is_variadic:
                    values[name] = [self.express(value) for value in given[name]]
                    passed = [(name, term) for term in values[name]]
                else:
                    values[name] = self.express(given[name])
                    passed = [(name, values[name])]
            except InexpressibleError:
                is_whole = is_whole and parameter.optional
                continue
            for key, term in passed:
                known = self._found.arguments.setdefault((entry.ref, key), [])
                if len(known) < _PER_PARAMETER and weight(term) < 300 and term not in known:
                    known.append(term)
        return values if is_whole else None

    def express(self, value: Any) -> Term:
        """Objects go by the calls that were seen to make them. Raises InexpressibleError."""
        term = self._catalog.expresser.express(value, self._known)
        texts = (part for _, part in walk(term) if type(part) is str)
        if any(folder in text for text in texts for folder in self._folders):
            raise InexpressibleError
        return term

    def _is_new(self, node: Invocation) -> bool:
        size = len(self._seen)
        self._seen.add(repr(node))
        return len(self._seen) > size

    def _leave(self, node: Invocation, subject: Any, result: Any) -> None:
        if isinstance(node, Call) and subject is not None:
            result = subject
        elif not isinstance(node, Call) and (result is None or result is subject):
            if not isinstance(node, Attribute):
                self._known[id(subject)] = Then((node,))
                self._alive.append(subject)
            return
        for term, value in parts_of(node, result, self._classes):
            if type(value) in self._classes and type(value) not in SCALARS:
                self._known.setdefault(id(value), term)
                self._alive.append(value)


def learn(examples: Examples, builder: Builder) -> None:
    """Have the builder draw on these arguments, and on the texts in these programs."""
    adopt_examples(builder.catalog, examples)
    for (_, name), terms in examples.arguments.items():
        known = builder.pools.by_name[name]
        known += [term for term in terms[:5] if term not in known[-_MAX_EXAMPLES:]]
    parts = (term for program in examples.programs for _, term in walk(program))
    texts = dict.fromkeys(term for term in parts if type(term) is str and len(term) < 300)
    builder.scalars.real_examples += texts


def from_doctests(catalog: Catalog, runner: Runner) -> Examples:
    """Examples often leave out their imports, so each runs among the module's own names."""
    capture, loader = Capture(catalog), catalog.loader

    def execute(source: str, names: dict[str, Any]) -> None:
        with capture.watching():
            exec(compile(source, "<doctest>", "single"), names)

    for index, module in loader.imported.items():
        file = loader.job.files[index]
        if b">>>" not in file.source:
            continue
        import doctest  # slow to import

        top = file.module.partition(".")[0]
        names = {**vars(sys.modules[top]), top: sys.modules[top], **vars(module)}
        names.setdefault(file.module.rpartition(".")[2], module)
        for node in ast.walk(Source(file.source).parse()):
            if isinstance(node, ast.Constant) and ">>>" in str(node.value):
                with suppress(ValueError):
                    for example in doctest.DocTestParser().get_examples(str(node.value)):
                        runner.limits.watch(5)
                        runner.attempt(partial(execute, example.source, names))
                runner.restore()
    return capture.take()
