"""Python 3.11: follow through a trace function the code that cannot be swapped for a copy.

That is a module's own body, a call that is already under way, and code that the program knows by
its identity, as trio does the functions that it shields from Ctrl-C. A trace function slows every
call, so this is a last resort.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any, NamedTuple

from ..branch.displacement import Watch
from ..monitoring import address
from .walking import Walk


class Traced(NamedTuple):
    code: CodeType
    new_walk: Callable[[], Walk]
    #: Is called if the code may have run untraced.
    ran_unseen: Callable[[], None]


class Tracer:
    def __init__(self) -> None:
        self._always: dict[int, Traced] = {}
        #: Code whose one frame is about to start, by its address, and such frames that have.
        self._awaited: dict[int, Traced] = {}
        self._frames: dict[int, Traced] = {}
        self._watch: Watch | None = None
        self._function = self._on_call  # one object, to be known by its identity

    def is_tracing(self) -> bool:
        return sys.gettrace() is self._function

    def reaches_new_threads(self) -> bool:
        return threading.gettrace() is self._function

    def trace_once(self, traced: Traced, frame: FrameType | None) -> None:
        """Trace one frame of this thread until it ends. With None, it is about to start."""
        if not self._start(traced):
            return
        if frame is None:
            self._awaited[address(traced.code)] = traced
        else:
            self._frames[address(frame)] = traced
            frame.f_trace = self._follower(traced, frame)

    def trace_always(self, traced: Traced) -> None:
        if self._start(traced):
            self._always[address(traced.code)] = traced
            if self._watch is None:
                threading.settrace(self._function)
                self._watch = Watch(self, self._ran_unseen)
                self._watch.start()

    def next_test(self) -> None:
        """Come back after a test that removed us; give way to a tracer that has come to stay."""
        if self._watch is None:
            self.close()  # a frame that outlasts a test is not worth slowing all of them
            return
        if self._watch.was_blind() or sys.gettrace() not in (None, self._function):
            for traced in self._always.values():
                traced.ran_unseen()
        if sys.gettrace() is None:
            sys.settrace(self._function)
        elif not self.is_tracing():
            self.close()

    def close(self) -> None:
        for unfinished in self._awaited, self._frames:
            while unfinished:
                unfinished.popitem()[1].ran_unseen()
        if self._watch is not None:
            self._watch.stop()
            self._watch = None
            if self.reaches_new_threads():
                threading.settrace(None)
        if self.is_tracing():
            sys.settrace(None)

    def _start(self, traced: Traced) -> bool:
        if sys.gettrace() is None:
            sys.settrace(self._function)
        if not self.is_tracing():
            traced.ran_unseen()
        return self.is_tracing()

    def _ran_unseen(self, code: CodeType) -> None:
        if traced := self._always.get(address(code)):
            traced.ran_unseen()

    def _on_call(self, frame: FrameType, event: str, _: object) -> Any:
        if frame.f_trace is not None:  # a generator resumes
            return frame.f_trace(frame, event, None)
        key = address(frame.f_code)
        if key in self._awaited:
            traced = self._frames[address(frame)] = self._awaited.pop(key)
            return self._follower(traced, frame)
        return self._follower(self._always[key], frame) if key in self._always else None

    def _follower(self, traced: Traced, frame: FrameType) -> Callable[[FrameType, str, Any], None]:
        step, frames = traced.new_walk().step, self._frames
        frame.f_trace_lines, frame.f_trace_opcodes = False, True
        step(frame.f_lasti)

        def on_event(frame: FrameType, event: str, _: object) -> None:
            if event == "opcode" or event == "call":
                step(frame.f_lasti)
            elif event == "return" and address(frame) in frames:
                del frames[address(frame)]
                self._frame_ended()

        return on_event

    def _frame_ended(self) -> None:
        if not (self._frames or self._awaited or self._watch):
            self.close()
