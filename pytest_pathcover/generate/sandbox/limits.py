"""Limits on the time and memory of one call."""

from __future__ import annotations

import faulthandler
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any, TextIO

from ..protocol.messages import HANGS
from .guard import Guard, Step, stack_at

EXHAUSTS_MEMORY = "runs out of memory"
#: Processor seconds for a call in the search, where a slow one costs thousands of others.
SEARCH_ALLOWANCE = 0.1

#: Bytes beyond what the imports took, and bytes of one file.
_MEMORY = 1 << 30
_FILE_SIZE = 1 << 26
#: Calls leave threads behind, and at the usual 8 MB each, a hundred would use up that memory.
_THREAD_STACK = 1 << 20
#: Seconds between looks at a call: a quarter of the smallest allowance.
_TICK = 0.025
#: Processor seconds from which a call is slow: it takes the time of dozens of others.
_SLOW = 0.02
#: A call that waits rather than computes gets this many times its allowance.
_WAITING = 8
#: One that waits for a thread gets this share of it, once the others have used no more than so many
#: processor seconds meanwhile.
_IDLE, _IDLE_USE = 0.4, 0.002
#: A call may take this long while it is importing something.
_IMPORT_SECONDS = 10.0
#: Seconds until the watchdog ends the process, at the least, once another call has begun.
_AFTER_PROGRESS = 4.0
#: What is left to work that has been interrupted.
_CLEAN_UP_SECONDS = 1.0
#: Seconds that one call may sleep in all. Nobody wants a slow test.
_MAX_SLEEP = 0.2


class Limits:
    """A timer interrupts a slow call. If that fails, a watchdog logs the stack and exits."""

    def __init__(self, guard: Guard, log: TextIO) -> None:
        self._guard, self._log = guard, log
        #: Processor seconds that a call may take.
        self.allowance = SEARCH_ALLOWANCE
        #: Differs for each call, and is 0 between calls.
        self.call = 0
        #: The stack of a call that has proved slow. Whoever reads this also empties it.
        self.slow_at: Sequence[Step] = ()
        self._used_at_tick = 0.0
        self._seen = (0, 0.0, 0.0)
        self._idle = (0, 0.0, 0.0)
        self._slept = (0, 0.0)
        self._watched = 0.0
        self._pause_ends = 0.0
        #: In seconds.
        self.longest_pause = 0.0

    def install(self) -> None:
        faulthandler.enable(self._log, all_threads=False)
        real_sleep = time.sleep

        def sleep(seconds: Any, /) -> None:
            if self.call:
                total = seconds + (self._slept[1] if self._slept[0] == self.call else 0)
                self._slept = self.call, total
                if total > _MAX_SLEEP:
                    self._guard.refuse(f"sleeps for more than {_MAX_SLEEP} s")
            real_sleep(seconds)

        time.sleep = sleep
        if sys.platform != "win32":
            signal.signal(signal.SIGALRM, self._tick)
            signal.setitimer(signal.ITIMER_REAL, _TICK, _TICK)

    def limit_memory(self) -> None:
        """Allow a fixed amount beyond what the imports have taken."""
        if sys.platform == "win32":
            return
        import resource

        threading.stack_size(_THREAD_STACK)
        limits = {resource.RLIMIT_FSIZE: _FILE_SIZE, resource.RLIMIT_CORE: 0}
        # Without /proc we cannot tell what is taken, and a guess might leave no room at all.
        with suppress(OSError), open("/proc/self/statm") as status:
            used = int(status.read().split()[0]) * os.sysconf("SC_PAGE_SIZE")
            limits[resource.RLIMIT_AS] = used + _MEMORY
        for name, most in limits.items():
            with suppress(ValueError, OSError):
                resource.setrlimit(name, (most, resource.getrlimit(name)[1]))

    def watch(self, seconds: float) -> None:
        """End the process unless this is called again within about so many seconds."""
        now = time.monotonic()
        if not seconds - 0.5 < self._watched - now <= seconds:
            self._watched = now + seconds
            try:
                faulthandler.dump_traceback_later(seconds, file=self._log, exit=True)
            except RuntimeError:  # there is no room for its thread
                raise MemoryError from None

    @contextmanager
    def paused(self, seconds: float) -> Iterator[None]:
        """For work that is no part of the call. After so many seconds it gets a TimeoutError."""
        call, outer, self.call = self.call, self._pause_ends, 0
        start = time.monotonic()
        self._pause_ends = start + seconds
        try:
            yield
        finally:
            length = time.monotonic() - start
            self._pause_ends = outer and outer + length
            self.longest_pause = max(self.longest_pause, length)
            self._seen, self.call = (0, 0.0, 0.0), call

    def _tick(self, number: int, frame: FrameType | None) -> None:
        if self._pause_ends and not self.call:
            self.watch(_IMPORT_SECONDS)
            if time.monotonic() > self._pause_ends and not is_importing(frame):
                self._pause_ends = time.monotonic() + _CLEAN_UP_SECONDS
                raise TimeoutError(f"it {HANGS}")
        wall, used = time.monotonic(), time.process_time()
        used_before, self._used_at_tick = self._used_at_tick, used
        if not self.call:
            return
        call, wall_start, used_start = self._seen
        # C code holds the signal back, so the first look at a call may come when it is all over.
        at_least = used - (used_start if call == self.call else used_before + _TICK)
        if at_least > _SLOW and not self.slow_at and not is_importing(frame):
            self.slow_at = stack_at(frame)
        if call != self.call:
            if self._watched - wall < _AFTER_PROGRESS - 1:  # calls begin and end, so nothing hangs
                self.watch(_AFTER_PROGRESS)
            self._seen = self.call, wall, used
        elif used - used_start > self.allowance or wall - wall_start > self.allowance * _WAITING:
            if wall - wall_start < _IMPORT_SECONDS and is_importing(frame):
                self.watch(_IMPORT_SECONDS)  # half an import would spoil every later call
            else:
                self._guard.refuse(HANGS)
        elif self._is_deadlocked(frame, wall, used - time.thread_time()):
            self._guard.refuse(HANGS)

    def _is_deadlocked(self, frame: FrameType | None, wall: float, used: float) -> bool:
        """Does the call wait for another thread, while no thread does anything?

        A scheduler's or a server's main loop does. Each such input would cost its whole time.
        `used` is the time of the other threads, since this one spends some on each tick."""
        call, since, used_then = self._idle
        if call != self.call or used - used_then > _IDLE_USE or not _waits_long(frame):
            self._idle = self.call, wall, used
            return False
        return wall - since > self.allowance * _IDLE


def _waits_long(frame: FrameType | None) -> bool:
    if frame is None or frame.f_code is not threading.Condition.wait.__code__:
        return False
    timeout = frame.f_locals.get("timeout")
    return timeout is None or timeout > _MAX_SLEEP


def is_importing(frame: FrameType | None) -> bool:
    while frame is not None and "importlib._bootstrap" not in frame.f_code.co_filename:
        frame = frame.f_back
    return frame is not None
