"""The facts of a finished draft: the effect of each step, also where an exception cuts it short."""

from __future__ import annotations

import marshal
from collections import defaultdict

from astroid import nodes

from .draft import Draft, DraftEdge
from .effects import EITHER, NO, YES, Effects, Run, Runs
from .facts import ALWAYS, CONCEIVABLE, KEEP, LIKELY, SET
from .subjects import Survey

_MAX_ALTERNATIVES = 64
_RAISING = "an exception is under way"


def packed_facts(scope: nodes.NodeNG, draft: Draft, declarations: dict[str, list[int]]) -> bytes:
    """The fields of `Facts`, by `marshal`, or nothing if no path can learn anything."""
    if not draft.asks or (draft.asks == 1 and not draft.loops and _is_only_tested(draft)):
        return b""
    survey = Survey(scope, draft, declarations)
    if not survey.followed and not survey.listed:
        return b""
    effects = Effects(survey)
    parts = [[effects.of(event) for event in step.events] for step in draft.steps]
    runs = [_in_turn(effects, part) for part in parts]
    _add_exceptions(effects, draft, parts, runs)
    table = {
        index: tuple(dict.fromkeys(map(tuple, alternatives)))
        for index, alternatives in enumerate(runs)
        if any(alternatives)
    }
    return marshal.dumps((tuple(map(tuple, effects.subjects)), table))


def _is_only_tested(draft: Draft) -> bool:
    """Does nothing come before the one test that could bear on it?"""
    for step in draft.steps:
        for kind, node, _ in step.events:
            if kind in ("test", "store", "assert", "start", "match"):
                return kind == "test" and type(node) is not nodes.BoolOp
    return True


def _in_turn(effects: Effects, parts: list[Runs]) -> Runs:
    runs: Runs = [[]]
    for part in parts:
        if len(part) * len(runs) > _MAX_ALTERNATIVES:
            part = [_forgetting(effects, part, ALWAYS)]
        if len(part) > 1:
            runs = [before + run for before in runs for run in part]
        elif part[0]:
            for run in runs:
                # What may happen once may as well happen twice.
                if run[-len(part[0]) :] != part[0] or any(op[1] != CONCEIVABLE for op in part[0]):
                    run += part[0]
    return runs


def _forgetting(effects: Effects, runs: Runs, when: int) -> Run:
    """Forget whatever these may change."""
    changed = {index for run in runs for what, _, index, _ in run if what != KEEP}
    return [effects.unknown(index, when) for index in sorted(changed)]


def _add_exceptions(
    effects: Effects, draft: Draft, parts: list[list[Runs]], runs: list[Runs]
) -> None:
    """An `interrupted` edge stands for an exception in the code just before it, or just after."""
    steps = draft.steps
    escapes = {step.tail for step in steps if step.outcome == "interrupted"}
    if not escapes:
        return
    arriving, leaving = defaultdict(list), defaultdict(list)
    for index, step in enumerate(steps):
        arriving[step.head].append(index)
        leaving[step.tail].append(index)
    plain, note = runs[:], effects.note(_RAISING)
    heads = {loop.head for loop in draft.loops}
    cut = {
        node
        for node in escapes
        if any(
            _last_store(steps[index]) is not None and any(plain[index]) for index in arriving[node]
        )
    }
    for node in sorted(escapes):
        onward = [index for index in leaving[node] if steps[index].outcome != "interrupted"]
        can_raise = node in heads or any(steps[index].risk for index in onward)
        halfway = _forgetting(
            effects, [run for index in onward for run in plain[index]], CONCEIVABLE
        )
        for index in leaving[node]:
            first: Run = []
            if node in cut:
                first = [(KEEP, ALWAYS, note, NO if index in onward else YES)]
            if index not in onward:
                if not can_raise and not any(steps[before].risk for before in arriving[node]):
                    first.append((KEEP, LIKELY, note, 0))
                first += halfway
            runs[index] = [first + run for run in runs[index]]
    # `x = f()` stores nothing if `f` raises, so such a step ends in one of two ways.
    for node in sorted(cut):
        onward = [index for index in leaving[node] if steps[index].outcome != "interrupted"]
        can_raise = node in heads or any(steps[index].risk for index in onward)
        for index in arriving[node]:
            step, end = steps[index], _last_store(steps[index])
            is_open = can_raise or (step.risk is not None and end is None)
            done: Run = [
                (SET, ALWAYS, note, EITHER if is_open else NO),
                (SET, CONCEIVABLE, note, EITHER),
            ]
            guard = runs[index][0][: len(runs[index][0]) - len(plain[index][0])]
            runs[index] = [run + done for run in runs[index]]
            if step.risk and end is not None:
                unfinished = _in_turn(effects, parts[index][:end])
                runs[index] += [[*guard, *run, (SET, ALWAYS, note, YES)] for run in unfinished]


def _last_store(step: DraftEdge) -> int | None:
    """Where the events start that happen only if the step's code has raised nothing."""
    end = len(step.events)
    while end and step.events[end - 1].kind in ("store", "assert", "item"):
        end -= 1
    if end == len(step.events) > 0 and step.events[-1].kind == "call":
        is_append = getattr(step.events[-1].node.func, "attrname", "") in ("append", "add")
        return end - 1 if is_append else None
    return end if end < len(step.events) else None
