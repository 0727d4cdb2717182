"""The exceptions that pass through the project's code in one run, caught or not.

A run's ending shows only the last of them. A handler may have swallowed others, or copied their
words into a result. Tracing is slow, so it is for the few runs that are about to become tests.
"""

from __future__ import annotations

import dis
import sys
from collections.abc import Container, Iterator
from contextlib import contextmanager
from types import CodeType, FrameType, TracebackType
from typing import Any, NamedTuple

_RAISE = dis.opmap["RAISE_VARARGS"]
#: Bounds the memory that a loop around a handler can take.
_MAX_INCIDENTS = 200


class Incident(NamedTuple):
    error: BaseException
    #: The project's code that it had come to.
    code: CodeType
    #: A `raise` statement started it, and not an operation that failed.
    is_deliberate: bool
    #: The file in which it started.
    origin: str


def frames_of(trace: TracebackType | None) -> list[TracebackType]:
    """Outermost first."""
    found = []
    while trace is not None:
        found.append(trace)
        trace = trace.tb_next
    return found


def is_raise_statement(trace: TracebackType, error: BaseException) -> bool:
    """A failing `assert` compiles to the same instruction, and does not count."""
    code = trace.tb_frame.f_code
    if code.co_code[trace.tb_lasti] != _RAISE:
        return False
    return type(error) is not AssertionError or "AssertionError" in code.co_names


@contextmanager
def incidents_in(paths: Container[str]) -> Iterator[list[Incident]]:
    """The list gets an item each time that an exception comes to a frame of these files."""
    found: list[Incident] = []

    def in_frame(frame: FrameType, event: str, details: Any) -> Any:
        if event == "exception" and len(found) < _MAX_INCIDENTS and details[2] is not None:
            error, start = details[1], frames_of(details[2])[-1]
            origin = start.tb_frame.f_code.co_filename
            found.append(Incident(error, frame.f_code, is_raise_statement(start, error), origin))
        return in_frame

    def on_call(frame: FrameType, event: str, details: Any) -> Any:
        if frame.f_code.co_filename not in paths:
            return None
        frame.f_trace_lines = False
        return in_frame

    outer = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield found
    finally:
        sys.settrace(outer)
