"""The two ways to get the arcs of the process that runs the tests."""

from __future__ import annotations

import os
import sys
import threading
import warnings
from collections.abc import Sequence
from types import FrameType

import coverage

from ...project.project import Project
from ..arcs import match_paths, read_coverage_data
from ..recording import NO_TEST, FileRecord, Recording
from ..shared_hits import SharedHits
from .child_tracer import ChildTracer
from .faults import mark_faults
from .files import TracedFiles
from .monitoring import Monitor
from .settrace import FrameTracer


class OwnTracing:
    """Follows the run itself."""

    def __init__(self, project: Project, names: Sequence[str]) -> None:
        self._project, self._names = project, names
        self._files = TracedFiles(project, names)
        self._tracer = Monitor.if_available(self._files) or FrameTracer(self._files)
        self._records: dict[str, FileRecord] = {}
        self._test = NO_TEST

    @property
    def displaceable(self) -> FrameTracer | None:
        return self._tracer if isinstance(self._tracer, FrameTracer) else None

    def start(self) -> None:
        self._tracer.start(sys._getframe())

    def switch(self, test: str) -> None:
        for name, hits in self._files.harvester.harvest():
            self._record(name).add(hits, self._test)
        self._test = test
        if tracer := self.displaceable:
            tracer.put_back()

    def become_child(self, shared_hits: SharedHits, frame: FrameType) -> None:
        child = ChildTracer(self._project, shared_hits, self._files)  # the tracer itself runs on
        if tracer := self.displaceable:
            child.watch(tracer)

    def finish(self) -> Recording:
        self.switch(NO_TEST)
        self._tracer.stop()
        for name, reason in self._files.unmeasured.items():
            self._record(name).unmeasured = reason
        return Recording("branch", {name: self._record(name) for name in self._names})

    def _record(self, name: str) -> FileRecord:
        if name not in self._records:
            graphs = self._project.graphs(name)
            self._records[name] = FileRecord(graphs.digest, graphs.sites)
        return self._records[name]


class BesideCoverage:
    """Reads the data of a coverage.py that is running, or soon will be, and leaves it alone."""

    def __init__(self, project: Project, names: Sequence[str]) -> None:
        self._project, self._names = project, names
        self._other: coverage.Coverage | None = None

    @property
    def displaceable(self) -> BesideCoverage:
        return self

    def start(self) -> None:
        self._other = coverage.Coverage.current()

    def is_tracing(self) -> bool:
        if not self._should_trace():
            return True
        is_current = coverage.Coverage.current() is self._other
        return is_current and (_is_coverage(sys.gettrace()) or _coverage_monitors())

    def reaches_new_threads(self) -> bool:
        if not self._should_trace():
            return True
        return _is_coverage(threading.gettrace()) or _coverage_monitors()

    def _should_trace(self) -> bool:
        """Has the other one started, and not been stopped on purpose, as it is for `no_cover`?"""
        # A worker of pytest-xdist has a second one beneath it, so `current` alone cannot tell.
        running = getattr(coverage.Coverage, "_instances", None) or [coverage.Coverage.current()]
        return self._other is not None and self._other in running

    def switch(self, test: str) -> None:
        self._other = self._other or coverage.Coverage.current()

    def become_child(self, shared_hits: SharedHits, frame: FrameType) -> None:
        ChildTracer(self._project, shared_hits).start(frame)

    def finish(self) -> Recording:
        other = self._other or coverage.Coverage.current()
        data = coverage.CoverageData(no_disk=True) if other is None else _data_of(other)
        paths = match_paths(data, self._project, self._names)
        recording = read_coverage_data(data, self._project, self._names, paths)
        if other is None:  # no test ran here, as in the controller of pytest-xdist
            return recording
        seen = set(paths.values())
        for name, record in recording.files.items():
            if not data.has_arcs():
                record.unmeasured = "coverage.py is already running, without --cov-branch"
            elif name not in seen and not record.hits:
                record.unmeasured = "outside the source of the coverage.py that is running"
        concurrency = other.get_option("run:concurrency")
        assert isinstance(concurrency, list)
        mark_faults(recording, data, self._project, paths, concurrency, "greenlet" in sys.modules)
        return recording


def _data_of(other: coverage.Coverage) -> coverage.CoverageData:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        data = other.get_data()
    if not os.path.exists(data.data_filename()):
        # pytest-cov has already combined its data into the configured file.
        data = coverage.CoverageData(str(other.get_option("run:data_file")))
        data.read()
    return data


def _is_coverage(trace_function: object) -> bool:
    """coverage.py sets an object of its C tracer, or a method of one of its Python classes."""
    owner = type(getattr(trace_function, "__self__", trace_function))
    return owner.__module__.partition(".")[0] == "coverage"


def _coverage_monitors() -> bool:
    monitoring = getattr(sys, "monitoring", None)
    return monitoring is not None and "coverage.py" in map(monitoring.get_tool, range(6))
