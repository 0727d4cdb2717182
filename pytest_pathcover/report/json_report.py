"""The JSON report. Fields may be added, but never changed or removed; see docs/formats.md."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from ..analysis.functions import FunctionResult
from ..analysis.results import Results
from ..analysis.verdicts import Verdict
from ..record.recording import is_partial
from .json_entries import edge_entry
from .json_store import packed_entries, unpack

FORMAT = 1


def render(results: Results) -> Iterator[str]:
    """Yield the document a file at a time, so that a large one is never whole in memory."""
    entries = packed_entries(results)  # first, since it also solves what the totals need
    head = {
        "format": FORMAT,
        "level": results.level,
        "objective": results.objective,
        "from_run": results.from_run,
        "notes": results.notes,
        "partial": any(map(is_partial, results.notes)),
        "totals": results.totals._asdict(),
        "next_calls": [
            {**_place(call.function.file, call.function), "gain": call.gain, "total": call.total}
            for call in results.next_calls
        ],
        "gates": [_verdict(verdict) for verdict in results.verdicts],
    }
    yield json.dumps(head)[:-1] + ', "files": {'
    for number, file in enumerate(results.files):
        yield f"{',' if number else ''}\n{json.dumps(file.name)}: "
        yield unpack(entries[file.name])
    yield "\n}}\n"


def _place(file: str, function: FunctionResult | None) -> dict[str, Any]:
    return {
        "file": file,
        "function": function and function.name,
        "line": function and function.line,
    }


def _verdict(verdict: Verdict) -> dict[str, Any]:
    return {
        "gate": verdict.gate,
        "scope": verdict.scope,
        "status": verdict.status,
        "message": verdict.message,
        "findings": [
            {**_place(file, function), "text": text, "edges": list(map(edge_entry, edges))}
            for file, function, text, edges in verdict.findings
        ],
    }
