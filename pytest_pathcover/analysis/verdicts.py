"""A gate's verdict, and the one comparison of coverage with a limit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from ..cfg.graph import Edge
from .functions import FunctionResult

Status = Literal["passed", "failed", "not judged"]


class Finding(NamedTuple):
    """One cause of a verdict other than a pass."""

    file: str
    #: None if it is about the whole file.
    function: FunctionResult | None
    text: str
    #: Missing edges or, for `max-calls`, those that force the count.
    edges: Sequence[Edge] = ()


class Verdict(NamedTuple):
    #: The name of the option that set the gate.
    gate: str
    status: Status
    message: str
    findings: Sequence[Finding] = ()
    #: The pattern of `[tool.pathcover.limits]`, or "" for the whole project.
    scope: str = ""

    @property
    def passed(self) -> bool:
        return self.status == "passed"


class Tally(NamedTuple):
    covered: int
    edges: int
    #: Edges that might have been measured, but were not.
    unknown: int

    @classmethod
    def of(cls, functions: Iterable[FunctionResult]) -> Tally:
        covered = edges = unknown = 0
        for function in functions:
            if function.measured:
                covered += function.covered
                edges += function.edges
            elif not function.is_out_of_reach:
                unknown += function.edges
        return cls(covered, edges, unknown)


def compare(tally: Tally, limit: str, noun: str = "edge") -> tuple[Status, str]:
    """Pass only if the limit is met however the unknown edges would have turned out.

    The share is cut, not rounded, to at least the limit's decimals. That keeps it on its side of
    the limit, so the number that is shown is the number that is compared.
    """
    covered, edges, unknown = tally
    if not edges:
        return "not judged", f"no {noun} was measured"
    whole, _, fraction = limit.partition(".")
    decimals = max(2, len(fraction))
    scale: int = 10**decimals
    needed = int(whole + fraction.ljust(decimals, "0"))
    share = 100 * scale * covered // edges
    shown = f"{share // scale}.{share % scale:0{decimals}}".rstrip("0").rstrip(".")
    text = f"{covered:,} of {counted(edges, noun)} covered ({shown}%)"
    aside = f"; {counted(unknown, 'more edge')} not measured" if unknown else ""
    if share < needed:
        return "failed", f"{text}, below {limit}%{aside}"
    if 100 * scale * covered // (edges + unknown) < needed:
        return "not judged", f"{text}{aside}, which could put it below {limit}%"
    return "passed", f"{text}, at least {limit}%{aside}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
