"""Level `condition`: record a run through probes."""

from __future__ import annotations

import marshal
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import SourceFileLoader
from types import CodeType

from ..cfg.source import digest
from ..project.project import Project
from ..project.unmocked import identity
from . import bypass, importer
from .children.board import Board
from .doubts import Doubts
from .harvest import Harvester
from .instrument import instrument
from .matching import FileMatcher
from .probes import LIVE, Probes, attach
from .recording import NO_TEST, FileRecord, Recording


class ProbeRecorder:
    """Call `start` before the code is imported, `switch` around each test, and then `finish`.

    A child process calls `become_child` instead of the last two: its probes then store straight
    onto the board that it shares with its parent.
    """

    def __init__(self, project: Project, names: Sequence[str]) -> None:
        self._project, self._names = project, names
        self._matcher = FileMatcher(project, names)
        self._records: dict[str, FileRecord] = {}
        self._probes: dict[str, Probes] = {}
        self._harvester = Harvester()
        self._doubts = Doubts(project, self._matcher, self._probes)
        self._board: Board | None = None
        self._test = NO_TEST
        self._uninstall: Callable[[], None] | None = None

    def start(self) -> None:
        self._doubts.note_imported_modules()
        self._uninstall = importer.install(self._substitute)
        bypass.listen(self._doubts)

    def switch(self, test: str) -> None:
        """Give the hits so far to the current test, and make `test` the current one."""
        for name, hits in self._harvester.harvest():
            self._record(name).add(hits, self._test)
        self._test = test

    def finish(self) -> Recording:
        self.switch(NO_TEST)
        bypass.stop_listening(self._doubts)
        if self._uninstall is not None:
            self._uninstall()
        files = {name: self._record(name) for name in self._names}
        self._doubts.apply(files)
        return Recording("condition", files)

    def become_child(self, board: Board) -> None:
        self._board = board
        self._doubts.forward = board.doubt
        for name in list(self._probes):
            self._share(name, board)

    def _share(self, name: str, board: Board) -> None:
        if (flags := board.flags(name, self._project.graphs(name))) is not None:
            self._probes[name].probe_hits = flags

    def _record(self, name: str) -> FileRecord:
        if name not in self._records:
            graphs = self._project.graphs(name)
            self._records[name] = FileRecord(graphs.digest, graphs.sites)
        return self._records[name]

    def _substitute(self, loader: SourceFileLoader, ordinary: CodeType) -> CodeType:
        name = None
        try:
            name = self._matcher.name_of(loader.path)
            if name is None or not self._project.graphs(name).functions:
                return ordinary
            reason = self._obstacle(name, loader)
            if not reason:
                self._doubts.ordinary[loader.path] = ordinary
                return attach(self._instrumented(name, loader.path), self._probes_of(name))
        except (RecursionError, MemoryError):
            reason = "nested too deeply to instrument"
        except Exception as error:  # the module must import, whatever happens to us
            reason = f"could not be instrumented ({type(error).__name__}: {error})"
        if name is not None:
            self._doubts.about_file(name, reason)
        return ordinary

    def _obstacle(self, name: str, loader: SourceFileLoader) -> str:
        if importer.compiles_differently(loader):
            return f"compiled by another import hook, {type(loader).__name__}"
        if digest(loader.get_data(loader.path)) == self._project.graphs(name).digest:
            return ""
        if identity(loader.path) == identity(self._project.path_of(name)):
            return "changed during the run"
        return f"the tests import a different copy, {loader.path}"

    def _instrumented(self, name: str, path: str) -> CodeType:
        project, graphs = self._project, self._project.graphs(name)
        slot, key = ("code", name, sys.flags.optimize), (project.key(name), path)
        packed = project.cache.read(slot, key)
        if packed is None:
            packed = marshal.dumps(instrument(project.source(name), graphs, path))
            project.cache.write(slot, key, packed)
        compiled: tuple[CodeType, list[int]] = marshal.loads(packed)
        code, unplaced = compiled
        for function in graphs.functions if unplaced else ():
            if any(function.first_probe <= probe < function.end_probe for probe in unplaced):
                reason = "the parser gives two parts one position"
                self._doubts.about_function(name, function, reason, certain=True)
        return code

    def _probes_of(self, name: str) -> Probes:
        """A module that is loaded again shares the probes of its first load."""
        key = repr((name, *self._project.key(name)))
        fresh = Probes(key, len(self._project.graphs(name).sites))
        if self._probes.setdefault(name, fresh) is fresh:
            LIVE[key] = fresh
            self._harvester.add(name, fresh)
            if self._board is not None:
                self._share(name, self._board)
        return self._probes[name]
