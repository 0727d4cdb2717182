"""The outcome and the progress of a generation, for the terminal."""

from __future__ import annotations

import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from ..generate.parent.budget import Progress
from ..generate.parent.outcome import FunctionOutcome, Mutants, Outcome
from ..generate.parent.verdicts import (
    Blocked,
    Ended,
    Explanation,
    Left,
    NotFound,
    Unreachable,
    Verdict,
)
from .columns import Row, table
from .screen import Piece, Screen
from .words import edge_words, label, plural

_ROWS = 25
_EDGES_EACH = 3
_BUGS = 10
_UNMEASURED = 5
_CALL_WIDTH = 200
_VERDICTS: dict[type[Verdict], str] = {
    Unreachable: "unreachable",
    Blocked: "blocked",
    NotFound: "not found",
}
_ENDINGS = {
    Ended.BUDGET: "the budget ran out",
    Ended.INTERRUPT: "the search was interrupted",
    Ended.DEATHS: "the search's workers kept dying",
    Ended.UNCLAIMED: "an input took it in the search, but none of the written tests does",
}
_QUIET_SECONDS = 10
_FILE = Screen()
#: A width that no row reaches.
_ENDLESS = 10_000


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
            # A line that wraps is not rewritten, and some terminals wrap at the last column.
            room = shutil.get_terminal_size().columns - 1
            line = line if len(line) <= room else line.removeprefix("pathcover: ")[:room]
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


def render(
    outcome: Outcome, show: int | None = None, explain: bool = False, screen: Screen = _FILE
) -> str:
    """`show` is how many functions to list in full; by default, a screenful.

    `explain` lists every edge that is left, with what was tried for it.
    """
    searched = [f for f in outcome.functions if f.function.file not in outcome.unimportable]
    functions = sorted(searched, key=lambda f: (-len(f.left), -f.calls))
    rows = _table(functions[: _ROWS if show is None else show], screen)
    return "".join(rows) + screen.statements(_lines(outcome, functions, show, explain))


def _lines(
    outcome: Outcome, functions: Sequence[FunctionOutcome], show: int | None, explain: bool
) -> Iterator[str]:
    listed = functions[: _ROWS if show is None else show]
    if len(functions) > len(listed):
        more = plural(len(functions) - len(listed), "more function")
        yield f"{more} (the `show` option lists all)"
    for function in functions if explain and show is None else listed:
        if function.left:
            yield ""
            yield f"{label(function.function)}: {plural(len(function.left), 'edge')} left"
            yield from _left_lines(function.left, show is None and not explain, explain)
    bugs = outcome.bugs[:_BUGS] if show is None else outcome.bugs
    yield from [""] * bool(bugs)
    for bug in bugs:
        yield f"suspected bug: {bug.file}:{bug.line}: {bug.error} from {bug.call}"
    if len(bugs) < len(outcome.bugs):
        yield f"and {plural(len(outcome.bugs) - len(bugs), 'more suspected bug')}"
    yield from [""] * bool(functions)
    yield from _mutation_lines(outcome)
    yield from (line for note in outcome.notes for line in f"note: {note}".splitlines())
    yield from _unimportable(outcome.unimportable, _ROWS if show is None else None)
    unmeasured = outcome.unmeasured[:_UNMEASURED] if show is None else outcome.unmeasured
    yield from (f"note: not measured, so not searched: {what}: {why}" for what, why in unmeasured)
    if len(unmeasured) < len(outcome.unmeasured):
        yield f"note: and {len(outcome.unmeasured) - len(unmeasured):,} more that were not measured"
    if outcome.interrupted:
        yield "note: the search was interrupted; what it had found is kept"
    yield from (f"wrote {name}" for name in outcome.files)
    yield _total(outcome)


def _unimportable(reasons: Mapping[str, str], most: int | None) -> Iterator[str]:
    listed = list(reasons.items())[:most]
    yield from (f"note: {file} was not searched: {reason}" for file, reason in listed)
    if len(listed) < len(reasons):
        yield f"note: and {len(reasons) - len(listed):,} more that could not be imported"


def _table(functions: Sequence[FunctionOutcome], screen: Screen) -> Iterator[str]:
    has_mutants = any(function.mutants for function in functions)
    titles = ["missing", "closed", "lower bound", "calls written"]
    rows = []
    for f in functions:
        remark = "minimal" if f.minimal else "by other tests" if f.closed and not f.calls else ""
        cells = [*map(str, (f.closed + len(f.left), f.closed, f.bound, f.calls))]
        cells += [f"+{f.extra}" if f.extra else "-", _kills(f.mutants)] * has_mutants
        rows.append(Row(label(f.function), cells, [Piece(remark)] * bool(remark)))
    titles += ["extra rows", "mutants killed"] * has_mutants
    if not screen.has_edge:  # scripts read a function's row as one line
        screen = screen._replace(width=_ENDLESS)
    yield from table(screen, Row("function", titles, [Piece("")]), rows) if rows else ()


