"""Read from the tape of `early` the arcs that a tracer would have seen."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from opcode import opname
from types import CodeType
from typing import TYPE_CHECKING

from .. import early
from ..arcs import Arc
from ..monitoring import MONITORING
from .files import PAUSES, TracedFile

if TYPE_CHECKING:
    from ..early import Call


def replay(file: TracedFile, code: CodeType, calls: Iterable[Call]) -> int:
    """The sites that these calls of the code hit, as a bit set."""
    lines = [position[0] for position in code.co_positions()]
    false_lines, bytecode, outside = file.false_lines(code), code.co_code, -code.co_firstlineno

    def arcs(call: Call) -> Iterator[Arc]:
        last, previous = outside, None  # the last true line, and that of the previous step
        for kind, offset, _ in call:
            line = lines[offset // 2]
            if kind == early.STEP:
                # On Python 3.11 every instruction is a step, but only a line's first is reported.
                is_reported = MONITORING or line != previous
                if is_reported and line is not None and line != last and offset not in false_lines:
                    yield last, line
                    last = line
                previous = line
            elif kind == early.LEAVE:
                if opname[bytecode[offset]].startswith("RETURN_"):
                    yield last, outside
            elif kind == early.GONE and not (bytecode[offset] in PAUSES and line == last):
                yield last, outside

    sites = {site for call in calls for arc in arcs(call) for site in file[arc]}
    return sum(1 << site for site in sites)
