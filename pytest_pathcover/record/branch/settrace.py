"""Follow lines through a trace function, where there is no `sys.monitoring`.

Each frame has a function of its own that remembers its last line. coverage.py keeps those lines on
a stack instead, which goes out of step when greenlets switch, and when Python 3.11 resumes a frame
without a call event: it does that after `throw`, and so after a task is cancelled.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from opcode import opmap
from types import CodeType, FrameType
from typing import Any

from .files import TracedFile, TracedFiles

TraceFunction = Callable[[FrameType, str, Any], Any]

_RESUME = opmap["RESUME"]
#: The bits of `RESUME`'s argument that are 0 only at the start of a function.
_RESUME_KIND = 3


class FrameTracer:
    def __init__(self, files: TracedFiles) -> None:
        self._files = files
        self._trace: TraceFunction = self._on_call  # one object, to be known by its identity

    def start(self, frame: FrameType | None) -> None:
        """Follow this thread and new ones from now on, `frame` and its callers too."""
        while frame is not None:
            if (file := self._files.of(frame.f_code)) is not None:
                frame.f_trace = _follower(file, frame.f_code, frame.f_lineno or 0)
            frame = frame.f_back
        threading.settrace(self._trace)
        sys.settrace(self._trace)

    def is_tracing(self) -> bool:
        return sys.gettrace() is self._trace

    def reaches_new_threads(self) -> bool:
        return threading.gettrace() is self._trace

    def put_back(self) -> None:
        """Trace again where nothing does. Another trace function may be a debugger's, and stays."""
        if threading.gettrace() is None:
            threading.settrace(self._trace)
        if sys.gettrace() is None:
            sys.settrace(self._trace)

    def stop(self) -> None:
        if self.reaches_new_threads():
            threading.settrace(None)
        if self.is_tracing():
            sys.settrace(None)

    def _on_call(self, frame: FrameType, event: str, _: Any) -> TraceFunction | None:
        code = frame.f_code
        if self._files[code.co_filename] is None or (file := self._files.of(code)) is None:
            return None  # most calls end at the first test, which costs no Python call
        position, bytecode = frame.f_lasti, code.co_code
        is_new = bytecode and bytecode[position] == _RESUME
        if is_new and not bytecode[position + 1] & _RESUME_KIND:
            return _follower(file, code, -code.co_firstlineno)
        return _follower(file, code, frame.f_lineno or 0)


def _follower(file: TracedFile, code: CodeType, last: int) -> TraceFunction:
    """The trace function of one frame, which has come from line `last`."""
    false_lines = file.false_lines(code)

    # Returning None keeps the function in place. To return itself, it would be a reference cycle.
    def follow(frame: FrameType, event: str, _: Any) -> None:
        nonlocal last
        if event == "line":
            if not (false_lines and frame.f_lasti in false_lines):
                line = frame.f_lineno
                for site in file[last, line]:
                    file.probes.probe_hits[site] = 1
                last = line
        elif event == "return":
            file.leave(frame, code, last)

    return follow
