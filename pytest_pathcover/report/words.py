"""Edges, paths and numbers in words, for every report that people read."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..analysis.functions import FunctionResult, LoopResult
from ..analysis.paths import Path, PathStep
from ..cfg.graph import Edge
from ..cfg.source import one_line

_PHRASES = {
    "reached": "`{}` reached",
    "true": "`{}` true",
    "false": "`{}` false",
    "entered": "`{}` iterates",
    "exhausted": "`{}` runs out",
    "matched": "`{}` matches",
    "unmatched": "`{}` does not match",
    "caught": "`{}` entered",
    "completed": "the `try` body runs to its end",
    "returned": "`{}` gets its value",
    "raised": "`{}` raises",
    "interrupted": "an exception at `{}`",
    "suppressed": "`with` suppresses it",
    "jump": "`{}`",
}
_WAYS_OUT = {"": "", "break": " (breaks)", "return": " (returns)", "raise": " (raises)"}
_UNPRINTABLE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Escape control characters, so that source text and names cannot drive a terminal."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(part: int, whole: int, decimals: int = 0) -> str:
    """Rounded, but never to 0 or 100 unless that is exact."""
    if not whole:
        return "n/a"
    scale: int = 10**decimals
    rounded = (200 * scale * part + whole) // (2 * whole)
    rounded = min(max(rounded, part > 0), 100 * scale - (part < whole))
    return f"{rounded / scale:.{decimals}f}%"


def label(function: FunctionResult) -> str:
    return f"{function.file}:{function.line} {function.name}"


def edge_words(edge: Edge) -> str:
    return f"{_PHRASES[edge.outcome].format(one_line(edge.code))} (l.{edge.line})"


def ending_words(ending: Edge | None) -> str:
    if ending is None:
        return "runs to the end"
    return f"{'returns' if ending.outcome == 'returned' else 'raises'} at l.{ending.line}"


def path_words(path: Path, brief: bool = False) -> str:
    """`brief` leaves out the steps that do not decide a new one."""
    decisions = ", ".join(
        edge_words(step.edge) for step in (path.deciding if brief else path.steps)
    )
    return f"{decisions or 'straight through'} -> {ending_words(path.ending)}"


def contradiction_words(path: Path) -> str:
    conditions = [f"`{one_line(text)}`" for text in path.contradicts]
    named = ", ".join(conditions[:3] + ["..."] * (len(conditions) > 3))
    return f"contradicts itself on {named}, so real inputs may need another call"


def loop_words(loop: LoopResult, from_run: bool, brief: bool = False) -> str:
    """As in "3 iterations: one with `n < 0`, one with `n == 0`, one with neither".

    `brief` leaves out the conditions that have no bearing on what an iteration adds.
    """
    count = plural(loop.more_iterations, "more iteration" if from_run else "iteration")
    choices = [_choices(loop, path.deciding if brief else path.steps) for path in loop.iterations]
    if not any(choices):
        return count
    shown = {step.edge.code for steps in choices for step in steps if step.edge.outcome == "true"}
    pairs = zip(choices, loop.iterations, strict=True)
    return f"{count}: " + ", ".join(
        f"one with {_iteration(steps, shown, choices)}{_WAYS_OUT[loop.way_out(path)]}"
        for steps, path in sorted(pairs, key=lambda pair: not any(map(_is_positive, pair[0])))
    )


def _choices(loop: LoopResult, steps: Sequence[PathStep]) -> list[PathStep]:
    """The steps of an iteration, without the one that merely starts it."""
    if steps and steps[0].edge.outcome == "entered" and steps[0].edge.code == loop.code:
        steps = steps[1:]
    common = loop.code.startswith("while ") and loop.code[len("while ") :].removeprefix("not ")
    return [step for step in steps if one_line(step.edge.code) != common]


def _is_positive(step: PathStep) -> bool:
    return step.edge.outcome not in ("false", "unmatched")


def _iteration(
    steps: Sequence[PathStep], shown: set[str], every: Sequence[Sequence[PathStep]]
) -> str:
    if (
        not any(map(_is_positive, steps))
        and len(steps) > 1
        and {s.edge.code for s in steps} == shown
    ):
        return "neither" if len(shown) == 2 else "none of these"
    # In an `elif` chain, the false tests before a true one go without saying.
    chain = all(sum(map(_is_positive, other)) <= 1 for other in every)
    if chain and steps and _is_positive(steps[-1]) and {s.edge.code for s in steps[:-1]} <= shown:
        steps = steps[-1:]
    return " and ".join(map(_condition, steps)) or "nothing special"


def _condition(step: PathStep) -> str:
    code = one_line(step.edge.code)
    return f"`{code}`" if step.edge.outcome == "true" else _PHRASES[step.edge.outcome].format(code)
