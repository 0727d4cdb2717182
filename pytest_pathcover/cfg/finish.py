"""Turn a finished draft into edges: settle what is required, and number the conditions."""

from __future__ import annotations

import marshal
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import reduce
from operator import or_

from ..core.components import reachable
from .conditions import Fact, exclusions
from .draft import ANY_ITERATION, Condition, Draft, Step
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
            if step.waived or not live[step.tail]:
                step.required, step.excused = False, True
    if any(step.excused or step.outcome == "suppressed" for step in steps):
        starts = {step.place: step.head for step in steps if step.outcome == "reached"}
        for step in steps:
            if step.outcome == "completed" and step.required:
                step.required = _reachable(draft, _is_ordinary, starts[step.place])[step.tail]


def _is_ordinary(step: Step) -> bool:
    return not step.excused and step.outcome != "suppressed"


def _reachable(draft: Draft, usable: Callable[[Step], bool], start: int = ENTRY) -> list[bool]:
    return reachable(draft.size, [(s.tail, s.head) for s in draft.steps if usable(s)], start)


def freeze(draft: Draft) -> tuple[bytes, tuple[str, ...]]:
    """Return the packed edges, and the conditions that their facts number."""
    tests = Counter(step.fact[0] for step in draft.steps if step.fact and step.fact[1])
    pairs = list(exclusions(list(tests))) if len(tests) > 1 else []
    conditions = dict.fromkeys([*_repeated(draft, tests), *(one[0] for one, _ in pairs)])
    bits: dict[Fact | None, int] = {}
    excludes: dict[Fact | None, int] = {}
    changed_by: defaultdict[str, int] = defaultdict(int)
    for number, condition in enumerate(conditions):
        bits[condition, True] = excludes[condition, False] = 1 << 2 * number
        bits[condition, False] = excludes[condition, True] = 2 << 2 * number
        for name in condition.names:
            changed_by[name] |= 3 << 2 * number
    for one, other in pairs:
        excludes[one] |= bits[other]
    edges = []
    for step in draft.steps:
        facts = 0, 0, 0
        if conditions:
            forgets = reduce(or_, map(changed_by.__getitem__, step.writes), 0)
            facts = bits.get(step.fact, 0), excludes.get(step.fact, 0), forgets
        head = step.tail, step.head, step.outcome, step.required, step.probe
        edges.append((*head, *step.place, step.oddness + step.excused, step.way, *facts))  # `Edge`
    return marshal.dumps(edges), tuple(condition.text for condition in conditions)


def _repeated(draft: Draft, tests: Counter[Condition]) -> list[Condition]:
    """Those that are tested in two places, or in a loop that may leave them unchanged."""
    repeated = [condition for condition, count in tests.items() if count > 1]
    for loop in draft.loops if tests else ():
        steps = draft.steps[loop.first_edge : loop.end_edge]
        own_test = draft.steps[loop.first_edge : loop.body_edge]
        # Between two iterations, assume that a call or the loop's progress has changed these.
        steps[0].writes = steps[0].writes.union(
            [ANY_ITERATION],
            *(step.passes for step in steps),
            *(step.fact[0].names for step in own_test if step.fact),
        )
        written = frozenset[str]().union(*(step.writes for step in steps))
        repeated += [s.fact[0] for s in steps if s.fact and written.isdisjoint(s.fact[0].names)]
    return repeated
