"""Markdown for a job summary: short enough for GitHub's limit of 1 MiB on any project."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from ..analysis.results import Results
from ..cfg.graph import Edge
from ..cfg.source import one_line
from . import words
from .gate_words import finding_place, reach, verdict_words
from .terminal import total_line
from .words import label, percent, plural

_ROWS = 50
_SPELLED_OUT = 10
_ITEMS = 12
#: Punctuation that could start markup, HTML, an emoji, a mention, a link or a formula.
_MARKUP = re.compile(r"[\\`*\[\]<>|~&#@$!]|(?<![^\W_])_|_(?![^\W_])|:(?=[^\s\d])|(?<=www)\.")


def render(results: Results) -> Iterator[str]:
    blocks = [["## pathcover"], [f"**{_text(total_line(results))}**"]]
    blocks += [[f"> Note: {_text(note)}"] for note in results.notes[:_ROWS]]
    blocks += [list(part(results)) for part in (_gates, _next_calls, _gaps, _paths, _unmeasured)]
    for block in filter(None, blocks):
        yield "\n".join(block) + "\n\n"


def _text(text: str) -> str:
    """Character references mean the same in every dialect, in a table and out of it."""
    return _MARKUP.sub(lambda match: f"&#{ord(match[0])};", words.printable(text))


def _code(text: str) -> str:
    return f"<code>{_text(text)}</code>"


def _sentence(text: str, edges: Iterable[Edge]) -> str:
    """Set as code the edges' source text, which stands in backticks and may hold more of them."""
    quotes = sorted({f"`{one_line(edge.code)}`" for edge in edges} | {"`try`"}, key=len)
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
            yield from (
                f"    - {_sentence(words.edge_words(e), [e])}" for e in finding.edges[:_ITEMS]
            )
            yield from _rest(finding.edges, _ITEMS, "    - ")
        yield from _rest(verdict.findings, _ITEMS, "  - ")


def _next_calls(results: Results) -> Iterator[str]:
    if results.next_calls:
        yield "### What to write next\n"
        yield from _table(
            ("further calls", "more edges, at most", "total", "the last is of"),
            (
                (number, f"{call.total:,}", reach(results, call), _code(label(call.function)))
                for number, call in enumerate(results.next_calls[:_ROWS], 1)
            ),
        )


def _gaps(results: Results) -> Iterator[str]:
    if not results.gaps:
        return
    width = 5 if results.from_run else 3
    yield "### Gaps\n" if results.from_run else "### Functions\n"
    yield from _table(
        ("function", "edges", "min calls", "covered", "more calls")[:width],
        (
            (_code(label(f)), f.edges, f.min_calls, percent(f.covered, f.edges), f.more_calls)[
                :width
            ]
            for f in results.gaps[:_ROWS]
        ),
    )
    yield from _rest(results.gaps, _ROWS, "\n")


def _paths(results: Results) -> Iterator[str]:
    for function in results.gaps[:_SPELLED_OUT]:
        calls = plural(len(function.paths), "more call" if results.from_run else "call")
        yield f"<details><summary>{_code(label(function))}: {calls}</summary>\n"
        for number, path in enumerate(function.paths[:_ITEMS], 1):
            test = function.closest_test(path)
            closest = f"; closest test: {_code(test[:300])}" if test else ""
            steps = _sentence(words.path_words(path, brief=True), (s.edge for s in path.steps))
            yield f"{number}. {steps}{closest}"
        yield from _rest(function.paths, _ITEMS, "\n")
        yield "\n</details>"


def _unmeasured(results: Results) -> Iterator[str]:
    if results.unmeasured:
        yield "### Not measured\n"
        yield from (f"- {_code(what)}: {_text(why)}" for what, why in results.unmeasured[:_ROWS])
        yield from _rest(results.unmeasured, _ROWS, "- ")
