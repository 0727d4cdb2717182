"""The outcome and the progress of a generation, for the terminal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from ..generate.outcome import FunctionOutcome, Left, Outcome
from ..generate.run import Progress
from .words import edge_words, label, plural, printable

_ROWS = 25
_EDGES_EACH = 3
_BUGS = 10
_QUIET_SECONDS = 10


class ProgressLine:
    """One line that is rewritten on a terminal; elsewhere, a new line now and then."""

    def __init__(self, write: Callable[[str], object], is_terminal: bool) -> None:
        self._write, self._is_terminal = write, is_terminal
        self._last: Progress | None = None

    def show(self, progress: Progress) -> None:
        line = (
            f"pathcover: {progress.stage}, {progress.seconds:.0f} s "
            f"(budget {progress.budget:.0f} s), "
            f"inputs for {progress.found:,} of {plural(progress.missing, 'edge')}"
        )
        if self._is_terminal:
            self._write(f"\r{line}\x1b[K")
        elif self._last is None or _is_news(progress, self._last):
            self._write(f"{line}\n")
        else:
            return
        self._last = progress

    def close(self) -> None:
        if self._is_terminal and self._last:
            self._write("\r\x1b[K")


def _is_news(progress: Progress, last: Progress) -> bool:
    is_due = progress.seconds > last.seconds + _QUIET_SECONDS
    return is_due or progress.stage != last.stage or (progress.found > 0 and not last.found)


def render(outcome: Outcome, show: int | None = None) -> str:
    """`show` is how many functions to list in full; by default, a screenful."""
    return "".join(printable(line) + "\n" for line in _lines(outcome, show))


def _lines(outcome: Outcome, show: int | None) -> Iterator[str]:
    functions = sorted(outcome.functions, key=lambda f: (-len(f.left), -f.calls))
    listed = functions[: _ROWS if show is None else show]
    yield from _table(listed)
    if len(functions) > len(listed):
        more = plural(len(functions) - len(listed), "more function")
        yield f"{more} (the `show` option lists all)"
    for function in listed:
        if function.left:
            yield ""
            yield f"{label(function.function)}: {plural(len(function.left), 'edge')} left"
            yield from _left_lines(function.left, brief=show is None)
    bugs = outcome.bugs[:_BUGS] if show is None else outcome.bugs
    yield from [""] * bool(bugs)
    for bug in bugs:
        yield f"suspected bug: {bug.file}:{bug.line}: {bug.error} from {bug.call}"
    if len(bugs) < len(outcome.bugs):
        yield f"and {plural(len(outcome.bugs) - len(bugs), 'more suspected bug')}"
    yield from [""] * bool(functions)
    yield from (line for note in outcome.notes for line in f"note: {note}".splitlines())
    if outcome.interrupted:
        yield "note: the search was interrupted; what it had found is kept"
    yield from (f"wrote {name}" for name in outcome.files)
    yield _total(outcome)


def _table(functions: Sequence[FunctionOutcome]) -> Iterator[str]:
    rows: list[tuple[str, ...]] = [
        ("function", "missing", "closed", "lower bound", "calls written", "")
    ]
    for f in functions:
        remark = "minimal" if f.minimal else "by other tests" if f.closed and not f.calls else ""
        numbers = f.closed + len(f.left), f.closed, f.bound, f.calls
        rows.append((label(f.function), *map(str, numbers), remark))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells, remark in rows if functions else ():
        aligned = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=False))
        yield "  ".join([name.ljust(widths[0]), *aligned, remark]).rstrip()


def _left_lines(left: Sequence[Left], brief: bool) -> Iterator[str]:
    groups = defaultdict(list)
    for edge, status, reason in left:
        groups[status, reason].append(edge)
    for (status, reason), edges in groups.items():
        if status == "unreachable":
            yield f"  proved unreachable{f', if {reason}' if reason else ''}:"
        else:
            yield f"  blocked, {reason}:" if status == "blocked" else "  not found in the budget:"
        shown = edges[:_EDGES_EACH] if brief and len(edges) > _EDGES_EACH + 1 else edges
        yield from (f"    {edge_words(edge)}" for edge in shown)
        if len(shown) < len(edges):
            yield f"    and {len(edges) - len(shown)} more"


def _total(outcome: Outcome) -> str:
    earlier = f"; earlier generated tests take {plural(outcome.taken_before, 'edge')}"
    earlier *= bool(outcome.taken_before)
    if not outcome.missing:
        return f"GENERATED nothing: no edge is missing{earlier}"
    counts = {
        status: outcome.count_left(status) for status in ("unreachable", "blocked", "not found")
    }
    left = "".join(f"; {count:,} {status}" for status, count in counts.items() if count)
    tests, edges = plural(outcome.calls, "test"), plural(outcome.missing, "missing edge")
    return f"GENERATED {tests} for {outcome.closed:,} of {edges}{left}{earlier}"
