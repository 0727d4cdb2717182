"""Which functions may have run without their probes, and why. `bypass` supplies the events."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping
from types import CodeType, FrameType, FunctionType, ModuleType

from ..cfg.graph import Function
from ..project.project import Project
from .matching import FileMatcher
from .probes import Probes, probes_in
from .recording import FileRecord

_COMPILERS = {
    "_pytest": "pytest's assertion rewriter (try --assert=plain)",
    "runpy": "runpy.run_path",
    "importlib": "another import hook",
    "_frozen_importlib": "another import hook",
}
_BY_DECORATOR = "recompiled by a decorator"
#: How far below a decorator's line its call to `exec` may lie, in frames.
_DECORATOR_DEPTH = 8


class Doubts:
    """Functions are named by their file and first probe."""

    def __init__(
        self, project: Project, matcher: FileMatcher, probes: Mapping[str, Probes]
    ) -> None:
        self._project, self._matcher, self._probes = project, matcher, probes
        #: Ordinary module code by path, to hand to tools that cannot read probes.
        self.ordinary: dict[str, CodeType] = {}
        #: Is told of each new doubt: the file, the function or None, and the reason.
        self.forward: Callable[[str, int | None, str], None] | None = None
        self._files: dict[str, str] = {}
        #: Functions with a copy that has no probes. Their gaps may be the copy's hits.
        self._copied: dict[tuple[str, int], str] = {}
        #: Functions whose probes are gone or incomplete.
        self._blind: dict[tuple[str, int], str] = {}

    def about_file(self, name: str, reason: str) -> None:
        if name not in self._files:
            self._files[name] = reason
            if self.forward is not None:
                self.forward(name, None, reason)

    def about_function(
        self, name: str, graph: Function, reason: str, certain: bool = False
    ) -> None:
        known = self._blind if certain else self._copied
        if (name, graph.first_probe) not in known:
            known[name, graph.first_probe] = reason
            if self.forward is not None:
                self.forward(name, graph.first_probe, reason)

    def note_imported_modules(self) -> None:
        for module in list(sys.modules.values()):
            if name := self._matcher.name_of(_file_of(module)):
                self.about_file(name, "imported before recording started")

    def apply(self, files: Mapping[str, FileRecord]) -> None:
        copied = dict(self._copied)
        for name, reason in self._files.items():
            if name not in self._probes:
                files[name].unmeasured = reason
            for function in self._project.graphs(name).functions:
                copied.setdefault((name, function.first_probe), reason)
        for (name, probe), reason in self._blind.items():
            files[name].unseen[probe] = reason
        for name in {name for name, _ in copied if not files[name].unmeasured}:
            taken = files[name].taken()
            for function in self._project.graphs(name).functions:
                first = function.first_probe
                doubt = copied.get((name, first))
                # What a decorator compiled may be a mere wrapper, as one hit of the original shows.
                needed = (0,) if doubt == _BY_DECORATOR else function.required_probes
                if doubt and not all(taken >> first + probe & 1 for probe in needed):
                    files[name].unseen.setdefault(first, doubt)

    def code_made_runnable(self, code: CodeType, caller: FrameType) -> None:
        name = self._matcher.name_of(code.co_filename)
        if name is None:
            if not code.co_filename.endswith(".py"):
                self._check_decorator(code, caller)
        elif (probes := probes_in(code)) is None:
            tool = str(caller.f_globals.get("__name__")).partition(".")[0]
            reason = f"compiled by {_COMPILERS.get(tool, tool)}"
            copied = self._functions_in(name, code)
            if copied and code.co_name == "<module>" and name not in self._probes:
                self.about_file(name, reason)
            for function in copied:
                self.about_function(name, function, reason)
            self._check_decorator(code, caller)
        elif probes is not self._probes.get(name):
            self.about_file(name, "measured by a pytest-pathcover run inside this one")

    def _check_decorator(self, code: CodeType, caller: FrameType) -> None:
        """Is a decorator running new code that defines the very function it was given?"""
        defined = {inner.co_name for inner in _all_code(code)}
        frame: FrameType | None = caller
        for _ in range(_DECORATOR_DEPTH):
            if frame is None:
                return
            if name := self._matcher.name_of(frame.f_code.co_filename):
                line = frame.f_lineno or 0
                for function in self._project.graphs(name).functions:
                    if function.first_line <= line < function.line and _bare(function) in defined:
                        self.about_function(name, function, _BY_DECORATOR)
            frame = frame.f_back

    def bytecode_wanted(self, function: FunctionType, reader: str) -> None:
        code = function.__code__
        module = self.ordinary.get(code.co_filename)
        name = self._matcher.name_of(code.co_filename)
        if module is None or name is None or probes_in(code) is None:
            return
        twins = [inner for inner in _all_code(module) if _is_twin(inner, code)]
        twin = min(twins, key=lambda inner: _distance(inner, code))
        for graph in self._functions_in(name, twin):
            self.about_function(name, graph, f"its bytecode is read by {reader}", certain=True)
        function.__code__ = twin

    def _functions_in(self, name: str, code: CodeType) -> list[Function]:
        inside = {(inner.co_name, inner.co_firstlineno) for inner in _all_code(code)}
        functions = self._project.graphs(name).functions
        return [f for f in functions if (_bare(f), f.first_line) in inside]


def _file_of(module: object) -> str:
    """Read `__file__` without `getattr`, which could wake a lazy module."""
    if issubclass(type(module), ModuleType):
        path = object.__getattribute__(module, "__dict__").get("__file__")
        if isinstance(path, str):
            return path
    return "<none>"


def _bare(function: Function) -> str:
    return function.name.rpartition(".")[2]


def _all_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if type(constant) is CodeType:
            yield from _all_code(constant)


def _is_twin(one: CodeType, other: CodeType) -> bool:
    return (one.co_qualname, one.co_firstlineno) == (other.co_qualname, other.co_firstlineno)


def _distance(ordinary: CodeType, instrumented: CodeType) -> int:
    """Tells apart lambdas on one line: the twin's source positions are all in the other too."""
    return len(set(ordinary.co_positions()) - set(instrumented.co_positions()))
