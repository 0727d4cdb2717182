"""Markdown for a job summary: short enough for GitHub's limit of 1 MiB on any project."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice

from ..analysis.paths import Path
from ..analysis.ranking import Gap, Standing
from ..analysis.results import Results
from ..cfg.graph import Edge
from ..cfg.source import one_line
from . import advice, words
from .gate_words import finding_place, reach, total_line, verdict_words
from .stages import LATER, stages_of
from .words import label, percent

_ROWS = 50
_SPELLED_OUT = 10
_ITEMS = 12
#: Punctuation that could start markup, HTML, an emoji, a mention, a link or a formula.
_MARKUP = re.compile(r"[\\`*\[\]<>|~&#@$!]|(?<![^\W_])_|_(?![^\W_])|:(?=[^\s\d])|(?<=www)\.")


def render(results: Results) -> Iterator[str]:
    blocks = [["## pathcover"], [f"**{_text(total_line(results))}**"]]
    blocks += [[f"> Note: {_text(note)}"] for note in results.notes[:_ROWS]]
    gaps = list(islice(results.ranked(up_to=Standing.PARTLY_TESTED), _ROWS))
    parts = _gates(results), _next_calls(results), _gaps(results, gaps), _paths(results, gaps)
    blocks += map(list, (*parts, _folded(results), _unmeasured(results)))
    for block in filter(None, blocks):
        yield "\n".join(block) + "\n\n"


def _text(text: str) -> str:
    """Character references mean the same in every dialect, in a table and out of it."""
    return _MARKUP.sub(lambda match: f"&#{ord(match[0])};", words.printable(text))


def _code(text: str) -> str:
    return f"<code>{_text(text)}</code>"


def _sentence(text: str, edges: Iterable[Edge], others: Iterable[str] = ()) -> str:
    """Set as code the edges' source text, which stands in backticks and may hold more of them."""
    quotes = sorted({f"`{one_line(edge.code)}`" for edge in edges} | {"`try`", *others}, key=len)
    parts = re.split(f"({'|'.join(map(re.escape, reversed(quotes)))})", text)
    return "".join(_code(part[1:-1]) if n % 2 else _text(part) for n, part in enumerate(parts))


def _rest(items: Sequence[object], shown: int, lead: str) -> list[str]:
    return [f"{lead}and {len(items) - shown:,} more"] if len(items) > shown else []


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    rule = ["---" if title in ("function", "the last is of") else "--:" for title in head]
    for row in head, rule, *rows:
        yield f"| {' | '.join(map(str, row))} |"


def _gates(results: Results) -> Iterator[str]:
    for verdict in results.verdicts:
        line = _text(verdict_words(verdict, results))
        yield f"- {line}" if verdict.passed else f"- **{line}**"
        for finding in verdict.findings[:_ITEMS]:
            yield f"  - {_code(finding_place(finding))}: {_text(finding.text)}"
            for edge in finding.edges[:_ITEMS]:
                yield f"    - {_sentence(advice.finding_words(finding, edge), [edge])}"
            yield from _rest(finding.edges, _ITEMS, "    - ")
        yield from _rest(verdict.findings, _ITEMS, "  - ")


def _next_calls(results: Results) -> Iterator[str]:
    if results.suggestions:
        yield "### What to write next\n"
        yield from _table(
            ("further calls", "more edges", "total", "the last is of"),
            (
                (number, f"{call.total:,}", reach(results, call), _code(label(call.function)))
                for number, call in enumerate(results.suggestions[:_ROWS], 1)
            ),
        )


def _gaps(results: Results, gaps: Sequence[Gap]) -> Iterator[str]:
    if not gaps:
        return
    width = 5 if results.from_run else 3
    rows = []
    for gap in gaps:
        f = gap.function
        rows.append((_name(gap), f.edges, f.min_calls, percent(f.covered, f.edges), f.more_calls))
    yield "### Gaps\n" if results.from_run else "### Functions\n"
    head = "function", "edges", "min calls", "covered", "more calls"
    yield from _table(head[:width], (row[:width] for row in rows))
    unfolded = [
        gap for gap in results.classified.values() if gap.standing <= Standing.PARTLY_TESTED
    ]
    yield from _rest(unfolded, _ROWS, "\n")


def _name(gap: Gap) -> str:
    return advice.ranked_label(gap, _code(label(gap.function)))


def _paths(results: Results, gaps: Sequence[Gap]) -> Iterator[str]:
    for gap in gaps[:_SPELLED_OUT]:
        function = gap.function
        calls = advice.calls_words(function, results.from_run)
        yield f"<details><summary>{_name(gap)}: {calls}</summary>\n"
        yield from (f"Note: {_text(caution)}.\n" for caution in advice.plan_cautions(function))
        for number, path in enumerate(gap.paths[:_ITEMS], 1):
            yield f"{number}. {'; '.join(_call(gap, path, results.from_run))}"
        yield from _rest(function.paths, _ITEMS, "\n")
        unreachable = advice.unreachable_edges(function)
        for barred in unreachable[:_ITEMS]:
            offer = barred.lead + _code(barred.pragma)
            what = f"unreachable: {words.edge_words(barred.edge)}: {barred.reason}"
            quoted = re.findall("`[^`]+`", barred.reason)
            yield f"\n- {_sentence(what, [barred.edge], quoted)}; {offer}"
        yield from _rest(unreachable, _ITEMS, "\n")
        yield "\n</details>"


def _call(gap: Gap, path: Path, from_run: bool) -> Iterator[str]:
    edges = [step.edge for step in path.steps]
    for number, (missing, given, ending) in enumerate(stages_of(path)):
        lead = _sentence(", ".join(missing), edges)
        lead = f"**{lead}**" if from_run else lead
        yield LATER * (number > 0) + lead + (_text(f" -> {ending}") if ending else "")
        if given:
            yield f"given {_sentence(', '.join(given), edges)}"
    yield from (_sentence(caution, edges) for caution in advice.path_cautions(gap, path))
    if test := gap.function.closest_test(path):
        yield f"closest test: {_code(advice.short_test_name(test)[:300])}"


def _folded(results: Results) -> Iterator[str]:
    gaps = (gap for gap in results.classified.values() if gap.standing >= Standing.NEVER_CALLED)
    for standing, group in groupby(advice.folds(gaps), lambda fold: fold.standing):
        folds, title = list(group), advice.LABELS[standing]
        yield f"### {title[0].upper()}{title[1:]}\n"
        for fold in folds[:_ROWS]:
            names = ", ".join(_code(function.name) for function in fold.functions[:_ITEMS])
            rest = "".join(_rest(fold.functions, _ITEMS, " "))
            yield f"- {_code(fold.file)}: {fold.size} in {names}{rest}"
        yield from _rest(folds, _ROWS, "- ")
        yield ""


def _unmeasured(results: Results) -> Iterator[str]:
    if results.unmeasured:
        yield "### Not measured\n"
        yield from (f"- {_code(what)}: {_text(why)}" for what, why in results.unmeasured[:_ROWS])
        yield from _rest(results.unmeasured, _ROWS, "- ")
