"""Verdicts and further calls in words, for every report that people read."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..record.recording import is_partial
from .words import label, percent

if TYPE_CHECKING:
    from ..analysis.curve import NextCall
    from ..analysis.results import Results
    from ..analysis.verdicts import Finding, Verdict

_HEADS = {"passed": "gate passed", "failed": "GATE FAILED", "not judged": "GATE FAILED, not judged"}


def verdict_words(verdict: Verdict, results: Results) -> str:
    partial = " (partial run)" if any(map(is_partial, results.notes)) else ""
    return f"{_HEADS[verdict.status]}: {gate_name(verdict)}: {verdict.message}{partial}"


def gate_name(verdict: Verdict) -> str:
    return f"{verdict.gate} {verdict.scope}".rstrip()


def finding_place(finding: Finding) -> str:
    return label(finding.function) if finding.function else finding.file


def reach(results: Results, call: NextCall) -> str:
    """The total once this call and those before it are written."""
    return percent(results.totals.covered + call.total, results.totals.edges, 1)
