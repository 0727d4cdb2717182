"""The terminal report: the most useful advice first, and short however large the project is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby, islice

from ..analysis.ranking import Gap, Standing
from ..analysis.results import Results
from . import advice
from .columns import Row, table
from .gate_words import finding_place, reach, total_line, verdict_words
from .screen import BOLD, GREEN, RED, YELLOW, Piece, Screen
from .terminal_calls import calls, proof
from .words import label, percent, plural

_ROWS = 15
_SPELLED_OUT = 5
_FOLDS_EACH = 5
_UNMEASURED = 10
_FINDINGS = 10
#: A plan of no more functions than this is shown whole.
_SMALL_PLAN = 40
_FILE = Screen()


def render(results: Results, show: int | None = None, screen: Screen = _FILE) -> Iterator[str]:
    """`show` is how many functions to list and spell out in full; by default, a screenful."""
    from_run = results.from_run
    if show is None and not from_run and len(results.gaps) <= _SMALL_PLAN:
        show = _SMALL_PLAN
    if show is None:
        rows = list(islice(results.ranked(up_to=Standing.PARTLY_TESTED), _ROWS))
    else:
        rows = list(islice(results.ranked(), min(show, len(results.gaps))))
    yield from _table(rows, from_run, screen)
    yield from _unlisted(results, rows, show, screen)
    for gap in rows[: _SPELLED_OUT if show is None else show]:
        yield "\n"
        yield from calls(gap, from_run, show is None, screen)
    if not from_run and len(results.gaps) == 1:
        yield from proof(results.gaps[0], screen)
    yield from _suggestions(results, screen)
    yield from ending(results, show, screen)


def ending(results: Results, show: int | None, screen: Screen) -> Iterator[str]:
    """What was not measured, the total and the verdicts."""
    yield from _caveats(results, max(show or 0, _UNMEASURED), screen)
    yield "\n"
    yield from screen.statement(total_line(results), BOLD)
    yield from _verdicts(results, show, screen)


def summary(results: Results, screen: Screen = _FILE) -> Iterator[str]:
    """What must be seen whichever reports were asked for."""
    for note in results.notes:
        yield from screen.statement(f"note: {note}", YELLOW)
    yield from _verdicts(results, None, screen)


def _table(gaps: Sequence[Gap], from_run: bool, screen: Screen) -> Iterator[str]:
    def row(name: str, *numbers: object) -> Row:
        return Row(name, list(map(str, numbers if from_run else numbers[::2])))

    rows = []
    for gap in gaps:
        f = gap.function
        name = advice.ranked_label(gap, label(f)) if gap.standing is Standing.CHANGED else label(f)
        rows.append(row(name, f.edges, percent(f.covered, f.edges), f.min_calls, f.more_calls))
    if rows:
        yield from table(
            screen, row("function", "edges", "covered", "min calls", "more calls"), rows
        )


def _unlisted(
    results: Results, rows: Sequence[Gap], show: int | None, screen: Screen
) -> Iterator[str]:
    in_table = {gap.function for gap in rows}
    rest = [gap for gap in results.classified.values() if gap.function not in in_table]
    folded = [gap for gap in rest if gap.standing >= Standing.NEVER_CALLED and show != 0]
    see_all = f"(see all with --{'pathcover-' * results.from_run}show all)"
    if count := len(rest) - len(folded):
        more = plural(count, "more function" if rows else "function")
        yield from screen.wrap([Piece(f"{more}{' with gaps' * results.from_run} "), Piece(see_all)])
    if results.from_run and (count := len(results.functions) - len(results.gaps)):
        yield from screen.statement(f"{plural(count, 'function')} fully covered", GREEN)
    for standing, group in groupby(advice.folds(folded), lambda fold: fold.standing):
        folds = list(group)
        yield from screen.wrap([Piece(f"{advice.LABELS[standing]} "), Piece(f"{see_all}:")])
        shown = folds if len(folds) <= _FOLDS_EACH + 1 else folds[:_FOLDS_EACH]
        for fold in shown:
            yield from _fold(fold, screen)
        if hidden := folds[len(shown) :]:
            functions = plural(sum(len(fold.functions) for fold in hidden), "function")
            yield from screen.statement(f"and {functions} in {len(hidden):,} more files", lead="  ")


def _fold(fold: advice.Fold, screen: Screen) -> Iterator[str]:
    worst, *others = fold.functions
    rest = f" and {len(others):,} more" if others else ""
    return screen.wrap([Piece(f"{label(worst)}{rest}: "), Piece(fold.size)], "  ", "    ")


def _suggestions(results: Results, screen: Screen) -> Iterator[str]:
    if not results.suggestions:
        return
    yield "\n"
    yield from screen.statement("what to write next (each row adds one call):", BOLD)
    rows = [
        (plural(number, "call"), f"+{plural(call.total, 'edge')}", reach(results, call))
        for number, call in enumerate(results.suggestions, 1)
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row, call in zip(rows, results.suggestions, strict=True):
        cells = "".join(f"{cell:{width}}  " for cell, width in zip(row, widths, strict=True))
        pieces = [Piece(cells), Piece(f"+{call.gain:,} in {label(call.function)}")]
        yield from screen.wrap(pieces, "  ", "      ")


def _verdicts(results: Results, show: int | None, screen: Screen) -> Iterator[str]:
    limit = max(show or 0, _FINDINGS)
    for verdict in results.verdicts:
        style = GREEN if verdict.passed else RED
        yield from screen.statement(verdict_words(verdict, results), style)
        for finding in verdict.findings[:limit]:
            yield from screen.statement(f"{finding_place(finding)}: {finding.text}", lead="  ")
            # A proof is of use only whole.
            edges = finding.edges if verdict.gate == "max-calls" else finding.edges[:limit]
            for edge in edges:
                text = advice.finding_words(finding, edge)
                yield from screen.statement(text, lead="    ")
            if len(edges) < len(finding.edges):
                yield f"    and {len(finding.edges) - len(edges):,} more\n"
        if len(verdict.findings) > limit:
            yield f"  and {len(verdict.findings) - limit:,} more\n"


def _caveats(results: Results, limit: int, screen: Screen) -> Iterator[str]:
    lines = [f"not measured: {what}: {why}" for what, why in results.unmeasured[:limit]]
    if len(results.unmeasured) > limit:
        lines.append(f"not measured: {len(results.unmeasured) - limit:,} more")
    for file in results.files:
        lines += [f"warning: {file.name}:{line}: {text}" for line, text in file.warnings]
    lines += [f"note: {note}" for note in results.notes]
    if lines:
        yield "\n"
    for line in lines:
        yield from screen.statement(line, YELLOW)
