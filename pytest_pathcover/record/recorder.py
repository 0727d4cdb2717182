"""Level `condition`: record a run through probes."""

from __future__ import annotations

import marshal
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from importlib.machinery import SourceFileLoader
from types import CodeType, FrameType, FunctionType, ModuleType

from ..cfg.graph import Function
from ..cfg.source import digest
from ..project.project import Project
from . import bypass, importer
from .harvest import Harvester
from .matching import FileMatcher
from .probes import LIVE, Probes, attach, has_probes
from .recording import NO_TEST, FileRecord, Recording

_HOOK_NAMES = {
    "_pytest": "pytest's assertion rewriter (try --assert=plain)",
    "runpy": "runpy.run_path",
}


class ProbeRecorder:
    """Call `start` before the code is imported, `switch` around each test, and then `finish`."""

    def __init__(self, project: Project, names: Sequence[str]) -> None:
        project.prepare(names)
        self._project = project
        self._names = names
        self._matcher = FileMatcher(project, names)
        self._records: dict[str, FileRecord] = {}
        self._probes: dict[str, Probes] = {}
        self._harvester = Harvester()
        #: Ordinary module code by path, to hand to tools that cannot read probes.
        self._ordinary: dict[str, CodeType] = {}
        #: Why a file's functions may have run without probes.
        self._bypassed: dict[str, str] = {}
        #: The same for single functions, by file and first probe.
        self._recompiled: dict[tuple[str, int], str] = {}
        self._test = NO_TEST
        self._uninstall: Callable[[], None] | None = None

    def start(self) -> None:
        for module in list(sys.modules.values()):
            if name := self._matcher.name_of(_file_of(module)):
                self._bypassed[name] = "imported before recording started"
        self._uninstall = importer.install(self._substitute)
        bypass.listen(self)

    def switch(self, test: str) -> None:
        """Give the hits so far to the current test, and make `test` the current one."""
        for name, hits in self._harvester.harvest():
            self._records[name].add(hits, self._test)
        self._test = test

    def finish(self) -> Recording:
        self.switch(NO_TEST)
        bypass.stop_listening(self)
        if self._uninstall is not None:
            self._uninstall()
        files = {name: self._record(name) for name in self._names}
        for name, reason in self._bypassed.items():
            if name not in self._probes:
                files[name].unmeasured = files[name].unmeasured or reason
            for function in self._project.graphs(name).functions:
                self._recompiled.setdefault((name, function.first_probe), reason)
        for (name, probe), reason in self._recompiled.items():
            if not files[name].unmeasured and not files[name].taken() >> probe & 1:
                files[name].unseen.setdefault(probe, reason)
        return Recording("condition", files)

    def _record(self, name: str) -> FileRecord:
        if name not in self._records:
            graphs = self._project.graphs(name)
            self._records.setdefault(name, FileRecord(graphs.digest, graphs.sites))
        return self._records[name]

    def _substitute(self, loader: SourceFileLoader, ordinary: CodeType) -> CodeType:
        name = None
        try:
            name = self._matcher.name_of(loader.path)
            if name is None or not self._project.graphs(name).functions:
                return ordinary
            if importer.compiles_differently(loader):
                self._bypassed[name] = f"compiled by another import hook, {type(loader).__name__}"
            elif digest(loader.get_data(loader.path)) != self._project.graphs(name).digest:
                same = os.path.realpath(loader.path) == self._project.path_of(name)
                other = f"the tests import a different copy, {loader.path}"
                self._bypassed[name] = "changed during the run" if same else other
            else:
                return self._instrumented(name, loader.path, ordinary)
        except Exception as error:  # the module must import, whatever happens to us
            if name is not None:
                deep = isinstance(error, RecursionError | MemoryError)
                fault = f"could not be instrumented ({type(error).__name__}: {error})"
                self._bypassed[name] = "nested too deeply to instrument" if deep else fault
        return ordinary

    def _instrumented(self, name: str, path: str, ordinary: CodeType) -> CodeType:
        project, graphs, record = self._project, self._project.graphs(name), self._record(name)
        slot, key = ("code", name, sys.flags.optimize), (project.key(name), path)
        packed = project.cache.read(slot, key)
        if packed is None:
            from .instrument import instrument

            packed = marshal.dumps(instrument(project.source(name), graphs, path))
            project.cache.write(slot, key, packed)
        code, unplaced = marshal.loads(packed)
        for function in graphs.functions if unplaced else ():
            if any(function.first_probe <= probe < function.end_probe for probe in unplaced):
                record.unseen[function.first_probe] = "the parser gives two parts one position"
        probes = self._probes.get(name)
        if probes is None:
            identity = repr((name, *project.key(name)))
            probes = self._probes.setdefault(name, Probes(identity, len(graphs.sites)))
            LIVE[identity] = probes
            self._harvester.add(name, probes)
        self._ordinary[path] = ordinary
        return attach(code, probes)

    def code_made_runnable(self, code: CodeType, caller: FrameType) -> None:
        name = self._matcher.name_of(code.co_filename)
        if name is None:
            if not os.path.isabs(code.co_filename):
                self._check_decorator(code, caller)
            return
        if has_probes(code):
            return
        tool = str(caller.f_globals.get("__name__")).partition(".")[0]
        reason = f"compiled by {_HOOK_NAMES.get(tool, tool)}"
        if tool in ("importlib", "_frozen_importlib"):
            reason = "compiled by another import hook"
        copies = {(inner.co_name, inner.co_firstlineno) for inner in _all_code(code)}
        functions = self._project.graphs(name).functions
        copied = [f for f in functions if (_short_name(f), f.first_line) in copies]
        if code.co_name == "<module>" and name not in self._probes:
            if not copied:
                return
            self._bypassed.setdefault(name, reason)
        for function in copied:
            self._recompiled.setdefault((name, function.first_probe), reason)
        self._check_decorator(code, caller)

    def _check_decorator(self, code: CodeType, caller: FrameType) -> None:
        """Is a decorator running new code that defines the very function it was given?"""
        defined = {inner.co_name for inner in _all_code(code)}
        frame: FrameType | None = caller
        for _ in range(8):
            if frame is None:
                return
            if name := self._matcher.name_of(frame.f_code.co_filename):
                for function in self._project.graphs(name).functions:
                    on_decorator = function.first_line <= (frame.f_lineno or 0) < function.line
                    if on_decorator and _short_name(function) in defined:
                        key = name, function.first_probe
                        self._recompiled.setdefault(key, "recompiled by a decorator")
            frame = frame.f_back

    def bytecode_wanted(self, function: FunctionType, reader: str) -> None:
        code = function.__code__
        module = self._ordinary.get(code.co_filename)
        name = self._matcher.name_of(code.co_filename)
        if module is None or name is None or not has_probes(code):
            return
        twins = [inner for inner in _all_code(module) if _is_twin(inner, code)]
        twin = min(twins, key=lambda inner: _distance(inner, code))
        function.__code__ = twin
        inside = {(inner.co_name, inner.co_firstlineno) for inner in _all_code(twin)}
        for graph in self._project.graphs(name).functions:
            if (_short_name(graph), graph.first_line) in inside:
                self._record(name).unseen[graph.first_probe] = f"its bytecode is read by {reader}"


def _file_of(module: object) -> str:
    """Read `__file__` without `getattr`, which could wake a lazy module."""
    if issubclass(type(module), ModuleType):
        path = object.__getattribute__(module, "__dict__").get("__file__")
        if isinstance(path, str):
            return path
    return "<none>"


def _short_name(function: Function) -> str:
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
