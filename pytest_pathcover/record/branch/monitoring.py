"""Follow lines through `sys.monitoring`, from Python 3.12.

This sees every thread and greenlet, no trace function can displace it, and code that is not
measured runs at full speed after its first call.
"""

from __future__ import annotations

import weakref
from sys import _getframe
from types import CodeType, FrameType

from ..monitoring import MONITORING
from .files import TracedFiles

#: The tool ids that Python reserves for nobody. Hypothesis wants 3.
_TOOL_IDS = 4, 3


class Monitor:
    def __init__(self, files: TracedFiles, tool: int) -> None:
        self._files, self._tool = files, tool
        #: The last line of each running frame. A suspended frame is not kept, or it would keep its
        #: variables alive after its generator has gone.
        self._last: dict[FrameType, int] = {}
        self._watched: list[weakref.ref[CodeType]] = []
        events = MONITORING.events
        self._anywhere = events.PY_START | events.PY_RESUME | events.PY_THROW | events.PY_UNWIND
        self._in_measured_code = events.LINE | events.PY_RETURN | events.PY_YIELD
        self._callbacks = {
            events.PY_START: self._on_start,
            events.PY_RESUME: self._on_resume,
            events.PY_THROW: self._on_throw,
            events.LINE: self._on_line,
            events.PY_YIELD: self._on_yield,
            events.PY_RETURN: self._on_exit,
            events.PY_UNWIND: self._on_exit,
        }

    @classmethod
    def if_available(cls, files: TracedFiles) -> Monitor | None:
        free = [tool for tool in _TOOL_IDS if MONITORING and MONITORING.get_tool(tool) is None]
        return cls(files, free[0]) if free else None

    def start(self, frame: FrameType | None) -> None:
        """Follow all code from now on, that of `frame` and its callers too."""
        MONITORING.use_tool_id(self._tool, "pytest-pathcover")
        for event, callback in self._callbacks.items():
            MONITORING.register_callback(self._tool, event, callback)
        while frame is not None:
            self._take_up(frame.f_code, frame)
            frame = frame.f_back
        MONITORING.set_events(self._tool, self._anywhere)
        MONITORING.restart_events()  # what an earlier user of the id disabled is still off

    def stop(self) -> None:
        MONITORING.set_events(self._tool, 0)
        for reference in self._watched:
            if (code := reference()) is not None:
                MONITORING.set_local_events(self._tool, code, 0)
        for event in self._callbacks:
            MONITORING.register_callback(self._tool, event, None)
        MONITORING.free_tool_id(self._tool)
        self._last.clear()

    def _watch(self, code: CodeType) -> bool:
        """Ask for the lines of `code` if it is measured, and say whether it is."""
        file = self._files.of(code)
        if file is not None and not MONITORING.get_local_events(self._tool, code):
            file.false_lines(code)
            self._watched.append(weakref.ref(code))
            MONITORING.set_local_events(self._tool, code, self._in_measured_code)
        return file is not None

    def _take_up(self, code: CodeType, frame: FrameType) -> bool:
        if is_measured := self._watch(code):
            self._last[frame] = frame.f_lineno or 0
        return is_measured

    def _on_start(self, code: CodeType, _offset: int) -> object:
        self._watch(code)
        return MONITORING.DISABLE

    def _on_resume(self, code: CodeType, _offset: int) -> object:
        return None if self._take_up(code, _getframe(1)) else MONITORING.DISABLE

    def _on_throw(self, code: CodeType, _offset: int, _error: BaseException) -> None:
        self._take_up(code, _getframe(1))  # this event cannot be disabled

    def _on_line(self, code: CodeType, line: int) -> object:
        frame, file = _getframe(1), self._files[code.co_filename]
        if file is None or (file.has_false_lines and frame.f_lasti in file.false_lines(code)):
            return MONITORING.DISABLE
        last = self._last
        for site in file[last.get(frame) or -code.co_firstlineno, line]:
            file.probes.probe_hits[site] = 1
        last[frame] = line
        return None

    def _on_yield(self, _code: CodeType, _offset: int, _value: object) -> None:
        self._last.pop(_getframe(1), None)

    def _on_exit(self, code: CodeType, _offset: int, _value: object) -> None:
        if (file := self._files.get(code.co_filename)) is not None:
            frame = _getframe(1)
            if last := self._last.pop(frame, 0):
                file.leave(frame, code, last)
