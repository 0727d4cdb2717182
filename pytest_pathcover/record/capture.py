"""Level `condition`: give each piece of the source the first recorder that can serve it.

Probes that go into the syntax tree at import are the fastest. All other code is recorded from its
bytecode (`foreign`), and so is code that must show no probes (`withdrawing`). Both set the same
flags. What neither can see becomes a blind spot.
"""

from __future__ import annotations

import marshal
import os
import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib.machinery import SourceFileLoader
from types import CodeType
from typing import Any

from ..project.garbage import seldom_collected
from ..project.project import Project
from . import audit, importer, probes
from .blind_spots import BlindSpots
from .bytecode.flow import all_code
from .bytecode.recorder import BytecodeRecorder
from .foreign import ForeignCode
from .harvest import Harvester
from .instrument import instrument
from .matching import FileMatcher
from .monitoring import MONITORING
from .origins import Origins, module_paths
from .probes import Probes, attach
from .readers import generators_to_spare, reads_generators
from .shared_hits import SharedHits
from .withdrawing import Withdrawals

#: With the value `bytecode`, nothing gets probes at import. This serves to compare the recorders.
_RECORDER = "PATHCOVER_RECORDER"


class Capture:
    """All that a child process needs: its flags then lie in the memory that it shares with its
    parent. Each child imports this, so it imports no more than it must."""

    def __init__(
        self, project: Project, names: Sequence[str], shared_hits: SharedHits | None = None
    ) -> None:
        """`shared_hits` come from a new interpreter's parent, and spare it reading each file."""
        self._project, self._names = project, names
        self._matcher = FileMatcher(project, names)
        self._probes: dict[str, Probes] = {}
        self._harvester = Harvester()
        self.blind_spots = BlindSpots(project)
        self._shared_hits: SharedHits | None = None
        self._stops: list[Callable[[], None]] = []
        self._probes_at_import = os.environ.get(_RECORDER) != "bytecode"
        are_read = (
            shared_hits.generators_are_read if shared_hits else reads_generators(project, names)
        )
        self._generators_are_read = are_read
        digests = (
            shared_hits.digests
            if shared_hits
            else {name: project.graphs(name).digest for name in names}
        )
        self._origins = origins = Origins(project, self._matcher, digests)
        self._bytecode = BytecodeRecorder(project, self._probes_of, self.blind_spots, are_read)
        self._foreign = ForeignCode(
            project, origins, self._bytecode, self._probes_of, self.blind_spots
        )
        self._withdrawals = Withdrawals(origins, self._foreign, self._bytecode, self.blind_spots)
        if shared_hits is not None:
            self.become_child(shared_hits)

    def start(self) -> None:
        if imported := set(filter(None, map(self._matcher.name_of, module_paths()))):
            self._foreign.adopt_existing()
            for name in imported:  # of these, nothing is left to meet
                if not self._project.graphs(name).without_module().functions:
                    self._foreign.met.add(name)
        probes.FINDERS.append(self._find)
        listeners = self._foreign.listeners()
        listeners["object.__getattr__"] = self._withdrawals.reading
        listeners["import"] = self._importing
        self._stops = [
            partial(probes.FINDERS.remove, self._find),
            importer.install(self._substitute),
            audit.listen(listeners),
            audit.listen({"exec": self._withdrawals.executing}),  # once it has its probes
            self._bytecode.close,
        ]

    def harvest(self) -> list[tuple[str, int]]:
        """Each file that was hit since the last call, with its hits as a bit set."""
        hits = list(self._harvester.harvest())
        self._bytecode.next_test()
        return hits

    def stop(self) -> None:
        while self._stops:
            self._stops.pop()()
        self._mark_unmet_modules()

    def also_run_by_torch(self) -> list[str]:
        return list(self._withdrawals.compiled_too)

    def become_child(self, shared_hits: SharedHits) -> None:
        self._shared_hits = shared_hits
        self.blind_spots.forward = shared_hits.tell
        for name in list(self._probes):
            self._share(name, shared_hits)
        self._bytecode.next_test()

    def _share(self, name: str, shared_hits: SharedHits) -> None:
        if (flags := shared_hits.flags(name, self._project.graphs(name))) is not None:
            self._probes[name].probe_hits = flags

    def _importing(self, module: str, path: object, *_: object) -> None:
        """Only the import of a compiled extension names its path."""
        if type(path) is str and (name := self._origins.shadowed_by(path)):
            self.blind_spots.about_file(name, f"the tests import {path} in its place")

    def _mark_unmet_modules(self) -> None:
        """The last check: a module that is loaded, though we met none of its code, is not 0%."""
        for path in module_paths():
            if (name := self._matcher.name_of(path)) and name not in self._foreign.met:
                self.blind_spots.about_file(
                    name, "it was loaded in a way that could not be recorded"
                )
            elif (name := self._origins.shadowed_by(path)) and name not in self._foreign.met:
                self.blind_spots.about_file(name, f"the tests import {path} in its place")

    def _substitute(self, loader: SourceFileLoader, ordinary: CodeType) -> CodeType:
        """Whatever is returned without probes is met again as foreign code, when it is run."""
        try:
            name = self._matcher.name_of(loader.path)
            if name is None or not self._may_probe(name, loader):
                return ordinary
            code, unplaced = self._instrumented(name, loader.path)
            code = attach(code, self._probes_of(name))
        except Exception:  # the module must import, whatever happens to us
            return ordinary
        self._withdrawals.modules[loader.path] = ordinary
        self._foreign.met.add(name)
        if unplaced:
            with self._foreign.handling(name):
                spared = [inner for inner in all_code(code) if inner.co_name == "<genexpr>"]
                self._bytecode.follow_spared(name, spared, unplaced)
        self._foreign.own = code
        return code

    def _may_probe(self, name: str, loader: SourceFileLoader) -> bool:
        return (
            self._probes_at_import
            and not self._withdrawals.is_total
            and not importer.compiles_differently(loader)
            and bool(self._project.graphs(name).functions)
            and not self._origins.obstacle(name, loader.path)
        )

    def _instrumented(self, name: str, path: str) -> tuple[CodeType, list[int]]:
        project, graphs = self._project, self._project.graphs(name)
        are_read = self._generators_are_read
        slot, key = ("code", name, sys.flags.optimize), (project.key(name), path, are_read)
        packed = project.cache.read(slot, key)
        if packed is None:
            spare = partial(generators_to_spare, are_read=are_read)
            sparing = spare if MONITORING or are_read else None
            with seldom_collected():
                made = instrument(project.source(name), graphs, path, None, sparing)
            packed = marshal.dumps(made)
            project.cache.write(slot, key, packed)
        compiled: tuple[CodeType, list[int]] = marshal.loads(packed)
        return compiled

    def _key(self, name: str) -> tuple[str, str]:
        return name, repr(self._project.key(name))

    def _find(self, key: Any) -> Probes | None:
        is_ours = key[0] in self._names and tuple(key) == self._key(key[0])
        return self._probes_of(key[0]) if is_ours else None

    def _probes_of(self, name: str) -> Probes:
        """A module that is loaded again shares the probes of its first load."""
        if name not in self._probes:
            fresh = Probes(self._key(name), len(self._project.graphs(name).sites))
            if self._probes.setdefault(name, fresh) is fresh:
                self._harvester.add(name, fresh)
                if self._shared_hits is not None:
                    self._share(name, self._shared_hits)
        return self._probes[name]
