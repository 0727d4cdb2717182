"""Level `branch`: which of coverage.py's arcs show an edge taken.

An arc is a pair of physical lines. An outcome is shown by an arc from the lines that decide it to
the lines that run next. An outcome that no arc can tell from its sibling is not required.
"""

from __future__ import annotations

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .draft import Draft, DraftEdge, Lines
from .graph import EXIT, NO_PROBE, Clue, Evidence, Ranges

#: From this version coverage.py records through `sys.monitoring` unless it is told not to, and the
#: interpreter can miss a line after a `for` loop.
_IS_314 = sys.version_info >= (3, 14)
_RAISE = re.compile(r"raise\b")
_JUMP = re.compile(r"(return|break)\b")


def find_evidence(draft: Draft, first_line: int) -> dict[int, Evidence]:
    """Return the evidence for each of the draft's probes."""
    body = next((step.lines[0] for step in draft.steps if step.lines), first_line)
    # An import hook that adds or removes a decorator moves the line that names the function.
    exit_lines = -max(first_line, body - 1), -first_line
    neighbours = _Neighbours(draft, exit_lines)
    skips = list(_skips(draft, neighbours)) if _IS_314 else []
    evidence: dict[int, Evidence] = {}
    siblings: defaultdict[int, list[tuple[DraftEdge, set[Lines]]]] = defaultdict(list)
    for step in draft.steps:
        if step.probe == NO_PROBE:
            continue
        if step.outcome == "reached" and step.lines:
            evidence[step.probe] = _clues(set(), {step.lines}, skips), ()
            continue
        sources = {step.decided_at} if step.decided_at else neighbours.before(step)
        targets = neighbours.after(step, skipping=step.decided_at)
        evidence[step.probe] = _clues(sources, targets, skips), neighbours.only_after(step)
        if step.outcome != "caught":
            siblings[step.tail].append((step, targets))
        if not targets or not sources:
            step.required = False
        if _IS_314 and needs_line_order(step.outcome, evidence[step.probe]):
            step.required = False
    for outcomes in siblings.values():
        if len(outcomes) == 2 and outcomes[0][1] & outcomes[1][1]:
            outcomes[0][0].required = outcomes[1][0].required = False
    return evidence


def needs_line_order(outcome: str, evidence: Evidence) -> bool:
    """Can coverage.py's `sysmon` core miss this outcome?

    That core has each line that ran, each conditional jump and each return. It has other arcs only
    into a line that runs for the first time. The end of a `try` body is no conditional jump.
    """
    clues, only_after = evidence
    is_return = all(last < 0 for _, last in clues[0][1])
    return outcome in ("completed", "returned") and not (only_after or is_return)


def shown_by_entry(lines: Lines, first_line: int) -> Evidence:
    """For a body on the `def` line, which also runs when the function is defined."""
    return ((((-lines[0], -first_line),), (lines,)),), ()


class _Skip(NamedTuple):
    """When the loop at `loop` runs out, `skipped` may run unreported, and then one of `after`."""

    loop: Lines
    skipped: Lines
    after: set[Lines]


def _skips(draft: Draft, neighbours: _Neighbours) -> Iterator[_Skip]:
    """Python 3.14 reports no line after a `for` if the loop's bytecode ends on that same line.

    It does if the body ends in a jump and has its own copy of what comes next: after `return`, the
    exit of a `with` or a `finally` block; after `break`, a `raise` or the function's end.
    """
    ends = {step.tail: step for step in draft.steps if step.outcome == "exhausted"}
    for loop in draft.loops:
        body = draft.steps[loop.body_edge : loop.end_edge]
        last = next((step for step in reversed(body) if step.outcome == "reached"), None)
        end = ends.get(loop.head)
        if not (end and end.decided_at and last and _JUMP.match(last.place.code)):
            continue
        copied = neighbours.after(last, skipping=last.lines)
        for step in neighbours.next_reported(end, skipping=end.decided_at):
            if step.lines and step.lines in copied:
                after = neighbours.after(step, skipping=step.lines)
                is_end = _RAISE.match(step.place.code) or all(line < 0 for line, _ in after)
                if is_end or last.place.code.startswith("return"):
                    yield _Skip(end.decided_at, step.lines, after)


def _clues(sources: set[Lines], targets: set[Lines], skips: Iterable[_Skip]) -> tuple[Clue, ...]:
    clues = [(_ranges(sources), _ranges(targets))]
    for skip in skips:
        if skip.skipped in targets and (not sources or skip.loop in sources):
            clues.append(((skip.loop,), _ranges(skip.after)))
        if skip.skipped in sources:
            clues.append(((skip.loop,), _ranges(targets)))
    return tuple(clues)


def _ranges(lines: set[Lines]) -> Ranges:
    return tuple(sorted(lines))


class _Neighbours:
    """Finds the lines reported just before and after a step, when no exception intervenes."""

    def __init__(self, draft: Draft, exit_lines: Lines) -> None:
        self._exit = exit_lines
        self._leaving = defaultdict(list)
        self._entering = defaultdict(list)
        self._ways_in = Counter(step.head for step in draft.steps)
        for step in draft.steps:
            if step.outcome != "interrupted":
                self._leaving[step.tail].append(step)
                self._entering[step.head].append(step)

    def after(self, start: DraftEdge, skipping: Lines | None) -> set[Lines]:
        found: set[Lines] = set()
        for step, is_reported in self._walk(start, skipping):
            if is_reported and step.lines:
                found.add(step.lines)
            elif step.head == EXIT:
                found.add(self._exit)
            if step is not start:
                found.update(step.maybe_lines)
        return found

    def next_reported(self, start: DraftEdge, skipping: Lines | None) -> list[DraftEdge]:
        return [step for step, is_reported in self._walk(start, skipping) if is_reported]

    def _walk(self, start: DraftEdge, skipping: Lines | None) -> Iterator[tuple[DraftEdge, bool]]:
        """Yield the steps from `start` up to those that report a line, and whether each does."""
        yield start, False
        seen, stack = {start.head}, [start.head]
        while stack:
            for step in self._leaving[stack.pop()]:
                is_skipped = step.lines and skipping and skipping[0] <= step.lines[0] <= skipping[1]
                is_reported = bool(step.lines) and not is_skipped
                yield step, is_reported
                if not is_reported and step.head not in seen:
                    seen.add(step.head)
                    stack.append(step.head)

    def only_after(self, step: DraftEdge) -> Ranges:
        """The next statement, if there is no other way to it and it has its lines to itself."""
        while self._ways_in[step.head] == 1 and len(self._leaving[step.head]) == 1:
            (step,) = self._leaving[step.head]
            if step.outcome == "reached" and step.lines:
                return (step.lines,) if step.required else ()
        return ()

    def before(self, end: DraftEdge) -> set[Lines]:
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
