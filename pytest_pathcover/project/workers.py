"""Run our own functions in child interpreters.

Parsing in a child keeps astroid and coverage.py out of the process under test, uses several
cores, and means that a file which crashes the parser costs only that file.
"""

from __future__ import annotations

import importlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")

_START = f"import sys; sys.path += sys.argv[1:]; from {__name__} import serve; serve()"
_RECORDERS = ("COV_CORE_", "COVERAGE_PROCESS_", "PATHCOVER_CHILD")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def call_each(
    function: Callable[..., T], calls: Sequence[tuple[Any, ...]], jobs: int = 1
) -> Iterator[T | None]:
    """Yield `function(*call)` for each call, in order, or None where the child died."""
    children = [_Child() for _ in range(max(1, min(jobs, len(calls))))]
    idle: SimpleQueue[_Child] = SimpleQueue()
    for child in children:
        idle.put(child)

    def run(call: tuple[Any, ...]) -> T | None:
        child = idle.get()
        try:
            return child.call(function, call)
        finally:
            idle.put(child)

    pool = ThreadPoolExecutor(len(children))
    try:
        yield from pool.map(run, calls)
    finally:
        pool.shutdown(cancel_futures=True)
        for child in children:
            child.close()


class _Child:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, function: Callable[..., T], arguments: tuple[Any, ...]) -> T | None:
        try:
            process = self._process = self._process or self._start()
        except OSError:
            return function(*arguments)  # no new processes here
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            pickle.dump((function.__module__, function.__name__, arguments), process.stdin)
            process.stdin.flush()
            failed, value = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            return None
        if failed:
            raise value
        result: T = value
        return result

    @staticmethod
    def _start() -> subprocess.Popen[bytes]:
        # With -P and our path last, a project's own `ast.py` cannot shadow the real one.
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *filter(None, map(str, sys.path))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={k: v for k, v in os.environ.items() if not k.startswith(_RECORDERS)},
        )

    def close(self) -> None:
        if self._process is not None:
            process, self._process = self._process, None
            process.kill()
            with suppress(OSError):
                process.communicate()


def serve() -> None:
    """The child's main loop."""
    import gc

    gc.set_threshold(200_000, 20, 100)  # syntax trees are many small objects with few cycles
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not corrupt the replies
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        module, name, arguments = pickle.load(sys.stdin.buffer)
        try:
            reply = False, getattr(importlib.import_module(module), name)(*arguments)
        except Exception as error:
            reply = True, error
        pickle.dump(reply, replies)
        replies.flush()
