"""The terminal report: the worst functions first, and short however large the project is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..analysis.functions import FunctionResult
from ..analysis.results import Results
from . import words
from .gate_words import finding_place, reach, verdict_words
from .words import label, percent, plural

_ROWS = 15
_SPELLED_OUT = 5
_PATHS_EACH = 4
_UNMEASURED = 10
_FINDINGS = 10
_LOOP_WIDTH = 240
#: A plan of no more functions than this is shown whole.
_SMALL_PLAN = 40


def render(results: Results, show: int | None = None) -> Iterator[str]:
    """`show` is how many functions to list and spell out in full; by default, a screenful."""
    if show is None and not results.from_run and len(results.gaps) <= _SMALL_PLAN:
        show = _SMALL_PLAN
    return map(_finished, _lines(results, show))


def summary(results: Results) -> Iterator[str]:
    """What must be seen whichever reports were asked for."""
    notes = [f"note: {note}" for note in results.notes]
    return map(_finished, [*notes, *_verdicts(results, None)])


def _finished(line: str) -> str:
    """GitHub Actions obeys a line of the log that starts with `::` or holds `##[`."""
    line = words.printable(line).replace("##[", "##\\[")
    return (line.replace("::", "\\::", 1) if line.lstrip().startswith("::") else line) + "\n"


def _lines(results: Results, show: int | None) -> Iterator[str]:
    gaps = results.gaps
    listed = gaps[: _ROWS if show is None else show]
    yield from _table(listed, results.from_run)
    if len(gaps) > len(listed):
        kind = "more function" if listed else "function"
        rest = plural(len(gaps) - len(listed), kind) + (" with gaps" if results.from_run else "")
        yield f"{rest} (see all with --{'pathcover-' * results.from_run}show all)"
    if results.from_run and len(results.functions) > len(gaps):
        yield f"{plural(len(results.functions) - len(gaps), 'function')} fully covered"
    for function in listed[: _SPELLED_OUT if show is None else show]:
        yield ""
        yield from _details(function, results.from_run, brief=show is None)
    if not results.from_run and len(gaps) == 1:
        yield from _proof(gaps[0])
    yield from _next_calls(results)
    yield from _caveats(results, _UNMEASURED if show is None else max(show, _UNMEASURED))
    yield ""
    yield total_line(results)
    yield from _verdicts(results, show)


def _next_calls(results: Results) -> Iterator[str]:
    if not results.next_calls:
        return
    yield ""
    yield "what to write next (the most that the best further calls can cover):"
    rows = [
        (plural(number, "call"), f"+{plural(call.total, 'edge')}", reach(results, call))
        for number, call in enumerate(results.next_calls, 1)
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for (calls, edges, share), call in zip(rows, results.next_calls, strict=True):
        cells = calls.ljust(widths[0]), edges.ljust(widths[1]), share.ljust(widths[2])
        yield f"  {'  '.join(cells)}  +{call.gain:,} in {label(call.function)}"


def _verdicts(results: Results, show: int | None) -> Iterator[str]:
    limit = _FINDINGS if show is None else max(show, _FINDINGS)
    for verdict in results.verdicts:
        yield verdict_words(verdict, results)
        for finding in verdict.findings[:limit]:
            yield f"  {finding_place(finding)}: {finding.text}"
            # A proof is of use only whole.
            edges = finding.edges if verdict.gate == "max-calls" else finding.edges[:limit]
            yield from (f"    {words.edge_words(edge)}" for edge in edges)
            if len(edges) < len(finding.edges):
                yield f"    and {len(finding.edges) - len(edges):,} more"
        if len(verdict.findings) > limit:
            yield f"  and {len(verdict.findings) - limit:,} more"


def _table(functions: Sequence[FunctionResult], from_run: bool) -> Iterator[str]:
    if not functions:
        return
    rows = [("function", "edges", "covered", "min calls", "more calls")] + [
        (label(f), str(f.edges), percent(f.covered, f.edges), str(f.min_calls), str(f.more_calls))
        for f in functions
    ]
    columns = (1, 2, 3, 4) if from_run else (1, 3)
    widths = [max(len(row[column]) for row in rows) for column in range(5)]
    for row in rows:
        yield "  ".join([row[0].ljust(widths[0]), *(row[c].rjust(widths[c]) for c in columns)])


def _details(function: FunctionResult, from_run: bool, brief: bool) -> Iterator[str]:
    paths = function.paths
    calls = plural(len(paths), "more call" if from_run else "call")
    yield f"{label(function)}: {calls} cover{'s' * (len(paths) == 1)} it"
    shown = paths[:_PATHS_EACH] if brief and len(paths) > _PATHS_EACH + 1 else paths
    for number, path in enumerate(shown, 1):
        yield f"  {number}. {words.path_words(path, brief)}"
        if path.contradicts:
            yield f"     {words.contradiction_words(path)}"
        if test := function.closest_test(path):
            yield f"     closest test: {test}"
    if len(shown) < len(paths):
        yield f"  and {len(paths) - len(shown)} more"
    loops = [loop for loop in function.loops if loop.more_iterations]
    for loop in loops[:_PATHS_EACH] if brief else loops:
        text = words.loop_words(loop, from_run)
        if brief and len(text) > _LOOP_WIDTH:
            text = text.partition(":")[0]
        yield f"  loop at l.{loop.line}: {text}"


def _proof(function: FunctionResult) -> Iterator[str]:
    proof = function.proof
    if function.min_calls == 1:
        yield "  No fewer will do: without a call, nothing runs."
        return
    yield f"  No fewer will do: no path takes two of these {len(proof)} edges."
    yield from (f"    {words.edge_words(edge)}" for edge in proof)
    if len(proof) < function.min_calls:
        fewer = plural(function.min_calls - 1, "path")
        yield f"  The ways through `finally` force more: a full search found no cover by {fewer}."


def _caveats(results: Results, limit: int) -> Iterator[str]:
    lines = [f"not measured: {what}: {why}" for what, why in results.unmeasured[:limit]]
    if len(results.unmeasured) > limit:
        lines.append(f"not measured: {len(results.unmeasured) - limit:,} more")
    for file in results.files:
        lines += [f"warning: {file.name}:{line}: {text}" for line, text in file.warnings]
    lines += [f"note: {note}" for note in results.notes]
    return iter(["", *lines] if lines else [])


def total_line(results: Results) -> str:
    totals = results.totals
    if not totals.edges:
        return "TOTAL nothing was measured" if results.from_run else "TOTAL no functions to plan"
    edges = plural(totals.edges, "edge")
    if not results.from_run:
        functions = plural(len(results.functions), "function")
        return f"TOTAL {edges} in {functions}; at least {plural(totals.min_calls, 'call')}"
    work = f"at least {plural(totals.more_calls, 'more call')}"
    line = f"TOTAL {percent(totals.covered, totals.edges, 1)} of {edges}"
    return f"{line}; {work}" if totals.more_calls else line
