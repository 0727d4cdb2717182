"""The results of a whole project: what every report formats and every gate judges."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ..cfg.graph import Function, Level, SourceGraphs
from ..project.project import Project
from ..record.recording import WITHOUT_MODULE_LEVEL, FileRecord, Recording
from .files import FileResult
from .functions import FunctionResult
from .memo import Memo
from .ranking import Gap, Standing, Suggestion, classify, ranked, suggest

if TYPE_CHECKING:
    from .curve import NextCall
    from .path_plans import Objective
    from .verdicts import Verdict


class Totals(NamedTuple):
    """Sums over measured functions."""

    edges: int
    covered: int
    min_calls: int
    more_calls: int

    @classmethod
    def of(cls, functions: Iterable[FunctionResult]) -> Totals:
        rows = [(f.edges, f.covered, f.min_calls, f.more_calls) for f in functions if f.measured]
        return cls(*map(sum, zip((0, 0, 0, 0), *rows, strict=True)))


@dataclass
class Results:
    project: Project
    objective: Objective
    #: False for a plan from source alone, where nothing counts as covered.
    from_run: bool
    files: list[FileResult]
    notes: list[str] = field(default_factory=list)
    #: The rest are filled in by `conclusion.conclude`.
    verdicts: list[Verdict] = field(default_factory=list)
    #: The functions with a gap in code that the diff gate finds changed.
    changed: Collection[FunctionResult] = ()
    #: How many `suggestions` and `next_calls` were asked for.
    wanted_calls: int = 0

    @property
    def level(self) -> Level:
        return self.project.rules.level

    @cached_property
    def functions(self) -> list[FunctionResult]:
        """The measured ones, in source order."""
        return [f for file in self.files for f in file.functions if f.measured]

    @cached_property
    def gaps(self) -> list[FunctionResult]:
        """The measured functions that miss an edge, worst first."""
        gaps = [function for function in self.functions if function.missing]
        if self.from_run:
            return sorted(gaps, key=lambda f: (-len(f.missing), -f.more_calls))
        return sorted(gaps, key=lambda f: (-f.min_calls, -f.edges))

    @cached_property
    def classified(self) -> dict[FunctionResult, Gap]:
        """The `gaps`, each with its standing."""
        if not self.from_run:
            return {function: Gap(function, Standing.PARTLY_TESTED) for function in self.gaps}
        from .other_platforms import foreign_edges

        return classify(self.gaps, self.changed, foreign_edges(self.project, self.files))

    def ranked(self, up_to: Standing = Standing.FOREIGN) -> Iterator[Gap]:
        """The `gaps` in the order of their use to a reader."""
        gaps = (gap for gap in self.classified.values() if gap.standing <= up_to)
        return ranked(gaps) if self.from_run else gaps

    @cached_property
    def suggestions(self) -> list[Suggestion]:
        """What to write next. Unlike `next_calls`, these follow the ranking."""
        count = min(self.wanted_calls, self.totals.edges)  # each call gains an edge
        return suggest(self.ranked(up_to=Standing.NEVER_CALLED), count)

    @cached_property
    def next_calls(self) -> list[NextCall]:
        """The further calls that gain most, wherever they are."""
        if not self.wanted_calls:
            return []
        from .curve import next_calls

        memos = {file.name: file.memo for file in self.files}
        return next_calls(self.gaps, memos, self.wanted_calls)

    @cached_property
    def totals(self) -> Totals:
        return Totals.of(self.functions)

    @cached_property
    def unmeasured(self) -> list[tuple[str, str]]:
        """Each file or function that was not measured, with the reason."""
        entries = []
        for file in self.files:
            if file.reason:
                entries.append((file.name, file.reason))
            else:
                skipped = [f for f in file.functions if f.reason]
                entries += [(f"{f.file}:{f.line} {f.name}", f.reason) for f in skipped]
        return entries

    def save(self) -> None:
        """Cache what has been solved so far."""
        for file in self.files:
            file.memo.save()


def analyse(project: Project, recording: Recording, objective: Objective) -> Results:
    project.prepare(recording.files)
    files = [
        _file(project, name, record, objective) for name, record in sorted(recording.files.items())
    ]
    return Results(project, objective, True, files, list(recording.notes))


def analyse_source(project: Project, names: Sequence[str], objective: Objective) -> Results:
    project.prepare(names)
    return Results(project, objective, False, [_file(project, n, None, objective) for n in names])


def _file(
    project: Project, name: str, record: FileRecord | None, objective: Objective
) -> FileResult:
    graphs, memo = project.graphs(name), Memo.in_cache(project, name)
    reason = graphs.error or (_file_problem(graphs, record) if record else "")
    usable = record.aligned_with(graphs.sites) if record and not reason else None
    taken, hits = (usable.taken(), usable.hits) if usable else (0, {})
    reasons = [reason or _unseen(graph, usable) for graph in graphs.functions]
    if graphs.module and record and usable:
        if graphs.sites[graphs.module.first_probe] not in record.sites:
            reasons[0] = WITHOUT_MODULE_LEVEL
        reasons[0] = reasons[0] or _module_problem(graphs, taken, reasons)
    functions = [
        FunctionResult(name, graph, taken, hits, why, objective, memo)
        for graph, why in zip(graphs.functions, reasons, strict=True)
    ]
    return FileResult(name, reason, functions, graphs.warnings, memo)


def _file_problem(graphs: SourceGraphs, record: FileRecord) -> str:
    if record.digest != graphs.digest:
        return "its source has changed since it was recorded"
    return record.unmeasured if graphs.functions else ""


def _module_problem(graphs: SourceGraphs, taken: int, reasons: Sequence[str]) -> str:
    """Why `<module>` may have run unseen, judging by the file's functions and their `reasons`."""
    module = graphs.functions[0]
    if taken and not taken >> module.first_probe & 1:
        return "its functions ran, but its import was not recorded"
    for graph, reason in zip(graphs.functions, reasons, strict=True):
        if reason and not graph.opaque:  # a class in it may have run unseen too
            edges = (e for e in module.edges if e.required and not taken >> e.probe & 1)
            if any(graph.line < edge.line <= graph.end_line for edge in edges):
                return f"it has a class in {graph.name}: {reason}"
    return ""


def _unseen(graph: Function, record: FileRecord | None) -> str:
    if record is None:
        return ""
    probes = range(graph.first_probe, graph.end_probe) if record.unseen else ()
    return graph.opaque or next((record.unseen[p] for p in probes if p in record.unseen), "")
