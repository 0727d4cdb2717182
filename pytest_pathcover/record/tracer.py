"""Level `branch`: record a run as arcs between lines, rewriting nothing."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from types import CodeType

import coverage

from ..project.project import Project
from .arcs import function_of, has_gaps
from .branch.displacement import Watch
from .branch.sources import BesideCoverage, OwnTracing
from .matching import FileMatcher
from .merging import some_names
from .recording import NO_TEST, Recording
from .shared_hits import SharedHits


class CoverageRecorder:
    """Has the methods of `ProbeRecorder`.

    If coverage.py is running, or `shared` says that it will be, this reads its data and leaves it
    undisturbed.
    """

    def __init__(self, project: Project, names: Sequence[str], shared: bool = False) -> None:
        project.prepare(names)
        self._project, self._names = project, names
        is_beside = shared or coverage.Coverage.current() is not None
        self._source = (BesideCoverage if is_beside else OwnTracing)(project, names)
        tracer = self._source.displaceable
        self._watch = None if tracer is None else Watch(tracer, self._ran_unseen)
        self._test = NO_TEST
        #: Code that ran while the trace function was out of place, with the first test that ran it.
        #: The key is its file, name and first line.
        self._unseen: dict[tuple[str, str, int], str] = {}
        #: The tests during which it was out of place, and nothing shows what ran.
        self._blind: list[str] = []

    def start(self) -> None:
        self._source.start()
        if self._watch:
            self._watch.start()

    def switch(self, test: str) -> None:
        if self._watch and self._watch.was_blind():
            self._blind.append(self._test)
        self._source.switch(test)
        self._test = test

    def become_child(self, shared_hits: SharedHits) -> None:
        """Called in a forked process, whose copy of the recording nobody would read."""
        if self._watch:
            self._watch.stop()
        self._source.become_child(shared_hits, sys._getframe())

    def finish(self) -> Recording:
        self.switch(NO_TEST)
        if self._watch:
            self._watch.stop()
        recording = self._source.finish()
        self._mark_unseen(recording)
        if self._blind:
            tests = some_names([test for test in self._blind if test] or ["collection"])
            recording.notes.append(f"gaps may be false: some code ran untraced during {tests}")
        return recording

    def _ran_unseen(self, code: CodeType) -> None:
        self._unseen.setdefault((code.co_filename, code.co_name, code.co_firstlineno), self._test)

    def _mark_unseen(self, recording: Recording) -> None:
        matcher = FileMatcher(self._project, self._names)
        for (path, code_name, first_line), test in self._unseen.items():
            if (name := matcher.name_of(path)) is None:
                continue
            record = recording.files[name]
            function = function_of(self._project.graphs(name), code_name, first_line)
            if function is not None and has_gaps(function, record.taken()):
                reason = "ran while the trace function was replaced" + (test and f", in {test}")
                record.unseen.setdefault(function.first_probe, reason)
