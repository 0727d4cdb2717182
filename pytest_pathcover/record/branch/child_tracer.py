"""Level `branch` in a child, whose tracer stores straight into `SharedHits`.

coverage.py keeps its data in memory until it is saved. To save it on `os._exit` or SIGTERM we would
have to patch the one and handle the other, and a handler makes a blocked process hang.
"""

from __future__ import annotations

import sys
from types import CodeType, FrameType

from ...project.project import Project
from ..shared_hits import SharedHits
from .displacement import Watch
from .files import TracedFiles
from .monitoring import Monitor
from .settrace import FrameTracer

_DISPLACED = "another tracer, such as coverage.py, ran in a child process"


class ChildTracer:
    def __init__(
        self, project: Project, shared_hits: SharedHits, files: TracedFiles | None = None
    ) -> None:
        """`files` are those of a tracer that a forked process has inherited."""
        self._shared_hits = shared_hits
        self._files = TracedFiles(project, shared_hits.names) if files is None else files
        self._files.share(shared_hits)

    def start(self, frame: FrameType | None, script: str | None = None) -> None:
        """Trace from now on, in `frame` and its callers too. Never displace another tracer."""
        if monitor := Monitor.if_available(self._files):
            monitor.start(frame)
            return
        tracer = FrameTracer(self._files)
        if sys.gettrace() is None:
            tracer.start(frame)
        elif script or frame:  # after a fork, any file may have been loaded already
            self._shared_hits.report(script, None, _DISPLACED)
        self.watch(tracer)

    def watch(self, tracer: FrameTracer) -> None:
        Watch(tracer, self._ran_unseen).start()

    def _ran_unseen(self, code: CodeType) -> None:
        if (file := self._files.of(code)) is not None:
            self._shared_hits.report(file.name, None, _DISPLACED)
