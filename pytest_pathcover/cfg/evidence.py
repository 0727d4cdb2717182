"""Level `branch`: which of coverage.py's arcs show an edge taken.

An arc is a pair of physical lines. An outcome is shown by an arc from the lines that decide it to
the lines that run next. An outcome that no arc can tell from its sibling is not required.
"""

from __future__ import annotations

from collections import defaultdict

from .draft import Draft, Lines, Step
from .graph import EXIT, NO_PROBE, Evidence


def find_evidence(draft: Draft, first_line: int) -> dict[int, Evidence]:
    """Return the evidence for each of the draft's probes."""
    neighbours = _Neighbours(draft, (-first_line, -first_line))
    evidence: dict[int, Evidence] = {}
    siblings: defaultdict[int, list[tuple[Step, set[Lines]]]] = defaultdict(list)
    for step in draft.steps:
        if step.probe == NO_PROBE:
            continue
        if step.outcome == "reached" and step.lines:
            evidence[step.probe] = (), (step.lines,)
            continue
        sources = {step.decided_at} if step.decided_at else neighbours.before(step)
        targets = neighbours.after(step, skipping=step.decided_at)
        evidence[step.probe] = tuple(sorted(sources)), tuple(sorted(targets))
        if step.outcome != "caught":
            siblings[step.tail].append((step, targets))
        if not targets or not sources:
            step.required = False
    for outcomes in siblings.values():
        if len(outcomes) == 2 and outcomes[0][1] & outcomes[1][1]:
            outcomes[0][0].required = outcomes[1][0].required = False
    return evidence


class _Neighbours:
    """Finds the lines reported just before and after a step, when no exception intervenes."""

    def __init__(self, draft: Draft, exit_lines: Lines) -> None:
        self._exit = exit_lines
        self._leaving = defaultdict(list)
        self._entering = defaultdict(list)
        for step in draft.steps:
            if step.outcome != "interrupted":
                self._leaving[step.tail].append(step)
                self._entering[step.head].append(step)

    def after(self, start: Step, skipping: Lines | None) -> set[Lines]:
        found: set[Lines] = set()
        seen, stack = {start.head}, [start.head]
        while stack:
            node = stack.pop()
            if node == EXIT:
                found.add(self._exit)
            for step in self._leaving[node]:
                found.update(step.maybe_lines)
                if step.lines and not (skipping and skipping[0] <= step.lines[0] <= skipping[1]):
                    found.add(step.lines)
                elif step.head not in seen:
                    seen.add(step.head)
                    stack.append(step.head)
        return found

    def before(self, end: Step) -> set[Lines]:
        found: set[Lines] = set()
        seen, stack = {end.tail}, [end.tail]
        while stack:
            for step in self._entering[stack.pop()]:
                found.update(step.maybe_lines)
                if lines := step.lines or step.decided_at:
                    found.add(lines)
                elif step.tail not in seen:
                    seen.add(step.tail)
                    stack.append(step.tail)
        return found
