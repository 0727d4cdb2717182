"""What a reader is told about a gap, in the same words in every report for people."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..analysis.functions import FunctionResult
from ..analysis.paths import Path
from ..analysis.ranking import Gap, Standing
from ..analysis.verdicts import Finding
from ..cfg.graph import ENTRY, Edge
from ..core.reachability import reachable
from .words import contradiction_words, edge_words, plural

FOREIGN = "for another platform or Python"
#: What is said beside a function's name.
LABELS = {
    Standing.CHANGED: "changed",
    Standing.PARTLY_TESTED: "",
    Standing.NEVER_CALLED: "never called",
    Standing.FOREIGN: FOREIGN,
}
_PARAMETERS_WIDTH = 60
_FOR = re.compile(r"(async\s+)?for\b")


class Unreachable(NamedTuple):
    edge: Edge
    reason: str
    #: The comment that takes it out of the count, and the line that it goes on.
    pragma: str
    line: int

    @property
    def lead(self) -> str:
        return f"to leave it out, add to l.{self.line}: "

    @property
    def offer(self) -> str:
        return self.lead + self.pragma


class Fold(NamedTuple):
    """The functions of one file and one standing, which get one line together."""

    standing: Standing
    file: str
    functions: list[FunctionResult]

    @property
    def size(self) -> str:
        return plural(sum(len(function.missing) for function in self.functions), "edge")


def calls_words(function: FunctionResult, from_run: bool) -> str:
    """As in "2 more calls cover it"."""
    count = len(function.paths)
    if not count:
        return "no call can cover what is left"
    calls = plural(count, "more call" if from_run else "call")
    what = "what can be reached" if function.unreachable else "it"
    return f"{calls} cover{'s' * (count == 1)} {what}"


def plan_cautions(function: FunctionResult) -> Iterator[str]:
    if function.extra_calls:
        yield f"real calls need more than the lower bound of {function.more_calls}"
    if function.too_tangled:
        yield "too tangled to search in full: some of these may be impossible, or fewer may do"


def path_cautions(gap: Gap, path: Path) -> Iterator[str]:
    if gap.is_foreign(path) and gap.standing is not Standing.FOREIGN:
        yield FOREIGN
    if path.contradicts:
        yield contradiction_words(path)


def unreachable_edges(function: FunctionResult) -> list[Unreachable]:
    """Those at which a way is barred. What lies only beyond them goes with their pragma."""
    edges, reasons = function.graph.edges, function.unreachable
    if not reasons:
        return []
    open_edges = [(e.tail, e.head) for index, e in enumerate(edges) if index not in reasons]
    reached = reachable(open_edges, [ENTRY])
    barred = [index for index in sorted(reasons) if edges[index].tail in reached]
    return [
        Unreachable(edges[index], reasons[index], *_pragma(edges[index], edges))
        for index in sorted(barred, key=lambda index: (edges[index].line, edges[index].column))
    ]


def _pragma(edge: Edge, edges: Sequence[Edge]) -> tuple[str, int]:
    # A loop in a comprehension cannot be excluded without the statement around it.
    statements = (e.code for e in edges if e.outcome == "reached" and e.line == edge.line)
    is_dead_loop = edge.outcome == "entered" and any(map(_FOR.match, statements))
    if is_dead_loop or edge.outcome in ("reached", "caught", "matched"):
        return "# pragma: no cover", edge.line
    if edge.outcome not in ("true", "false"):
        return "# pragma: no branch", edge.line
    line = edge.end_line
    rivals = [e for e in edges if e.outcome == edge.outcome and e.line <= line <= e.end_line]
    which = f" `{' '.join(edge.code.split())}`" if len(rivals) > 1 else ""
    return f"# pathcover: never {edge.outcome}{which}", line


def unreachable_words(function: FunctionResult, edge: Edge) -> str:
    """The label, the reason and the pragma in one sentence; "" if a call may take the edge."""
    edges = function.graph.edges
    reason = next((why for index, why in function.unreachable.items() if edges[index] == edge), "")
    if not reason:
        return ""
    offers = [f"; {barred.offer}" for barred in unreachable_edges(function) if barred.edge == edge]
    return f"unreachable: {edge_words(edge)}: {reason}{''.join(offers)}"


def finding_words(finding: Finding, edge: Edge) -> str:
    """An edge that fails a gate. If no test can take it, the reader needs the pragma."""
    return (finding.function and unreachable_words(finding.function, edge)) or edge_words(edge)


def short_test_name(test: str) -> str:
    """Parameters can make an id of any length."""
    name, bracket, parameters = test.partition("[")
    if len(parameters) <= _PARAMETERS_WIDTH:
        return test
    return f"{name}{bracket}{parameters[: _PARAMETERS_WIDTH - 4]}...]"


def folds(gaps: Iterable[Gap]) -> list[Fold]:
    """By standing, and then the file that misses most edges first."""
    groups = defaultdict(list)
    for gap in gaps:
        groups[gap.standing, gap.function.file].append(gap.function)
    found = [Fold(standing, file, functions) for (standing, file), functions in groups.items()]
    return sorted(found, key=lambda f: (f.standing, -sum(len(g.missing) for g in f.functions)))


def ranked_label(gap: Gap, name: str) -> str:
    return f"{name} ({LABELS[gap.standing]})" if LABELS[gap.standing] else name
