"""Import the project with probes, and read them."""

from __future__ import annotations

import ast
import bisect
import marshal
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from importlib import import_module
from importlib.machinery import SourceFileLoader
from types import CodeType, ModuleType

from ...cfg.source import Source, digest
from ...record import importer
from ...record.instrument import instrument
from ...record.probes import Probes, attach
from ..protocol.job import Job, SourceFile
from ..protocol.messages import Compiled, Note, Unimportable
from .guard import Guard
from .import_failures import explain
from .rewriter import Rewriter
from .spy import Spy

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


class Loader:
    """The job's files get probes. With a spy, so that it sees the helpers that they call, the
    other modules of their packages are rewritten too."""

    def __init__(self, job: Job, guard: Guard, spy: Spy | None) -> None:
        self.job, self._guard, self._spy = job, guard, spy
        self._files = {os.path.realpath(file.path): file for file in job.files}
        self._modules = {file.module: file for file in job.files}
        self._packages = {file.module.partition(".")[0] for file in job.files}
        self._probes: dict[int, Probes] = {}
        #: The paths of all code that belongs to the project, as its frames name them.
        self.paths: dict[str, SourceFile | None] = {}
        guard.leave.project = self.paths
        #: The modules of the job's files, by their index.
        self.imported: dict[int, ModuleType] = {}
        self.at_import = 0
        self.compiled: list[Compiled] = []
        #: Spent on putting in probes and the spy's calls.
        self.seconds = 0.0
        self._by_offset = sorted(range(len(job.goals)), key=lambda goal: job.goals[goal].offset)
        self._offsets = [job.goals[goal].offset for goal in self._by_offset]
        self._definitions: dict[int, dict[tuple[int, int], Definition]] = {}

    def install(self) -> None:
        for name in list(sys.modules):  # we may have imported the project for our own use
            path = getattr(sys.modules[name], "__dict__", {}).get("__file__")
            if path in self._files and not name.startswith("pytest_pathcover"):
                del sys.modules[name]
        importer.install(self._substitute)

    def import_wanted(
        self, second_chance: Callable[[], AbstractContextManager[None]] = nullcontext
    ) -> Iterator[Unimportable | Note | int]:
        """Import the files that miss edges. Yields each index first, then any failure.

        An import that fails by itself is tried once more within `second_chance`.
        """
        for index in sorted({goal.file for goal in self.job.goals if goal.wanted}):
            yield index
            file = self.job.files[index]
            self._guard.reset()
            try:
                with self._guard.importing():
                    module = self._import(file.module, second_chance)
            except BaseException as error:
                yield Unimportable(index, f"importing it {self.explain(error)}")
                continue
            if self._guard.obstacle:
                yield Note(f"importing {file.module} {self._guard.obstacle}; that was blocked")
            if file.offset not in self._probes:
                other = getattr(module, "__file__", None)
                yield Unimportable(index, f"`import {file.module}` does not run it, but {other}")
        for index, file in enumerate(self.job.files):
            if file.offset in self._probes and file.module in sys.modules:
                self.imported[index] = sys.modules[file.module]
        self.at_import = self.harvest()

    def explain(self, error: BaseException) -> str:
        """The cause of a failed import, and the remedy."""
        return explain(error, self._guard.obstacle, self._packages)

    def modules(self) -> list[ModuleType]:
        """All loaded modules of the project's packages."""
        loaded = sorted(sys.modules.items())
        return [m for _, m in loaded if getattr(m, "__dict__", {}).get("__file__") in self.paths]

    def harvest(self) -> int:
        """The mask of the sites hit since the last call."""
        mask = 0
        for offset, probes in self._probes.items():
            if hits := probes.harvest():
                mask |= hits << offset
        return mask

    def split(self, mask: int) -> Iterator[tuple[int, int]]:
        """Each goal that a mask touches, with its own mask."""
        while mask:
            site = mask.bit_length() - 1
            position = bisect.bisect_right(self._offsets, site) - 1
            if position < 0:
                return
            index = self._by_offset[position]
            goal = self.job.goals[index]
            if own := goal.own(mask):
                yield index, own
            mask &= (1 << goal.offset) - 1

    def goal_of(self, code: CodeType) -> int | None:
        file = self.paths.get(code.co_filename)
        return file and self._by_code.get((file.path, code.co_firstlineno, code.co_name))

    @cached_property
    def _by_code(self) -> dict[tuple[str, int, str], int]:
        files = self.job.files
        return {
            (files[g.file].path, g.graph.first_line, g.graph.name.rpartition(".")[2]): index
            for index, g in enumerate(self.job.goals)
        }

    def definition(self, goal: int) -> Definition:
        """The goal's syntax tree, as written."""
        file, graph = self.job.goals[goal][:2]
        if file not in self._definitions:
            source = Source(self.job.files[file].source)
            self._definitions[file] = {
                (node.lineno, source.column(node.lineno, node.col_offset)): node
                for node in ast.walk(source.parse())
                if isinstance(node, Definition)
            }
        return self._definitions[file][graph.line, graph.column]

    def _substitute(self, loader: SourceFileLoader, ordinary: CodeType) -> CodeType:
        path = loader.path
        file = self._files.get(os.path.realpath(path))
        if file is None and (original := self._modules.get(loader.name)):
            is_copy = digest(loader.get_data(path)) == original.graphs.digest  # as tox installs
            file = original if is_copy else None
        if file is None and loader.name.partition(".")[0] not in self._packages:
            return ordinary
        self.paths[path] = file
        known = self.job.fences.items() if self._spy else ()
        fences = {line: why for (where, line), why in known if where == path}
        start = time.monotonic()
        try:
            if file is not None and file.graphs.functions:
                return self._with_probes(file, path, fences)
            if self._spy is not None:
                tree = Source(loader.get_data(path)).parse()
                Rewriter(path, self._spy, (), fences).rewrite(tree)
                with warnings.catch_warnings(action="ignore"):
                    return compile(tree, path, "exec", dont_inherit=True)
        except (RecursionError, SyntaxError):
            pass  # the module still runs, and nothing in it counts as taken
        finally:
            self.seconds += time.monotonic() - start
        return ordinary

    def _with_probes(self, file: SourceFile, path: str, fences: dict[int, str]) -> CodeType:
        whole_tests = file.graphs.evidence and file.graphs.sites
        decisions = {site[1:] for site in whole_tests if site[0] == "true"}
        rewrite = Rewriter(path, self._spy, decisions, fences).rewrite
        needed = self._spy or decisions
        if self._spy is None and path in self.job.compiled:
            code = marshal.loads(self.job.compiled[path])
        else:
            code, _ = instrument(file.source, file.graphs, path, rewrite if needed else None)
            if self._spy is None:
                self.compiled.append(Compiled(path, marshal.dumps(code)))
        probes = self._probes.get(file.offset) or Probes(file.name, len(file.graphs.sites))
        self._probes = {**self._probes, file.offset: probes}  # `harvest` may be iterating
        return attach(code, probes)

    def _import(
        self, name: str, second_chance: Callable[[], AbstractContextManager[None]]
    ) -> ModuleType:
        try:
            return import_module(name)
        except (Exception, SystemExit):
            if self._guard.obstacle:
                raise
        with second_chance():
            return import_module(name)
