"""Level `branch`: record a run through coverage.py, rewriting nothing."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

import coverage

from ..project.project import Project
from .arcs import match_paths, read_coverage_data
from .children.board import Board
from .children.tracer import ChildTracer
from .recording import Recording


class CoverageRecorder:
    """Has the methods of `ProbeRecorder`.

    Only one coverage.py can trace at a time. If another is running, or `shared` says that one will
    be, this reads that one's data and leaves it undisturbed.
    """

    def __init__(self, project: Project, names: Sequence[str], shared: bool = False) -> None:
        project.prepare(names)
        self._project = project
        self._names = names
        self._own: coverage.Coverage | None = None
        self._other: coverage.Coverage | None = None
        self._shared = shared

    def start(self) -> None:
        self._other = coverage.Coverage.current()
        if self._other is not None or self._shared:
            return
        basenames = {os.path.basename(name) for name in self._names}
        # By name, so that an installed copy of a file is traced too.
        include = ["*.py"] if len(basenames) > 200 else [f"*/{_literal(n)}" for n in basenames]
        self._own = coverage.Coverage(
            data_file=None,
            config_file=False,
            branch=True,
            include=include,
            concurrency=list(self._project.config.concurrency) or None,
        )
        self._own.set_option("run:disable_warnings", ["no-data-collected", "already-imported"])
        with suppress(coverage.exceptions.ConfigError):  # the option is newer than some versions
            self._own.set_option("run:core", "ctrace")  # `sysmon` loses per-test contexts
        self._own.start()

    def switch(self, test: str) -> None:
        if self._own is not None:
            self._own.switch_context(test)
        elif self._other is None:
            self._other = coverage.Coverage.current()

    def become_child(self, board: Board) -> None:
        """Called in a forked process, whose copy of coverage.py's data nobody would read."""
        if self._own is not None:
            own, self._own = self._own, None
            own.stop()
        ChildTracer(self._project, board).start(sys._getframe())

    def finish(self) -> Recording:
        if self._own is not None:
            self._own.stop()
        tracer = self._own or self._other or coverage.Coverage.current()
        data = coverage.CoverageData(no_disk=True)
        if tracer is not None:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                data = tracer.get_data()
        if self._own is None and tracer and not os.path.exists(data.data_filename()):
            # pytest-cov has already combined its data into the configured file.
            data = coverage.CoverageData(str(tracer.get_option("run:data_file")))
            data.read()
        paths = match_paths(data, self._project, self._names)
        recording = read_coverage_data(data, self._project, self._names, paths)
        if self._own is None:
            seen = set(paths.values())
            for name, record in recording.files.items():
                if not data.has_arcs():
                    record.unmeasured = "coverage.py is already running, without --cov-branch"
                elif name not in seen and not record.hits:
                    record.unmeasured = "outside the source of the coverage.py that is running"
        return recording


def _literal(name: str) -> str:
    return "".join("?" if character in "*?[]" else character for character in name)
