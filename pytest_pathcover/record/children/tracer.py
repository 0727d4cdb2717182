"""Level `branch` in a child, whose tracer stores straight onto the board.

coverage.py keeps its data in memory until it is saved. To save it on `os._exit` or SIGTERM we would
have to patch the one and handle the other, and a handler makes a blocked process hang.
"""

from __future__ import annotations

import sys
from types import CodeType, FrameType

from ...project.project import Project
from ..branch.displacement import Watch
from ..branch.files import TracedFiles
from ..branch.monitoring import Monitor
from ..branch.settrace import FrameTracer
from .board import Board

_DISPLACED = "another tracer, such as coverage.py, ran in a child process"


class ChildTracer:
    def __init__(self, project: Project, board: Board, files: TracedFiles | None = None) -> None:
        """`files` are those of a tracer that a forked process has inherited."""
        self._board = board
        self._files = TracedFiles(project, board.names) if files is None else files
        self._files.share(board)

    def start(self, frame: FrameType | None, script: str | None = None) -> None:
        """Trace from now on, in `frame` and its callers too. Never displace another tracer."""
        if monitor := Monitor.if_available(self._files):
            monitor.start(frame)
            return
        tracer = FrameTracer(self._files)
        if sys.gettrace() is None:
            tracer.start(frame)
        elif script or frame:  # after a fork, any file may have been loaded already
            self._board.doubt(script, None, _DISPLACED)
        self.watch(tracer)

    def watch(self, tracer: FrameTracer) -> None:
        Watch(tracer, self._ran_unseen).start()

    def _ran_unseen(self, code: CodeType) -> None:
        if (file := self._files.of(code)) is not None:
            self._board.doubt(file.name, None, _DISPLACED)
