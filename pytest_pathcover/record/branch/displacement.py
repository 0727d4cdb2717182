"""Learn which functions run while the trace function that records them is out of place.

A thread has one trace function, and debuggers, doctest and tests of tracing all set their own.
Each change raises an audit event. From then until the right one is back, a profile function notes
what runs, so that only those functions are in doubt.
"""

from __future__ import annotations

import sys
from _thread import get_ident
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any, Protocol

from .. import audit

_THREAD_STARTS = ("_thread.start_new_thread", "_thread.start_joinable_thread")


class Displaceable(Protocol):
    def is_tracing(self) -> bool:
        """Is this thread being recorded?"""

    def reaches_new_threads(self) -> bool: ...


class Watch:
    """Watches the thread that starts it. `ran_unseen` may be told of the same code many times."""

    def __init__(self, tracer: Displaceable, ran_unseen: Callable[[CodeType], None]) -> None:
        self._tracer, self._ran_unseen = tracer, ran_unseen
        self._profile = self._on_event  # one object, to be known by its identity
        self._thread = get_ident()
        self._is_displaced = False
        self._is_blind = False
        self._stop_listening: Callable[[], None] = lambda: None

    def start(self) -> None:
        new_thread = dict.fromkeys(_THREAD_STARTS, self._before_new_thread)
        self._stop_listening = audit.listen({"sys.settrace": self._before_change, **new_thread})
        if not self._tracer.is_tracing():
            self._look()

    def stop(self) -> None:
        self._stop_listening()
        if sys.getprofile() is self._profile:
            sys.setprofile(None)

    def was_blind(self) -> bool:
        """Has code run since the last call that was neither traced nor noted?"""
        self._check()
        was_blind, self._is_blind = self._is_blind, False
        return was_blind

    def _before_change(self) -> None:
        if get_ident() == self._thread:
            self._check()
            self._look()

    def _before_new_thread(self, *_: object) -> None:
        self._is_blind |= not self._tracer.reaches_new_threads()

    def _check(self) -> None:
        if sys.getprofile() is not self._profile and not self._tracer.is_tracing():
            self._is_blind = True

    def _look(self) -> None:
        if sys.getprofile() is None:  # a real profiler stays
            sys.setprofile(self._profile)

    def _on_event(self, frame: FrameType, event: str, _: Any) -> None:
        if self._tracer.is_tracing():
            self._is_displaced = False
            sys.setprofile(None)
            return
        self._ran_unseen(frame.f_code)
        if not self._is_displaced:
            self._is_displaced = True
            caller = frame.f_back
            while caller is not None:  # each goes on unseen when its call returns
                self._ran_unseen(caller.f_code)
                caller = caller.f_back
