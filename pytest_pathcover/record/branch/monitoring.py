"""Follow lines through `sys.monitoring`, from Python 3.12.

This sees every thread and greenlet, no trace function can displace it, and code that is not
measured runs at full speed after its first call.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable
from sys import _getframe
from types import CodeType, FrameType

from ..monitoring import MONITORING, UNOWNED_SLOTS, Slot, free_slot
from .files import TracedFiles


class Monitor:
    #: Claimed by `start`.
    _slot: Slot

    def __init__(self, files: TracedFiles, number: int) -> None:
        self._files, self._number = files, number
        #: The last line of each running frame. A suspended frame is not kept, or it would keep its
        #: variables alive after its generator has gone.
        self._last: dict[FrameType, int] = {}
        self._watched: list[weakref.ref[CodeType]] = []
        events = MONITORING.events
        self._anywhere = events.PY_START | events.PY_RESUME | events.PY_THROW | events.PY_UNWIND
        self._in_measured_code = events.LINE | events.PY_RETURN | events.PY_YIELD
        self._callbacks: dict[int, Callable[..., object]] = {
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
        number = free_slot(UNOWNED_SLOTS)  # a trace function is better than taking a profiler's
        return None if number is None else cls(files, number)

    def start(self, frame: FrameType | None) -> None:
        """Follow all code from now on, that of `frame` and its callers too."""
        self._slot = Slot(self._number, self._callbacks)
        while frame is not None:
            self._take_up(frame.f_code, frame)
            frame = frame.f_back
        MONITORING.set_events(self._number, self._anywhere)
        MONITORING.restart_events()  # what an earlier user of the id disabled is still off

    def stop(self) -> None:
        self._slot.close(filter(None, [reference() for reference in self._watched]))
        self._last.clear()

    def _watch(self, code: CodeType) -> bool:
        """Ask for the lines of `code` if it is measured, and say whether it is."""
        file = self._files.of(code)
        if file is not None and not MONITORING.get_local_events(self._number, code):
            file.false_lines(code)
            self._watched.append(weakref.ref(code))
            self._slot.listen(code, self._in_measured_code)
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
