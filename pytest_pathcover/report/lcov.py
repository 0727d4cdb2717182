"""LCOV's tracefile, with a branch for each outcome. What was not measured is left out.

lcov 2 refuses a tracefile unless its functions, lines and branches agree:

- a function's first line has a line record;
- a function is hit if, and only if, a line between its start and its end is;
- a line with branches is hit if, and only if, one of them was taken.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf

from ..analysis.files import FileResult
from ..analysis.functions import FunctionResult
from ..analysis.lines import Line, LineTotals, lines_of
from ..analysis.results import Results
from ..cfg.graph import MODULE
from .words import printable


def render(results: Results) -> Iterator[str]:
    for file in results.files:
        if lines := lines_of(file.functions):
            yield "".join(f"{printable(record)}\n" for record in _records(file, lines))


def _records(file: FileResult, counted: Sequence[Line]) -> Iterator[str]:
    by_number = {line.number: _with_a_taken_branch(line) for line in counted}
    starts = _place_functions([f for f in file.functions if f.measured], by_number)
    lines = sorted(by_number.values())
    yield "TN:"
    yield f"SF:{file.name}"
    yield from _function_records(starts, lines)
    for line in lines:
        for number, taken in enumerate(line.branches):
            yield f"BRDA:{line.number},0,{number},{int(taken) if line.hit else '-'}"
    totals = LineTotals.of(lines)
    yield f"BRF:{totals.branches}"
    yield f"BRH:{totals.branches_hit}"
    yield from (f"DA:{line.number},{line.hit:d}" for line in lines)
    yield f"LF:{totals.lines}"
    yield f"LH:{totals.lines_hit}"
    yield "end_of_record"


def _with_a_taken_branch(line: Line) -> Line:
    """A line can run and take no outcome, as `try:` does if its body raises. That is a way too."""
    if line.hit and line.branches and not any(line.branches):
        return line._replace(branches=[*line.branches, True])
    return line


def _place_functions(
    functions: Sequence[FunctionResult], lines: dict[int, Line]
) -> dict[FunctionResult, int]:
    """Give each function a first line that is hit just if it is, and add that to `lines`.

    This is its `def`, unless the code around it runs that line. A lambda that was never called,
    on a line that did run, has no such line and gets no record.
    """
    starts: dict[FunctionResult, int] = {}
    used: set[int] = set()
    for function in functions:
        called = bool(function.covered)
        own = {function.graph.edges[index].line for index in function.required}
        if function.name != MODULE:
            own.add(function.line)
        if fitting := [n for n in own if n not in lines or lines[n].hit == called]:
            # Functions that start on one line are one function to lcov.
            start = starts[function] = min(fitting, key=lambda n: (n in used, n))
            used.add(start)
            lines.setdefault(start, Line(start, called, ()))
    return starts


def _function_records(starts: Mapping[FunctionResult, int], lines: Sequence[Line]) -> Iterator[str]:
    ends = _needed_ends(starts, lines)
    seen: Counter[str] = Counter()
    for function, start in starts.items():
        seen[function.name] += 1
        name = function.name + (f"#{seen[function.name]}" if seen[function.name] > 1 else "")
        yield f"FN:{start},{ends[start]},{name}" if start in ends else f"FN:{start},{name}"
        yield f"FNDA:{bool(function.covered):d},{name}"
    yield f"FNF:{len(starts)}"
    yield f"FNH:{sum(bool(function.covered) for function in starts)}"


def _needed_ends(starts: Mapping[FunctionResult, int], lines: Sequence[Line]) -> dict[int, int]:
    """The last line, by the first, of each uncalled function that hit lines follow.

    Without one, lcov 2 has a function go on to the next. lcov 1 takes it for the function's name,
    so no other function gets one.
    """
    hit = [line.number for line in lines if line.hit]
    following = dict(pairwise(sorted(set(starts.values()))))
    ends = {}
    for function, start in starts.items():
        index = bisect_right(hit, start)
        if not function.covered and index < len(hit) and hit[index] < following.get(start, inf):
            ends[start] = min(function.graph.end_line, hit[index] - 1)
    return ends
