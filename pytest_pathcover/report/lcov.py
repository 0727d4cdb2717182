"""LCOV's tracefile, with a branch for each outcome. What was not measured is left out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from ..analysis.lines import Line, LineTotals, lines_of
from ..analysis.results import FileResult, Results
from .words import printable


def render(results: Results) -> Iterator[str]:
    for file in results.files:
        if lines := lines_of(file.functions):
            yield "".join(f"{printable(record)}\n" for record in _records(file, lines))


def _records(file: FileResult, lines: Sequence[Line]) -> Iterator[str]:
    yield "TN:"
    yield f"SF:{file.name}"
    functions = [function for function in file.functions if function.measured]
    seen: Counter[str] = Counter()
    for function in functions:
        seen[function.name] += 1
        name = function.name + (f"#{seen[function.name]}" if seen[function.name] > 1 else "")
        yield f"FN:{function.line},{name}"
        yield f"FNDA:{bool(function.covered):d},{name}"
    yield f"FNF:{len(functions)}"
    yield f"FNH:{sum(bool(function.covered) for function in functions)}"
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
