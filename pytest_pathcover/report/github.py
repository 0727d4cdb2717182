"""GitHub Actions annotations, each on the span of its edge.

GitHub shows only the first few of each severity. So what fails a gate is an error and comes first;
the other gaps are warnings, in their rank, unless a gate says that old gaps are accepted.
"""

from __future__ import annotations

import os
from collections.abc import Iterator

from ..analysis.functions import FunctionResult
from ..analysis.results import Results
from ..cfg.graph import Edge
from . import advice, words
from .gate_words import gate_name, verdict_words


def render(results: Results) -> Iterator[str]:
    shown: set[tuple[str, Edge]] = set()
    for verdict in results.verdicts:
        if verdict.passed:
            continue
        title = f"pathcover {gate_name(verdict)}"
        yield _command("error", verdict_words(verdict, results), {"title": title})
        for file, function, text, edges in verdict.findings:
            place = {"title": title, "file": _path(results, file)}
            if function is None:
                yield _command("error", text, place)
            elif verdict.gate == "max-calls" or not edges:
                message = f"{function.name}: {text}"
                proof = ", ".join(map(words.edge_words, edges))
                place["line"] = str(function.line)
                yield _command("error", f"{message}: {proof}" if proof else message, place)
            else:
                for edge in edges:
                    if (file, edge) not in shown:
                        shown.add((file, edge))
                        yield _command("error", _gap(function, edge, results), place | _span(edge))
    for note in results.notes:
        yield _command("notice", note, {"title": "pathcover"})
    if not any(verdict.gate in ("diff", "baseline") for verdict in results.verdicts):
        for function, _, _ in results.ranked():
            place = {"title": "pathcover", "file": _path(results, function.file)}
            edges = [function.graph.edges[index] for index in function.missing]
            for edge in sorted(edges, key=lambda edge: edge.outcome == "reached"):
                if (function.file, edge) not in shown:
                    yield _command("warning", _gap(function, edge, results), place | _span(edge))
    for what, why in results.unmeasured:
        yield _command("notice", f"not measured: {what}: {why}", {"title": "pathcover"})


def _gap(function: FunctionResult, edge: Edge, results: Results) -> str:
    if barred := advice.unreachable_words(function, edge):
        return f"{function.name}: {barred}"
    lead = "no test has" if results.from_run else "a test must have"
    return f"{function.name}: {lead} {words.edge_words(edge)}"


def _span(edge: Edge) -> dict[str, str]:
    """GitHub counts columns from 1, includes the last, and takes them only within one line."""
    span = {"line": str(edge.line), "endLine": str(edge.end_line)}
    if edge.line == edge.end_line:
        span |= {"col": str(edge.column + 1), "endColumn": str(edge.end_column)}
    return span


def _path(results: Results, name: str) -> str:
    """From the repository's root, which in a monorepo is above the project's."""
    root = results.project.root
    top = next((folder for folder in (root, *root.parents) if (folder / ".git").exists()), root)
    return os.path.normpath(root.relative_to(top) / name).replace(os.sep, "/")


def _command(severity: str, message: str, properties: dict[str, str]) -> str:
    pairs = ",".join(
        f"{key}={_escape(value).replace(':', '%3A').replace(',', '%2C')}"
        for key, value in sorted(properties.items(), key=lambda item: item[0] == "title")
    )
    return f"::{severity} {pairs}::{_escape(message)}\n"


def _escape(text: str) -> str:
    return words.printable(text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A"))
