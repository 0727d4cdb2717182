"""One function spelled out for the terminal: the calls that it lacks, and what no call can do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeVar

from ..analysis.functions import FunctionResult
from ..analysis.paths import Path
from ..analysis.ranking import Gap
from . import advice, words
from .screen import BOLD, PLAIN, RED, YELLOW, Piece, Screen
from .stages import LATER, is_whole, stages_of
from .words import label, plural

T = TypeVar("T")

_EACH = 4
#: In a plan from source alone every step counts, so only a long path is cut down.
_STEPS_IN_FULL = 8
_LOOP_WIDTH = 160


def calls(gap: Gap, from_run: bool, brief: bool, screen: Screen) -> Iterator[str]:
    """`brief` shows a few calls, and of each only the steps that matter."""
    function = gap.function
    verdict = Piece(advice.ranked_label(gap, advice.calls_words(function, from_run)))
    yield from screen.wrap([Piece(f"{label(function)}: ", BOLD), verdict], indent="    ")
    for caution in advice.plan_cautions(function):
        yield from screen.wrap([Piece(caution, YELLOW)], "  ", "    ")
    paths, hidden = _first(gap.paths, brief)
    for number, path in enumerate(paths, 1):
        lead = f"  {number}. "
        indent = " " * len(lead)
        if from_run or (brief and len(path.steps) > _STEPS_IN_FULL):
            yield from _call(path, lead, RED if from_run else PLAIN, brief, screen)
        else:
            yield from screen.wrap(_in_full(path), lead)
        for caution in advice.path_cautions(gap, path):
            yield from screen.wrap([Piece(caution, YELLOW)], indent)
        if test := function.closest_test(path):
            test = advice.short_test_name(test) if brief else test
            yield from screen.statement(f"closest test: {test}", lead=indent)
    if hidden:
        yield f"  and {hidden} more\n"
    yield from _loops(function, from_run, brief, screen)
    yield from _unreachable(function, brief, screen)


def proof(function: FunctionResult, screen: Screen) -> Iterator[str]:
    def sentence(text: str, lead: str = "  ") -> Iterator[str]:
        return screen.wrap([Piece(text)], lead, f"{lead}  ")

    edges, calls = function.proof, function.min_calls
    is_plans = calls == len(function.paths) and not function.unreachable
    opening = "No fewer" if is_plans else f"For all edges of the graph, no fewer than {calls}"
    if calls == 1:
        yield from sentence(f"{opening} will do: without a call, nothing runs.")
        return
    yield from sentence(f"{opening} will do: no path takes two of these {len(edges)} edges.")
    for edge in edges:
        yield from sentence(words.edge_words(edge), "    ")
    if len(edges) < calls:
        search = f"a full search found no cover by {plural(calls - 1, 'path')}"
        yield from sentence(f"The ways through `finally` force more: {search}.")


def _first(items: Sequence[T], brief: bool) -> tuple[Sequence[T], int]:
    """Those to show, and how many others there are."""
    shown = items[:_EACH] if brief and len(items) > _EACH + 1 else items
    return shown, len(items) - len(shown)


def _call(path: Path, lead: str, style: str, brief: bool, screen: Screen) -> Iterator[str]:
    stages, indent = stages_of(path), " " * len(lead)
    for missing, given, ending in stages:
        yield from screen.wrap(_series(missing, ending, style), lead, indent)
        if given:
            yield from screen.wrap(_series(given), f"{indent}given ", f"{indent}  ")
        lead = indent + LATER
    if not brief and not is_whole(stages, path):
        yield from screen.wrap(_in_full(path), f"{indent}in full: ", f"{indent}  ")


def _in_full(path: Path) -> list[Piece]:
    steps = [words.edge_words(step.edge) for step in path.steps]
    return _series(steps or ["straight through"], words.ending_words(path.ending))


def _series(steps: Sequence[str], ending: str = "", style: str = PLAIN) -> list[Piece]:
    pieces = [Piece(f"{step}, ", style) for step in steps[:-1]] + [Piece(f"{steps[-1]} ", style)]
    return [*pieces, Piece(f"-> {ending}")] if ending else pieces


def _loops(function: FunctionResult, from_run: bool, brief: bool, screen: Screen) -> Iterator[str]:
    loops = [loop for loop in function.loops if loop.more_iterations and loop.iterations]
    for loop in loops[:_EACH] if brief else loops:
        text = words.loop_words(loop, from_run, brief)
        if brief and len(text) > _LOOP_WIDTH:
            text = text.partition(":")[0]
        yield from screen.wrap([Piece(f"loop at l.{loop.line}: {text}")], "  ", "    ")


def _unreachable(function: FunctionResult, brief: bool, screen: Screen) -> Iterator[str]:
    shown, hidden = _first(advice.unreachable_edges(function), brief)
    for barred in shown:
        what = Piece(f"unreachable: {words.edge_words(barred.edge)}: ", YELLOW)
        yield from screen.wrap([what, Piece(barred.reason)], "  ", "     ")
        yield from screen.wrap([Piece(barred.lead), Piece(barred.pragma)], "     ")
    if hidden:
        yield f"  and {hidden} more unreachable\n"
