"""Turn a finished draft into edges: settle what is required."""

from __future__ import annotations

import marshal
from collections.abc import Callable, Container

from ..core.reachability import reachable
from .draft import Draft, DraftEdge
from .graph import ENTRY
from .pragmas import Pragmas


def apply_waivers(draft: Draft, pragmas: Pragmas) -> None:
    for waiver in pragmas.waivers:
        steps = [
            step
            for step in draft.steps
            if step.outcome == waiver.outcome
            and step.place.line <= waiver.line <= step.place.end_line
            and (waiver.code is None or step.place.code.split() == waiver.code.split())
        ]
        waiver.used |= bool(steps)
        if len(steps) == 1:
            steps[0].waived = True
        elif steps:
            example = f"# pathcover: never {waiver.outcome} `{steps[0].place.code}`"
            message = f"this line has {len(steps)} conditions; name one, as in {example}"
            pragmas.warnings.append((waiver.line, message))


def drop_untestable(draft: Draft) -> None:
    """Require nothing that only a waived step leads to.

    Nor must a `try` body end if only excused code or a suppressed exception lets it.
    """
    steps = draft.steps
    if any(step.waived for step in steps):
        live = _reachable(draft, lambda step: not step.waived)
        for step in steps:
            if step.waived or step.tail not in live:
                step.required, step.excused = False, True
    if any(step.excused or step.outcome == "suppressed" for step in steps):
        starts = {step.place: step.head for step in steps if step.outcome == "reached"}
        for step in steps:
            if step.outcome == "completed" and step.required:
                step.required = step.tail in _reachable(draft, _is_ordinary, starts[step.place])


def _is_ordinary(step: DraftEdge) -> bool:
    return not step.excused and step.outcome != "suppressed"


def _reachable(
    draft: Draft, usable: Callable[[DraftEdge], bool], start: int = ENTRY
) -> Container[int]:
    return reachable([(s.tail, s.head) for s in draft.steps if usable(s)], [start])


def packed_edges(draft: Draft) -> bytes:
    """The fields of each `Edge`."""
    return marshal.dumps(
        [
            (s.tail, s.head, s.outcome, s.required, s.probe, *s.place, s.oddness + s.excused, s.way)
            for s in draft.steps
        ]
    )
