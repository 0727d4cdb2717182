"""The total, verdicts and further calls in words, for every report that people read."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..record.recording import is_partial
from .words import label, percent, plural

if TYPE_CHECKING:
    from ..analysis.ranking import Suggestion
    from ..analysis.results import Results
    from ..analysis.verdicts import Finding, Verdict

_HEADS = {"passed": "gate passed", "failed": "GATE FAILED", "not judged": "GATE FAILED, not judged"}


def total_line(results: Results) -> str:
    return "TOTAL " + "; ".join([*_measured(results), *_unmeasured(results)])


def _measured(results: Results) -> Iterator[str]:
    totals = results.totals
    edges = plural(totals.edges, "edge")
    if not totals.edges:
        yield "nothing was measured" if results.from_run else "no functions to plan"
    elif results.from_run:
        yield f"{percent(totals.covered, totals.edges, 1)} of {edges}"
        if totals.more_calls:
            yield f"at least {plural(totals.more_calls, 'more call')}"
    else:
        yield f"{edges} in {plural(len(results.functions), 'function')}"
        yield f"at least {plural(totals.min_calls, 'call')}"


def _unmeasured(results: Results) -> Iterator[str]:
    """A file that cannot be analysed has no edges to count."""
    edges = sum(f.edges for file in results.files for f in file.functions if not f.measured)
    files = sum(bool(file.reason) and not file.functions for file in results.files)
    if amounts := [plural(n, noun) for n, noun in ((edges, "edge"), (files, "file")) if n]:
        yield f"{' and '.join(amounts)} not measured"


def verdict_words(verdict: Verdict, results: Results) -> str:
    partial = " (partial run)" if any(map(is_partial, results.notes)) else ""
    return f"{_HEADS[verdict.status]}: {gate_name(verdict)}: {verdict.message}{partial}"


def gate_name(verdict: Verdict) -> str:
    return f"{verdict.gate} {verdict.scope}".rstrip()


def finding_place(finding: Finding) -> str:
    return label(finding.function) if finding.function else finding.file


def reach(results: Results, call: Suggestion) -> str:
    """The total once this call and those before it are written."""
    return percent(results.totals.covered + call.total, results.totals.edges, 1)