def _kills(mutants: Mutants | None) -> str:
    if mutants is None or not (mutants.tried or mutants.is_cut_short):
        return "-"
    if not mutants.tried:
        return "not tried"
    return f"{mutants.killed}/{mutants.tried}{'*' * mutants.is_cut_short}"


def _mutation_lines(outcome: Outcome) -> Iterator[str]:
    killed = sum(mutants.killed for mutants in outcome.mutants)
    tried = sum(mutants.tried for mutants in outcome.mutants)
    if tried:
        rest = f"; the other {tried - killed:,} may or may not change what the code does"
        total = f"the new tests kill {killed:,} of {plural(tried, 'mutant')}"
        yield f"{total} of the statements that they run{rest * (killed < tried)}"
    if late := sum(mutants.is_cut_short for mutants in outcome.mutants):
        is_partly = any(mutants.is_cut_short and mutants.tried for mutants in outcome.mutants)
        yield (
            f"note: the mutants of {plural(late, 'function')} were not "
            f"{'all tried (*)' if is_partly else 'tried'} for want of time"
        )


def _left_lines(left: Sequence[Left], brief: bool, explain: bool) -> Iterator[str]:
    groups = defaultdict(list)
    for one in left:
        groups[one.verdict].append(one)
    for verdict, group in groups.items():
        yield f"  {_heading(verdict)}:"
        shown = group[:_EDGES_EACH] if brief and len(group) > _EDGES_EACH + 1 else group
        for one in shown:
            yield f"    {edge_words(one.edge)}"
            if explain:
                yield f"      tried: {_tried(one.explanation)}"
                yield f"      closest: {_closest(one)}"
                yield f"      stopped: {_stopped(one)}"
        if len(shown) < len(group):
            yield f"    and {len(group) - len(shown)} more"


def _heading(verdict: Verdict) -> str:
    if isinstance(verdict, Blocked):
        return f"blocked, {verdict.reason}"
    if isinstance(verdict, NotFound):
        return "not found in the budget"
    if verdict.assumption:
        return f"proved unreachable, if {verdict.assumption}"
    if verdict.reason:
        return f"proved unreachable, because {verdict.reason}"
    return "proved unreachable"


def _tried(explanation: Explanation) -> str:
    if not explanation.runs:
        return "no input was aimed at this function"
    words = plural(explanation.runs, "input")
    if explanation.setback:
        words += f", of which {explanation.setback[1]:,} {explanation.setback[0]}"
    if explanation.solver_calls:
        words += f"; z3 was asked {plural(explanation.solver_calls, 'time')}"
    return words


def _closest(left: Left) -> str:
    nearest, call, distance = (
        left.explanation.nearest,
        left.explanation.call,
        left.explanation.distance,
    )
    if isinstance(left.verdict, Unreachable):
        return "no call can take it"
    if nearest is None:
        return "no input was seen to come near it"
    if len(call) > _CALL_WIDTH:
        call = f"{call[:_CALL_WIDTH]}..."
    words = f"{call or 'an input'} took {'it' if nearest == left.edge else edge_words(nearest)}"
    return words if distance is None else f"{words}, with the operands {distance:g} apart"


def _stopped(left: Left) -> str:
    if isinstance(left.verdict, Unreachable):
        return "by the proof"
    if isinstance(left.verdict, Blocked):
        return left.verdict.reason
    return _ENDINGS[left.explanation.ended]


def _total(outcome: Outcome) -> str:
    remarks = f"; only what changed since {outcome.since} was looked at" if outcome.since else ""
    if outcome.taken_before:
        remarks += f"; earlier generated tests take {plural(outcome.taken_before, 'edge')}"
    if outcome.unmeasured:
        remarks += f"; {len(outcome.unmeasured):,} not measured"
    if not outcome.has_measured:
        return f"GENERATED nothing: no function was measured{remarks}"
    if not outcome.missing:
        gaps = "the measured code has no gap" if outcome.unmeasured else "no edge is missing"
        gaps = "no changed edge is missing" if outcome.since and not outcome.unmeasured else gaps
        return f"GENERATED nothing: {gaps}{remarks}"
    counts = {words: outcome.count_left(kind) for kind, words in _VERDICTS.items()}
    left = "".join(f"; {count:,} {words}" for words, count in counts.items() if count)
    tests, edges = plural(outcome.calls, "test"), plural(outcome.missing, "missing edge")
    extra = f"; {plural(outcome.extra, 'extra row')} against mutants" * bool(outcome.extra)
    return f"GENERATED {tests} for {outcome.closed:,} of {edges}{left}{extra}{remarks}"
