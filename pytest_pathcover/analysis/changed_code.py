"""The gate on changed code: the edges that lie on lines changed since a git ref."""

from __future__ import annotations

import io
import os
import tokenize
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cache

from ..cfg.graph import Edge
from ..cfg.source import Source
from ..project.changes import Changes
from ..project.project import Project
from .files import FileResult
from .functions import FunctionResult
from .results import Results
from .verdicts import Finding, Tally, Verdict, compare


class ChangedCode:
    def __init__(self, project: Project, ref: str, limit: str) -> None:
        self._project, self._ref, self._limit = project, ref, limit
        self._changes = Changes(project.root, ref)
        self._changed_lines = cache(self._changes.lines)

    def judge(self, results: Results) -> Verdict:
        outside = [
            file.name
            for file in results.files
            if file.functions and not self._changes.knows(self._project.path_of(file.name))
        ]
        installed = [name for name in outside if "-packages/" in name]
        if installed or len(outside) == sum(bool(file.functions) for file in results.files):
            message = f"git does not track the measured source, such as {(installed or outside)[0]}"
            return Verdict("diff", "not judged", message)
        findings: list[Finding] = []
        tallies = [self._tally(file, findings) for file in results.files]
        tally = Tally(*map(sum, zip(*tallies, strict=True)))
        if not tally.edges and not findings:
            return Verdict("diff", "passed", f"no counted edge has changed since {self._ref}")
        status, message = compare(tally, self._limit, "changed edge")
        if status == "passed" and any(finding.function is None for finding in findings):
            status, message = "not judged", f"{message}, but a changed file cannot be analysed"
        message = f"since {self._ref}, {message}"
        return Verdict("diff", status, message, () if status == "passed" else findings)

    def gaps(self, results: Results) -> set[FunctionResult]:
        """The functions that miss a changed edge, whether or not that fails the gate."""
        return set(self.missing_edges(results))

    def missing_edges(self, results: Results) -> dict[FunctionResult, Sequence[Edge]]:
        """The changed edges that each such function misses."""
        findings: list[Finding] = []
        for file in results.files:
            self._tally(file, findings)
        return {one.function: one.edges for one in findings if one.function and one.edges}

    def _tally(self, file: FileResult, findings: list[Finding]) -> Tally:
        lines = self._changed_lines(os.path.realpath(self._project.path_of(file.name)))
        if lines and file.reason and not file.functions:
            findings.append(Finding(file.name, None, f"not measured: {file.reason}"))
        if not lines or not file.functions:
            return Tally(0, 0, 0)
        starts = _statement_starts(self._project.source(file.name), lines)
        covered = edges = unknown = 0
        for function in file.functions:
            changed = [
                edge
                for edge in function.graph.edges
                if edge.required
                and (
                    (edge.outcome == "reached" and edge.line in starts)
                    or any(line in lines for line in range(edge.line, edge.end_line + 1))
                )
            ]
            if function.measured:
                missing = [edge for edge in changed if not function.took(edge)]
                covered += len(changed) - len(missing)
                edges += len(changed)
                if missing:
                    findings.append(Finding(file.name, function, "changed, not covered", missing))
            elif changed and not function.is_out_of_reach:
                unknown += len(changed)
                findings.append(Finding(file.name, function, f"not measured: {function.reason}"))
        return Tally(covered, edges, unknown)


def _statement_starts(source: bytes, lines: Collection[int]) -> set[int]:
    """The first line of each statement that has code on one of `lines`."""
    starts, start = set(), 0
    layout = tokenize.NL, tokenize.COMMENT, tokenize.INDENT, tokenize.DEDENT
    with suppress(tokenize.TokenError, SyntaxError):
        for token in tokenize.generate_tokens(io.StringIO(Source(source).text).readline):
            if token.type == tokenize.NEWLINE:
                start = 0
            elif token.type not in layout:
                start = start or token.start[0]
                if any(line in lines for line in range(token.start[0], token.end[0] + 1)):
                    starts.add(start)
    return starts
