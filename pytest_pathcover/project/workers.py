"""Run our own functions in child interpreters.

Parsing in a child keeps astroid and coverage.py out of the process under test, uses several
cores, and means that a file which crashes the parser costs only that file.

This runs before the user's code, so it imports no module that pytest has not: a project may have a
`queue.py` of its own.
"""

from __future__ import annotations

import importlib
import marshal
import os
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO, Any, TypeVar

from ..errors import UsageError

T = TypeVar("T")

_START = f"import sys; sys.path += sys.argv[1:]; from {__name__} import serve; serve()"
_MAX_CHILDREN = 8
_OBJECTS_IN_ONE_CALL = 1_000_000
_OBJECTS_WORTH_COLLECTING = 5_000
_COLLECTIONS_BETWEEN_FULL_ONES = 50
_REPLY = b"pathcover reply\n"
_RECORDERS = ("COV_CORE_", "COVERAGE_PROCESS_", "PATHCOVER_CHILD")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def children_for(work: int, work_per_child: int) -> int:
    return min(usable_cores(), _MAX_CHILDREN, 1 + work // work_per_child)


def call_each(
    function: Callable[..., T], calls: Sequence[tuple[Any, ...]], jobs: int = 1
) -> list[T | None]:
    """Return `function(*call)` for each call, or None where the child died.

    Arguments and results must be built-in values.
    """
    results: list[T | None] = [None] * len(calls)
    pending = list(enumerate(calls))[::-1]
    errors: list[Exception] = []

    def work(child: _Child) -> None:
        while not errors:
            try:
                index, call = pending.pop()
            except IndexError:
                return
            try:
                results[index] = child.call(function, call)
            except Exception as error:
                errors.append(error)

    first, *others = children = [_Child() for _ in range(max(1, min(jobs, len(calls))))]
    threads = [threading.Thread(target=work, args=[child], daemon=True) for child in others]
    try:
        for thread in threads:
            thread.start()
        work(first)
        for thread in threads:
            thread.join()
    finally:
        pending.clear()
        for child in children:
            child.close()
    if errors:
        raise errors[0]
    return results


def _send(stream: IO[bytes], value: Any) -> None:
    marshal.dump(marshal.dumps(value), stream)  # one long read is faster than many short ones
    stream.flush()


def _receive(stream: IO[bytes]) -> Any:
    return marshal.loads(marshal.load(stream))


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
            _send(process.stdin, (function.__module__, function.__name__, arguments))
            while process.stdout.readline() not in (_REPLY, b""):
                pass  # a `sitecustomize` may print before `serve` can stop it
            status, value = _receive(process.stdout)
        except (OSError, EOFError, ValueError):
            self.close()
            return None
        if status != "returned":
            raise (UsageError if status == "refused" else RuntimeError)(value)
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

    # Between calls nearly everything is garbage, so a collection looks at each object only once.
    gc.set_threshold(_OBJECTS_IN_ONE_CALL, 20, 100)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not corrupt the replies
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        module, name, arguments = _receive(sys.stdin.buffer)
        try:
            reply = "returned", getattr(importlib.import_module(module), name)(*arguments)
        except UsageError as error:
            reply = "refused", str(error)
        except Exception:
            reply = "failed", traceback.format_exc()
        replies.write(b"\n" + _REPLY)
        _send(replies, reply)
        young, _, collections = gc.get_count()
        if young > _OBJECTS_WORTH_COLLECTING:  # only a full collection frees what caches drop
            gc.collect(2 if collections >= _COLLECTIONS_BETWEEN_FULL_ONES else 1)
