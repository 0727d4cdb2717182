"""Level `branch` in a child: a trace function that sees the arcs that coverage.py would.

coverage.py keeps its data in memory until it is saved. To save it on `os._exit` or SIGTERM we would
have to patch the one and handle the other, and a handler makes a blocked process hang.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from opcode import opmap
from types import CodeType, FrameType, FunctionType
from typing import Any

from ...project.project import Project
from .. import bypass
from ..arcs import Arc, ArcReader, is_same_source
from ..matching import FileMatcher
from .board import Board

_DISPLACED = "another tracer, such as coverage.py, ran in a child process"
_RESUME, _YIELD = opmap["RESUME"], opmap["YIELD_VALUE"]


class _File:
    def __init__(self, reader: ArcReader, flags: memoryview) -> None:
        self._reader, self._flags = reader, flags
        self._probes: dict[Arc, list[int]] = {}

    def tracer(self, last: int) -> Callable[[FrameType, str, Any], Any]:
        """The trace function of one frame, which has come from line `last`."""
        known, flags, reader = self._probes, self._flags, self._reader

        def trace(frame: FrameType, event: str, _: Any) -> Any:
            nonlocal last
            if event == "line":
                line = frame.f_lineno
            elif event == "return" and not _is_suspending(frame):
                line = -frame.f_code.co_firstlineno
            else:
                return trace
            arc, last = (last, line), line
            if arc not in known:
                known[arc] = reader.probes(arc)
            for probe in known[arc]:
                flags[probe] = 1
            return trace

        return trace


class ChildTracer:
    def __init__(self, project: Project, board: Board) -> None:
        self._project, self._board = project, board
        self._matcher = FileMatcher(project, board.names)
        self._files: dict[str, _File | None] = {}

    def start(self, frame: FrameType | None, script: str | None = None) -> None:
        """Trace from now on, in `frame` and its callers too. Never displace another tracer."""
        bypass.listen(self)
        if sys.gettrace() is not None:
            if script or frame:  # after a fork, any file may have been loaded already
                self._board.doubt(script, None, _DISPLACED)
            return
        while frame is not None:
            file = self._file(frame.f_code.co_filename)
            frame.f_trace = file.tracer(frame.f_lineno) if file else None
            frame = frame.f_back
        threading.settrace(self._call)
        sys.settrace(self._call)

    def _call(self, frame: FrameType, event: str, _: Any) -> Any:
        code = frame.f_code
        try:
            file = self._files[code.co_filename]
        except KeyError:
            file = self._file(code.co_filename)
        if file is None:
            return None
        opcode, argument = code.co_code[frame.f_lasti : frame.f_lasti + 2] or (0, 0)
        is_new = opcode == _RESUME and not argument & 3
        return file.tracer(-code.co_firstlineno if is_new else frame.f_lineno)

    def _file(self, path: str) -> _File | None:
        if path not in self._files:
            self._files[path] = name = None
            try:
                if name := self._matcher.name_of(path):
                    graphs = self._project.graphs(name)
                    if not is_same_source(self._project, name, path):
                        self._board.doubt(name, None, f"a child imports a different copy, {path}")
                    elif (flags := self._board.flags(name, graphs)) is not None:
                        self._files[path] = _File(ArcReader(graphs.evidence), flags)
            except Exception as error:  # it would be raised in the user's program
                self._board.doubt(name, None, f"a child process could not record ({error!r})")
        return self._files[path]

    def code_made_runnable(self, code: CodeType, caller: FrameType) -> None:
        if sys.gettrace() != self._call and (name := self._matcher.name_of(code.co_filename)):
            self._board.doubt(name, None, _DISPLACED)

    def bytecode_wanted(self, function: FunctionType, reader: str) -> None:
        """The bytecode is the ordinary one."""


def _is_suspending(frame: FrameType) -> bool:
    """At a `yield` or `await`, Python 3.13 has already moved on to the next instruction."""
    code, position = frame.f_code.co_code, frame.f_lasti
    return code[position] in (_YIELD, _RESUME)
