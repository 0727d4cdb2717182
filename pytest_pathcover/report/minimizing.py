"""The reports of `pathcover minimize`. See docs/minimize.md."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from ..minimize.outcome import Minimized
from ..minimize.repair import Help
from ..record.runs import TICKS_PER_SECOND
from .screen import Screen
from .words import edge_words, label, plural

FORMAT = 1
_SHOWN = 5
_NAMED = 3
_CAUTION = (
    "Equal coverage is not equal checking: a test that is left out may assert what no kept test "
    "does. This selects tests, and deletes none."
)


def terminal(found: Minimized, show: int | None, screen: Screen) -> Iterator[str]:
    show = _SHOWN if show is None else show
    sections = _headline(found), _repairs(found), _left_out(found, show), remarks(found)
    yield "\n".join(filter(None, map(screen.statements, sections)))


def remarks(found: Minimized) -> list[str]:
    """What must be said whichever reports are asked for."""
    return [*(f"note: {note}" for note in _notes(found)), _CAUTION]


def _headline(found: Minimized) -> Iterator[str]:
    suite, selection, count = found.suite, found.selection, found.edges.count
    noun = "changed edge" if found.request.since else "edge"
    taken, total = count(selection.goals), count(found.goals)
    share = "all" if taken == total else f"{taken:,} of the"
    yield (
        f"selected {len(selection.tests):,} of {plural(len(suite.tests), 'test')}, taking "
        f"{share} {plural(total, noun)} that the passing tests take"
    )
    if found.has_durations:
        before, after = suite.ticks_of(suite.tests), suite.ticks_of(selection.tests)
        yield f"recorded time: {_duration(after)}, of {_duration(before)}"
    yield _quality(found)
    if selection.trial and selection.tests:
        yield (
            f"verified in {plural(found.runs, 'run')} of pytest: "
            f"the selection passes in {_duration(sum(selection.trial.ticks.values()))}"
        )


def _quality(found: Minimized) -> str:
    if found.request.within is not None:
        bound = f"no more than {plural(found.bound, 'edge')} fit in "
        bound += _duration(found.request.within)
    elif found.request.by == "time":
        bound = f"no selection takes less than {_duration(found.bound)}"
    else:
        bound = f"no selection has fewer than {plural(found.bound, 'test')}"
    return f"{'optimal' if found.optimal else 'not proved optimal'}: by the data, {bound}"


def _repairs(found: Minimized) -> Iterator[str]:
    selection, in_order = found.selection, found.suite.in_order
    for name in in_order(selection.added):
        yield f"added {found.name(name)}: {_why_added(found, selection.added[name])}"
    for name in in_order(selection.dropped):
        yield f"dropped {found.name(name)}: {_why_dropped(found, name)}"


def _why_added(found: Minimized, help: Help) -> str:
    tests = found.suite.in_order(need for need in help.needs if isinstance(need, str))
    goals = [need for need in help.needs if isinstance(need, int)]
    if tests:
        harm = f"{_some([found.name(test) for test in tests])} did not pass"
    else:
        harm = f"the selection lost {_edges_words(found, goals)}"
    return f"without {'it' if help.is_singled_out else 'it and the tests added with it'}, {harm}"


def _why_dropped(found: Minimized, name: str) -> str:
    if name in found.vanished:
        return "pytest no longer has this id; it may change from run to run"
    return "it passed when it was recorded, but does not pass reliably now"


def _left_out(found: Minimized, show: int) -> Iterator[str]:
    count = len(found.suite.reliable) - len(found.selection.tests)
    if not (count and show):
        return
    yield f"left out{', the slowest first' if found.has_durations else ''}:"
    for name, (tests, missed) in islice(found.left_out(), show):
        words = [f"covered by {plural(len(tests), 'kept test')}"] if tests else []
        if missed:
            words.append(f"{plural(found.edges.count(missed), 'edge')} not covered")
        if not words and found.suite.tests[name].goals:
            words = ["its edges are taken outside any test, or by a shared fixture"]
        nothing = f"takes no {'changed' if found.request.since else 'counted'} edge"
        yield f"  {found.name(name)}: {'; '.join(words) or nothing}"
        yield from (f"    {found.name(test)}" for test in tests)
    if count > show:
        yield f"  and {count - show:,} more; see --show all, or --report json"


def _notes(found: Minimized) -> Iterator[str]:
    suite, selection = found.suite, found.selection
    yield from found.notes
    if not found.verified:
        yield "not verified: the selection was not run, so it may fail or lose edges"
    if not (found.has_results or found.verified):
        yield "the data has no outcomes or order of tests, so a selected test may have failed"
    if found.lost:
        yield f"LOST, since no run here took them again: {_edges_words(found, found.lost)}"
    if found.overran:
        yield "the selection took longer than --within allows, though it was chosen anew"
    if others := len(suite.tests) - len(suite.reliable):
        yield f"not relied on: {plural(others, 'test')} that failed, had a rerun or did not run"
    if found.unreliable:
        yield f"only tests that are not relied on take {_edges_words(found, found.unreliable)}"
    if found.request.since and not found.edges.weights:
        yield f"no measured edge has changed since {found.request.since}"
    elif found.request.since and found.untaken:
        yield f"no test takes {plural(found.untaken, 'changed edge')}"
    if found.unmeasured:
        yield (
            f"not measured: {found.unmeasured:,} of the files and functions, whose tests may be "
            "left out; `pathcover report` names them"
        )
    if not selection.tests:
        yield "no test is selected; given an empty file, pytest would run every test"


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more


def _edges_words(found: Minimized, goals: Iterable[int]) -> str:
    places = found.edges.places(goals)
    first = f"{label(places[0].function)}: {edge_words(places[0].edge)}"
    return f"{plural(len(places), 'edge')}, {'such as' if len(places) > 1 else 'in'} {first}"


def _duration(ticks: int) -> str:
    seconds = ticks / TICKS_PER_SECOND
    return f"{seconds:.4f} s" if seconds < 0.1 else f"{seconds:,.2f} s"


def as_json(found: Minimized) -> Iterator[str]:
    suite, selection, request = found.suite, found.selection, found.request
    count, is_budgeted = found.edges.count, request.within is not None

    def seconds(ticks: int | None) -> float | None:
        return ticks / TICKS_PER_SECOND if ticks is not None and found.has_durations else None

    def totals(tests: Sequence[str], goals: Iterable[int]) -> dict[str, Any]:
        time = seconds(suite.ticks_of(tests))
        return {"tests": len(tests), "seconds": time, "edges": count(goals)}

    kept = {name: found.name(name) for name in selection.tests}
    lower_bound = seconds(found.bound) if request.by == "time" else found.bound
    document = {
        "format": FORMAT,
        "by": request.by,
        "within": seconds(request.within),
        "diff": request.since,
        "tests": found.arguments,
        "optimal": found.optimal,
        "lower_bound": None if is_budgeted else lower_bound,
        "upper_bound": found.bound if is_budgeted else None,
        "verified": found.verified,
        "before": totals(list(suite.tests), found.goals),
        "after": totals(list(selection.tests), selection.goals),
        "added": {
            found.name(name): _why_added(found, selection.added[name])
            for name in suite.in_order(selection.added)
        },
        "dropped": {
            found.name(n): _why_dropped(found, n) for n in suite.in_order(selection.dropped)
        },
        "not_relied_on": [name for name in suite.tests if name not in suite.reliable],
        "lost": _edges_json(found, found.lost),
        "unreliable": _edges_json(found, found.unreliable),
        "left_out": {
            found.name(name): {"covered_by": list(map(kept.get, tests)), "missed": count(missed)}
            for name, (tests, missed) in found.left_out()
        },
        "notes": [*_notes(found), _CAUTION],
    }
    yield json.dumps(document)
    yield "\n"


def _edges_json(found: Minimized, goals: Iterable[int]) -> list[dict[str, Any]]:
    return [
        {
            "file": function.file,
            "function": function.name,
            "line": edge.line,
            "code": edge.code,
            "outcome": edge.outcome,
        }
        for function, edge in found.edges.places(goals)
    ]
